PYTHON ?= python3
VENV ?= .venv
PINS ?=
BIN := $(VENV)/bin
PYTEST := $(BIN)/python -m pytest -n 2 --dist loadfile
BENCHMARKS := window reading sensitivity smooth infections infections_accuracy habits signals severity case nowcast \
	nowcast_accuracy nowcast_changes effects flaxman forecasts hubs seasons outbreaks report delays guard sir sir_convergence

.PHONY: setup demo app docs test test-slow test-lowest lint notebooks benchmarks

setup: $(VENV)/installed

# Without bytecode, imports take seconds. pip would compile it on one core, and this uses all.
# Some packages ship files that do not compile, which is no fault.
$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "tombana needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile $(if $(PINS),--constraint $(PINS)) --editable '.[dev]'
	$(BIN)/python -W ignore -m compileall -qq -j 0 tombana $(VENV)/lib || true
	@touch $@

demo: setup
	$(BIN)/tombana rt --example sars2003 --check --seed 1 --out results

app: setup
	$(BIN)/tombana app

docs: setup
	$(BIN)/mkdocs build --strict

test: setup
	$(PYTEST) -m 'not slow'

test-slow: setup
	$(PYTEST) -m slow

# The oldest dependencies have wheels for the oldest Python: give PYTHON=python3.11.
test-lowest:
	mkdir -p .venv-lowest
	$(PYTHON) .ci/lowest.py > .venv-lowest/pins.txt
	$(MAKE) test VENV=.venv-lowest PINS=.venv-lowest/pins.txt

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: setup
	$(BIN)/python -m pip install --quiet --editable '.[notebooks]'
	$(BIN)/jupyter lab notebooks

benchmarks: setup
	for name in $(BENCHMARKS); do \
		$(BIN)/python benchmarks/$$name.py || exit; \
	done
