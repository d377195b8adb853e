PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
INSTALLED := .venv/.installed
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test lint protos bench chaos release-protos requirements

# Python writes bytecode as it imports, unless told not to. Without any, each service starts several times slower.
install: $(INSTALLED)
	$(BIN)/python -m compileall -qq -j 0 -x '/(tests?|mypyc?|pip|setuptools|playwright)/' .venv/lib services || true

$(INSTALLED): requirements-dev.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --no-deps -r requirements-dev.txt -e .
	touch $@

demo: $(INSTALLED)
	$(BIN)/taktline plan examples/trousers/plant.json examples/trousers/orders.csv --start 2027-01-04 --out out

# Compiling first keeps the test workers from each compiling the same kernels.
test: $(INSTALLED)
	$(BIN)/taktline compile
	$(BIN)/pytest -q -n 3 --dist loadfile --no-loadscope-reorder

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint
	$(BIN)/buf breaking --against protos/released.binpb
	$(BIN)/python tools/protos.py --check

protos: $(INSTALLED)
	$(BIN)/python tools/protos.py

# make bench SUITES="sequence schedule" runs only those.
bench: install
	$(BIN)/python -m pip install --quiet -c requirements-dev.txt -r requirements-bench.txt
	$(BIN)/python -m benchmarks $(SUITES)

chaos: install
	$(BIN)/python -m benchmarks.chaos

# Records the contracts as released. From then on, `make lint` refuses a change that breaks them.
release-protos: $(INSTALLED)
	$(BIN)/buf build --exclude-source-info -o protos/released.binpb

# Pins anew from pyproject.toml. Only this target needs uv.
PIN := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
requirements:
	$(PIN) --extra dev -o requirements-dev.txt
	$(PIN) -c requirements-dev.txt -o requirements.txt
	$(PIN) -c requirements-dev.txt --extra bench -o requirements-bench.txt
