PYTHON ?= python3
BIN := .venv/bin
LIBRARIES := $(BIN)/python -m voltpool.simulation.process.libraries

SHORT_RUN := tests/test_plugin_command.py tests/simulation/test_option_list.py tests/test_libraries.py \
	tests/cli/test_commands.py::test_run_prints_a_summary_and_check_finds_a_broken_rule \
	tests/experiments/test_sweep.py::test_a_row_per_run_and_students_interval_over_the_seeds \
	tests/generators/test_tlc.py::test_the_seed_decides_the_places
LOWEST := PYTHONPATH=$(CURDIR)/.venv/lowest

.PHONY: demo test lint compile test-versions test-lowest test-newest

demo: .venv/.run
	$(LIBRARIES)
	$(BIN)/voltpool run --out out/demo

test: .venv/.dev
	$(LIBRARIES)
	$(MAKE) -j2 lint compile
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

compile: .venv/.dev
	$(BIN)/voltpool compile

# The lowest version of every package, and the newest SUMO, which may be a release ahead of the newest libsumo.
# The two run side by side.
test-versions: .venv/.dev
	$(MAKE) -j2 test-lowest test-newest

test-lowest: .venv/.dev .venv/lowest
	$(LOWEST) $(BIN)/python -c "import libsumo; assert '/lowest/' in libsumo.__file__"
	$(LOWEST) $(BIN)/pytest -q $(SHORT_RUN)

test-newest: compile
	$(BIN)/pytest -q -p no:cacheprovider --over-traci tests/simulation/test_option_list.py

.venv/lowest: pyproject.toml | $(BIN)/pip
	rm -rf $@ $@.new
	$(BIN)/pip install -q --no-compile --no-warn-conflicts --target $@.new $$($(BIN)/python tools/lowest.py)
	mv $@.new $@

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
