# The dependencies are those of pyproject.toml, at the versions of requirements.lock.
name: scatterbench
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
