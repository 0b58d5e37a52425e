PYTHON ?= python3
BIN := .venv/bin
LIBRARIES := $(BIN)/python -m voltpool.simulation.process.libraries

.PHONY: demo test

demo: .venv/.run
	$(LIBRARIES)
	$(BIN)/voltpool run --out out/demo

test: .venv/.dev
	$(LIBRARIES)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/voltpool compile
	$(BIN)/pytest -q -n auto

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
