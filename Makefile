PYTHON ?= python3
UV := $(or $(shell command -v uv 2>/dev/null),.tools/bin/uv)
BIN := .venv/bin
INSTALL := $(UV) pip install --quiet --python .venv --constraints constraints.txt
PRODUCT := .venv/.product
READY := .venv/.ready
# It changes with each commit and pull, and so does the version.
HEAD_LOG := $(wildcard $(shell git rev-parse --git-path logs/HEAD 2>/dev/null))

.PHONY: setup engine demo test quick lint bounds fuzz bench schema constraints

# Numba compiles on one core, so the rest of the set-up runs beside it.
setup: $(PRODUCT)
	@$(MAKE) --no-print-directory --jobs 2 engine $(READY)

engine: $(PRODUCT)
	@echo "Compiling the engine"
	@$(BIN)/python -c "from lotwise import load_plant, simulate; simulate(load_plant('example:pumps'), replications=1, uncertainty='auto')"

demo: $(READY)
	$(BIN)/lotwise demo

# Three processes keep two cores busy, since many tests wait for a server. By name, the slow files go first.
# The cores are taken, so further threads for linear algebra would only wait for each other.
test: $(READY)
	$(BIN)/python -m tests.compiling
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

quick: lint
	$(BIN)/python -m tests.compiling
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --quiet tests/unit

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# With a cache of its own: Numba's does not tell checked code from unchecked.
bounds: $(READY)
	export NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$$(mktemp -d); \
	trap 'rm -r "$$NUMBA_CACHE_DIR"' EXIT; \
	$(BIN)/pytest tests/parity

fuzz: $(READY)
	$(BIN)/python -m tests.fuzz $(FUZZ)

bench: $(READY)
	$(BIN)/python -m benchmarks.installing
	$(BIN)/python -m benchmarks.startup
	$(BIN)/python -m benchmarks.compiling
	$(BIN)/python -m benchmarks.engines
	$(BIN)/python -m benchmarks.overhead
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.fab
	$(BIN)/python -m benchmarks.tuning
	$(BIN)/python -m benchmarks.time_to_cost
	$(BIN)/python -m benchmarks.auto
	$(BIN)/python -m benchmarks.networks
	$(BIN)/python -m benchmarks.uncertainty
	$(BIN)/python -m benchmarks.searches
	$(BIN)/python -m benchmarks.workers
	$(BIN)/python -m benchmarks.importing
	$(BIN)/python -m benchmarks.pulling
	$(BIN)/python -m benchmarks.tryton
	$(BIN)/python -m benchmarks.fitting
	$(BIN)/python -m benchmarks.verdict
	$(BIN)/python -m benchmarks.backtest
	$(BIN)/python -m benchmarks.benefits
	$(BIN)/python -m benchmarks.stopping
	$(BIN)/python -m benchmarks.report
	$(BIN)/python -m benchmarks.review
	$(BIN)/python -m benchmarks.views
	$(BIN)/python -m benchmarks.views.master_data
	$(BIN)/python -m benchmarks.storage

# From a database of its own, so that no view of yours gets in.
schema: $(READY)
	export LOTWISE_HOME=$$(mktemp -d) LOTWISE_DATABASE_URL=; \
	trap '$(BIN)/lotwise db stop > /dev/null; rm -r "$$LOTWISE_HOME"' EXIT; \
	$(BIN)/lotwise db schema > "$$LOTWISE_HOME/page" && cp "$$LOTWISE_HOME/page" docs/reference/schema.md

# Pins the newest releases that pyproject.toml allows.
constraints: | $(UV)
	$(UV) pip compile --quiet --universal --upgrade --python-version 3.11 --no-header --no-annotate \
		pyproject.toml --group dev --output-file constraints.txt

$(PRODUCT): pyproject.toml constraints.txt $(HEAD_LOG) | $(UV)
	$(UV) venv --quiet --allow-existing --python '>=3.11' .venv
	$(INSTALL) --reinstall-package lotwise --editable .
	@touch $@

# The bytecode only saves time, so a library's file that does not compile is no failure.
$(READY): $(PRODUCT)
	$(INSTALL) --group dev
	$(BIN)/python -m compileall -qq -x /tests/ app/lotwise workers .venv/lib || true
	@touch $@

.tools/bin/uv:
	@echo "Installing uv into .tools"
	@$(PYTHON) -m pip install --quiet --constraint constraints.txt --target .tools uv 2>/dev/null \
		|| ($(PYTHON) -m venv .tools && .tools/bin/python -m pip install --quiet --constraint constraints.txt uv) \
		|| (echo "Could not install uv. On Debian or Ubuntu, install python3-venv first." >&2; exit 1)
