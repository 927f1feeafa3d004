PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/.ready

.PHONY: quick paper smoke extensions test lint reference lock

quick paper smoke extensions: $(READY)
	$(BIN)/snakemake --cores $(CORES) --config matrix=$@

test: lint
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile
	$(BIN)/snakemake --cores $(CORES) --config matrix=smoke

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint --config matrix=smoke

# Runs both full matrices, and copies their summaries to results/reference.
reference: $(READY)
	$(BIN)/snakemake reference --cores $(CORES) --config matrix=paper
	$(BIN)/snakemake reference --cores $(CORES) --config matrix=extensions

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "scatterbench needs Python 3.11 or newer: set PYTHON")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

# Needs uv.
lock:
	uv pip compile pyproject.toml --extra workflow --extra dev --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make lock" --quiet --output-file requirements.lock
