# Each target sets up what it needs in .venv.
PYTHON ?= python3
SCENARIO ?= scenarios/panic.toml
BIN := .venv/bin
PYTEST := -m pytest -q -n auto --dist worksteal
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: watch install test test-slow test-all test-lowest lint bench

watch: install
	@$(BIN)/evactui watch $(SCENARIO)

install: .venv/.installed

test: .venv/.installed-dev
	$(BIN)/python $(PYTEST) -m 'not slow'

test-slow: .venv/.installed-dev
	$(BIN)/python $(PYTEST) -m slow

test-all: .venv/.installed-dev
	$(BIN)/python $(PYTEST)

# The tests again, with every dependency at its lower bound. PedPy would raise four of them, so its tests skip.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python scripts/lowest_versions.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/constraints.txt --editable '.[cluster,frames,test]'
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-lowest/numba .venv-lowest/bin/python $(PYTEST)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/.installed-dev
	$(BIN)/python -m benchmarks

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "evactui needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	@echo "Installing evactui into .venv (once, about a minute)"
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	@echo "Installing evactui and its test tools into .venv (once, about two minutes)"
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	@touch $@ .venv/.installed
