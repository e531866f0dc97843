PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: install demo test lint reproduce figures benchmark scaling calibration

install: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

demo: install
	$(BIN)/baranov depletion blue_crab

# The workers fill the cores already, so threads in BLAS would only wait on each other.
# The slowest tests sit together, so a worker that is idle takes some from the others.
test: $(VENV)/.installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

reproduce: install
	$(BIN)/python -m analyses $(ARGS)

figures: install
	$(BIN)/python -m analyses --publish

benchmark: install
	$(BIN)/python -m benchmarks.speed $(ARGS)

scaling calibration: install
	$(BIN)/python -m benchmarks.$@ $(ARGS)
