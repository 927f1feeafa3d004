PYTHON ?= python3
CORES ?= $(shell $(BIN)/python -c 'from scatterbench.runtime.cores import available_cores; print(available_cores())')
VENV ?= .venv
BIN := $(VENV)/bin
# An environment works only where it was made, so a folder that has moved gets it installed again.
READY := $(VENV)/.ready-$(firstword $(shell pwd | cksum))
# FROM_SOURCE=1 lets pip compile what has no wheel for this system or this Python.
WHEELS := $(if $(FROM_SOURCE),,--only-binary :all:)
QUICK_TESTS := --ignore tests/end_to_end --ignore tests/workflow

.PHONY: quick paper smoke extensions challenge report test lint docs pictures tables reference weights lock venv lowest

quick paper smoke extensions challenge: $(READY)
	$(BIN)/snakemake --cores $(CORES) --config matrix=$@

# From the committed reference runs, so nothing is simulated.
report: $(READY)
	$(BIN)/python -m scatterbench.report build/report

test: lint docs
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile
	$(BIN)/snakemake --cores $(CORES) --config matrix=smoke

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint --config matrix=smoke

# Always from nothing, since Sphinx does not repeat the warnings of pages that it has kept.
docs: $(READY)
	rm -rf build/docs build/doctrees
	$(BIN)/sphinx-build --quiet --fail-on-warning --doctree-dir build/doctrees docs build/docs
	@echo "Open build/docs/index.html"

pictures: $(READY)
	$(BIN)/python docs/redraw.py

tables: $(READY)
	$(BIN)/python docs/retabulate.py

# Runs the full matrices, and copies their summaries to results/reference.
reference: $(READY)
	$(BIN)/snakemake reference --cores $(CORES) --config matrix=paper
	$(BIN)/snakemake reference --cores $(CORES) --config matrix=extensions
	$(BIN)/snakemake reference --cores $(CORES) --config matrix=challenge

# Trains the network of separate from nothing. It needs the extra torch.
weights: $(READY)
	$(BIN)/python -m scatterbench.methods.learned.generic.training solver/scatterbench/methods/learned/generic/weights.onnx

venv: $(READY)

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; v = sys.version_info[:2]; sys.exit(not ((3, 11) <= v and (v <= (3, 13) or "$(FROM_SOURCE)")))' \
		|| { echo "scatterbench needs Python 3.11 to 3.13: add PYTHON=python3.13, or on a newer one with a C compiler, FROM_SOURCE=1" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-deps --force-reinstall $(WHEELS) --requirement requirements.lock \
		|| { echo "If a package has no wheel for this system: install a C compiler and add FROM_SOURCE=1" >&2; exit 1; }
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	$(BIN)/python -m compileall -q solver
	rm -f $(VENV)/.ready*
	touch $@

# The quick tests with the lowest version of each direct dependency that pyproject.toml allows.
lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python -m pip install --quiet uv
	.venv-lowest/bin/uv pip install --quiet --python .venv-lowest --resolution lowest-direct --editable '.[workflow]'
	.venv-lowest/bin/uv pip install --quiet --python .venv-lowest hypothesis pytest pytest-xdist scikit-rf
	.venv-lowest/bin/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(QUICK_TESTS)
	.venv-lowest/bin/scatterbench run --matrix smoke --directory build/lowest

# Needs uv. Snakemake declares connection-pool, which has no wheel, but never imports it.
lock:
	uv pip compile pyproject.toml --extra workflow --extra dev --extra docs --universal --python-version 3.11 \
		--no-emit-package connection-pool --no-annotate --custom-compile-command "make lock" --quiet --output-file requirements.lock
