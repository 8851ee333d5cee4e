# The conda route for scripts that `import orekit`, the JCC wrapper, which brings its own Java 8.
# tests/package/test_requirements.py keeps it in step with pyproject.toml.
#   conda env create -f environment-jcc.yml
#   conda activate georelay-jcc
#   pip install --no-deps .
name: georelay-jcc
channels:
  - conda-forge  # no "nodefaults": conda 26.7 takes it for a channel, and stops where there is none
dependencies:
  - python==3.13.*  # the one that is tested
  - orekit>=13.1,<14
  - numpy>=2.0
  - scipy>=1.13
  - pandas>=2.2.2
  - pyarrow>=17
  - numba>=0.60
  - matplotlib-base>=3.10.7
  - astropy-iers-data>=0.2025.1
  - typer>=0.16
  - rich>=14.3
  - pip
