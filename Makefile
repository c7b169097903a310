PYTHON ?= python3
CORES ?= 16
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock --editable

.PHONY: reproduce quick test lint check-install benchmark check-cluster

reproduce: .venv/dev
	$(BIN)/snakemake --cores $(CORES)

quick: .venv/dev
	$(BIN)/snakemake --cores $(CORES) --config preset=quick

# Each worker has a core, so a threaded BLAS would only spin.
test: .venv/dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --quiet --numprocesses 2 --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflows
	$(BIN)/snakemake --lint

check-install: .venv/dev
	bash tests/check_install.sh

benchmark: .venv/dev
	$(INSTALL) ".[benchmark]"
	$(BIN)/snakemake --cores $(CORES) benchmark

check-cluster: quick
	$(INSTALL) ".[cluster]"
	bash tests/check_cluster.sh

.venv/dev: pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(INSTALL) ".[dev]"
	touch $@
