PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: install demo test test-r lint lint-r reproduce figures benchmark scaling calibration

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
	$(if $(ARGS),,$(MAKE) test-r)

HAS_R = Rscript -e 'library(jsonlite); library(testthat)' >/dev/null 2>&1

# R CMD check fails only on an error, so its last line is checked for warnings and notes too.
# An empty repository keeps it off the network.
test-r: install
	@if ! $(HAS_R); then echo "R's tests are skipped: they need R, jsonlite and testthat."; else \
	  folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && cd "$$folder" && \
	  export BARANOV_COMMAND="$(abspath $(BIN))/baranov" BARANOV_CACHE="$${BARANOV_CACHE:-$$folder}" && \
	  mkdir -p src/contrib && touch src/contrib/PACKAGES && \
	  echo "options(repos = c(CRAN = 'file://$$folder'))" > profile && \
	  R CMD build "$(CURDIR)/r" && R_PROFILE_USER="$$folder/profile" R CMD check --no-manual baranov_*.tar.gz && \
	  grep -qx 'Status: OK' baranov.Rcheck/00check.log; fi

# The linter looks up names in the installed package.
lint-r:
	folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && R CMD INSTALL -l "$$folder" r && \
	  R_LIBS="$$folder" Rscript -e 'found <- lintr::lint_package("r"); print(found); quit(status = length(found) > 0)'

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

reproduce: install
	$(BIN)/python -m analyses $(ARGS)

figures: install
	$(BIN)/python -m analyses --publish

benchmark: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.speed $(ARGS)

scaling calibration: install
	$(BIN)/python -m benchmarks.$@ $(ARGS)
