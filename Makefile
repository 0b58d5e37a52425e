PYTHON ?= python3
BIN := .venv/bin
LIBRARIES := $(BIN)/python -m voltpool.simulation.process.libraries

OLDEST := 1.27.0
SHORT_RUN := tests/test_plugin_command.py tests/simulation/test_option_list.py

.PHONY: demo test test-versions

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

# The oldest SUMO, and the newest program, which may be a release ahead of the newest libsumo.
test-versions: .venv/.dev .venv/sumo-$(OLDEST)
	PYTHONPATH=.venv/sumo-$(OLDEST) $(BIN)/python -c "import libsumo; assert libsumo.getVersion()[1] == 'SUMO $(OLDEST)'"
	PYTHONPATH=.venv/sumo-$(OLDEST) $(BIN)/pytest -q $(SHORT_RUN)
	$(BIN)/pytest -q --over-traci tests/simulation/test_option_list.py

.venv/sumo-%: | $(BIN)/pip
	$(BIN)/pip install -q --no-deps --no-compile --target $@ $(addsuffix ==$*,eclipse-sumo libsumo traci sumolib sumo-data)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
