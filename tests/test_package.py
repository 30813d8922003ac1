import ast
import graphlib
import importlib
import re
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

import matplotlib.image
import pytest

import spatial_indices

ROOT = Path(__file__).parents[1]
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


def test_the_manual_lists_every_public_name():
    listed = (ROOT / "docs" / "api.rst").read_text().split()
    public = {
        name
        for family in FAMILIES
        for name in importlib.import_module(f"spatial_indices.{family}").__all__
    }
    public |= set(spatial_indices.__all__) - {"datasets"}
    assert public <= {word.rpartition(".")[2] for word in listed}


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


def relative_imports(path):
    """The modules that a file imports from the package, for type checkers too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            folder = path.parents[node.level - 1]
            names = [node.module] if node.module else [a.name for a in node.names]
            for name in names:
                yield folder.joinpath(*name.split(".")).with_suffix(".py")


def test_imports_form_no_circle():
    graph = {path: set(relative_imports(path)) for path in SOURCE.rglob("*.py")}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) >= len(graph)


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in SOURCE.rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def requirements(*extras):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    optional = project["optional-dependencies"]
    return project["dependencies"] + [r for extra in extras for r in optional[extra]]


def test_every_imported_library_is_declared():
    declared = {re.match(r"[\w-]+", r)[0] for r in requirements("app", "dask")}
    imported = {
        name.partition(".")[0].replace("_", "-")
        for path in SOURCE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import)
        or (isinstance(node, ast.ImportFrom) and not node.level)
        for name in [getattr(node, "module", None) or node.names[0].name]
        if name.partition(".")[0] not in sys.stdlib_module_names
    }
    assert imported <= declared | {"mpl-toolkits"}  # That is part of matplotlib.


def test_conda_gets_the_same_lower_bounds():
    lines = (ROOT / "environment.yml").read_text().splitlines()
    assert set(requirements("app")) <= {line.strip("- ") for line in lines}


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
