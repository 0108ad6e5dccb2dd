# Set-up skips what is already done, so every target starts with it.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run web test test-ros quick setup

run: setup
	@$(BIN)/errand $(ARGS)

web: setup
	@$(BIN)/errand serve --web $(ARGS)

test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest $(ARGS)

test-ros: setup
	@$(BIN)/python scripts/set_up_ros.py
	scripts/with_ros.sh $(BIN)/pytest -m ros --ros tests/robot $(ARGS)

quick: setup
	$(BIN)/pytest -m "not slow" $(ARGS)

setup:
	@$(PYTHON) scripts/set_up.py
