import pytest

from .towns import make_towns


@pytest.fixture
def towns():
    return make_towns()
