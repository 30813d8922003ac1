"""Build the manual with: sphinx-build -W docs docs/_build."""

import shutil
from pathlib import Path

import spatial_indices

project = "spatial_indices"
author = "The spatial_indices developers"
copyright = f"2026, {author}"  # noqa: A001
release = version = spatial_indices.__version__

extensions = ["myst_nb", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
exclude_patterns = ["_build", "_*.md"]
templates_path = ["_templates"]
html_theme = "pydata_sphinx_theme"
html_title = project
html_theme_options = {"navigation_with_keys": False}

autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_attributes_as_param_list = True
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # The notebooks keep their outputs.

# Sphinx reads only what is under this folder.
here = Path(__file__).parent
(here / "notebooks").mkdir(exist_ok=True)
for notebook in (here.parent / "notebooks").glob("*.ipynb"):
    shutil.copy2(notebook, here / "notebooks")
