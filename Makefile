# Set-up skips what is already done, so every target starts with it.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run web test quick setup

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

quick: setup
	$(BIN)/pytest -m "not slow" $(ARGS)

setup:
	@$(PYTHON) scripts/set_up.py
