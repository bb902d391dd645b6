# Each target makes the virtual environment that it needs, in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-long bench

demo: $(VENV)/has-core
	$(BIN)/bnb solve damper/II-A-60 --plot demo.png

test: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python tests/installed.py
	$(BIN)/pytest -q -n 2 --dist loadfile

test-long: $(VENV)/has-dev
	HYPOTHESIS_PROFILE=long $(BIN)/pytest -q -n 2 --dist loadfile -m "long or not long"

# `make bench ONLY="engine parallel"` runs some of them.
bench: $(VENV)/has-bench
	$(BIN)/python -m bench $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-core: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/has-%: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@ $(VENV)/has-core
