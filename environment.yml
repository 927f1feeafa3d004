# The dependencies are those of pyproject.toml, at the versions of requirements.lock.
name: scatterbench
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - -r requirements.lock
      - -e .
