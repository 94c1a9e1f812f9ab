# conda env create -f environment.yml && conda activate retweet-core && make book
# tests/book/test_environment.py keeps this list in step with pyproject.toml.
name: retweet-core
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - make
  - pip
  # The package
  - arviz-stats>=0.8
  - lazy-loader>=0.4
  - matplotlib-base>=3.9
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1.5
  - pandas>=2.2.3
  - pooch>=1.8.2
  - pyarrow>=17
  - rdata>=1.0
  - scipy>=1.14
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - xarray>=2024.11
  # The book. Jupyter Book 2 downloads its theme while it builds, so it cannot build offline.
  - filelock>=3.15
  - jupyter-book>=1.0.4,<2
  - jupyterlab>=4.2
  - jupyterlab-myst>=2.4
  - jupytext>=1.16
  # Studies, tests and lint
  - arviz>=0.21
  - distributed>=2024.11
  - hypothesis>=6.112
  - mpmath>=1.3
  - mypy>=1.13
  - pytest>=8.2
  - pytest-xdist>=3.6
  - ruff>=0.8
  - pip:
      - playwright>=1.48
      - sphinx-mathjax-offline>=0.0.2
      - -e .
