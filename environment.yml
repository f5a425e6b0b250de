# conda env create -f environment.yml, from the root of the checkout.
# The list repeats the dependencies in pyproject.toml; tests/test_project.py keeps the two equal.
name: wtclib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - charset-normalizer>=3.3
  - click>=8.2
  - cloudpickle>=3.0
  - cycler>=0.10
  - filelock>=4.0
  - ipykernel>=6.29
  - ipython>=8.18
  - ipywidgets>=8.1
  - jinja2>=3.1
  - joblib>=1.4
  - jupyter_client>=8.6
  - jupyterlab>=4.2
  - lazy-loader>=0.4
  - llvmlite>=0.44
  - matplotlib>=3.9
  - mistune>=3.0
  - nbclient>=0.10
  - nbconvert>=7.16.5
  - nbformat>=5.10
  - nbval>=0.11
  - numba>=0.61
  - numpy>=2.0
  - packaging>=23.2
  - pandas>=2.2
  - papermill>=2.6
  - pillow>=10.1
  - psutil>=5.9
  - pylatexenc>=2.10
  - python-calamine>=0.6
  - scipy>=1.13
  - seaborn>=0.13
  - tqdm>=4.66
  - traitlets>=5.14
  - vega_datasets>=0.9
  - pip
  - pip:
      - sphinx-mathjax-offline>=0.0.2  # which conda-forge does not have
      - -e .
