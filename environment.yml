name: spatial_indices
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - arviz-stats>=0.6
  - charset-normalizer>=3.3
  - click>=8.1
  - esda>=2.7
  - folium>=0.19
  - geopandas>=1.0
  - jinja2>=3.1
  - joblib>=1.4
  - libpysal>=4.12
  - mapclassify>=2.8
  - matplotlib>=3.9
  - mgwr>=2.2
  - narwhals>=1.30
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - pointpats>=2.5
  - psutil>=6.0
  - pyarrow>=16
  - pyogrio>=0.10
  - pyproj>=3.6
  - scipy>=1.14
  - shapely>=2.1
  - threadpoolctl>=3.5
  - tqdm>=4.66
  # Or the solver may pick an old SQLite, with which GDAL does not load.
  - sqlite>=3.45
  # For the page, for clusters and for the notebooks.
  - shiny>=1.4
  - starlette>=0.40
  - uvicorn>=0.30
  - distributed>=2025.1
  - ipywidgets
  - jupyterlab
  - pip
  - pip:
      - .
