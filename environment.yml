name: spatial_indices
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - arviz-stats
  - esda
  - folium
  - geopandas
  - joblib
  - libpysal
  - mapclassify
  - matplotlib
  - mgwr
  - numba
  - numpy
  - pandas
  - pointpats
  - psutil
  - scipy
  - shapely
  - threadpoolctl
  - tqdm
  # For the notebooks and for clusters.
  - distributed
  - ipywidgets
  - jupyterlab
  - pip
  - pip:
      - .
