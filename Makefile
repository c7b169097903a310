PYTHON ?= python3
CORES ?= all
# The pinned versions. `make LOCK=` takes the newest ones instead.
LOCK ?= requirements.lock
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --only-binary numba,llvmlite,numpy,scipy,finufft $(LOCK:%=--constraint %) --editable

NEEDS := The pinned versions need Python 3.11 to 3.13, on Linux or on macOS 14 or later with Apple silicon. \
	Delete .venv, then name such a Python with PYTHON=python3.12, or try unpinned versions with LOCK= .

.PHONY: reproduce reproduction quick test lint docs check-install benchmark check-cluster

reproduce: .venv/dev
	$(BIN)/snakemake --cores $(CORES)

reproduction: .venv/dev
	$(BIN)/snakemake --cores $(CORES) reproduction

quick: .venv/dev
	$(BIN)/snakemake --cores $(CORES) --config preset=quick

# Each worker has a core, so a threaded BLAS would only spin.
test: .venv/dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --quiet --numprocesses 2 --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/snakefmt --check Snakefile workflows
	$(BIN)/snakemake --lint

docs: .venv/dev
	$(BIN)/mkdocs build --strict --quiet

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
	$(INSTALL) ".[dev]" || { echo "$(NEEDS)" >&2; exit 1; }
	touch $@
