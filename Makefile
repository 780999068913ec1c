# `make run` and `make test` need only Python 3.11+. They keep their environment in .venv.
# Each candidate is tried, since a version manager leaves names on the path that do not run.
IS_RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python; do \
	$$name $(IS_RECENT) 2>/dev/null && echo $$name && exit; done; echo python3)
CASE ?= cases/input_flange.toml
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: run test test-slow lint docs

run: .venv/ready
	$(BIN)/clutchfea run $(CASE)

test: .venv/ready-test
	$(PYTEST) -m "not slow"

test-slow: .venv/ready-test
	$(PYTEST) -m slow

lint: .venv/ready-test .venv/ready-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python

docs: .venv/ready
	$(BIN)/python docs/make_reference.py

.venv/ready: pyproject.toml
	@$(PYTHON) tools/environment.py
	@touch $@

.venv/ready-%: .venv/ready
	@$(PYTHON) tools/environment.py $*
	@touch $@
