import ast
import subprocess
import sys
from pathlib import Path

import matplotlib.image
import pytest

import spatial_indices

SOURCE = Path(spatial_indices.__file__).parent
FAMILIES = {"bands", "gini", "pca", "points", "segregation", "smoothing", "datasets"}


def python(*arguments, **options):
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, capture_output=True, text=True, check=True, **options
    )


def modules_after(code):
    return set(python("-c", f"import sys; {code}; print(*sys.modules)").stdout.split())


def test_importing_the_package_loads_no_library():
    assert not {"numpy", "pandas", "numba"} & modules_after("import spatial_indices")


def test_importing_every_class_loads_no_heavy_library():
    heavy = {
        "libpysal",
        "esda",
        "mgwr",
        "pointpats",
        "arviz_stats",
        "matplotlib",
        "folium",
    }
    assert not heavy & modules_after("from spatial_indices import *")


def test_an_unknown_name_is_an_attribute_error():
    assert "SGI" in dir(spatial_indices)
    with pytest.raises(AttributeError, match="Moran"):
        _ = spatial_indices.Moran


@pytest.mark.parametrize("family", sorted(FAMILIES | {"_core"}))
def test_no_family_imports_another(family):
    imported = {
        (node.module or "").removeprefix("spatial_indices.").split(".")[0]
        for path in (SOURCE / family).glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.level != 1
    }
    assert imported & FAMILIES <= {family, "bands" if family == "gini" else family}


def test_the_tour_runs_in_an_empty_folder(tmp_path):
    output = " ".join(python("-m", "spatial_indices", cwd=tmp_path).stdout.split())
    assert "2022 population: 0.478" in output
    assert "Lampedusa" in output
    assert matplotlib.image.imread(tmp_path / "spatial_lorenz_curve.png").std() > 0


def test_the_datasets_are_whole(municipalities, provinces, lazio):
    for table in municipalities, provinces, lazio:
        assert table.crs == "EPSG:32632"
        assert table.notna().all(axis=None)
        assert table["code"].is_unique
    assert "None" in set(municipalities["name"])
    assert municipalities["pop_2022"].sum() == provinces["pop_2022"].sum()
