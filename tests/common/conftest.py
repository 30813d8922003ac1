import functools

import pytest

from .catalog import CASES, make_inputs


@pytest.fixture
def inputs():
    return make_inputs()


@pytest.fixture(scope="session")
def usual():
    """Gives the result of a case on the usual inputs, computed once."""
    by_name = {str(case): case for case in CASES}
    compute = functools.cache(lambda name: by_name[name](make_inputs()))
    return lambda case: compute(str(case))
