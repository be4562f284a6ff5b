PYTHON ?= python3
BIN := .venv/bin
# Byte-compiling every dependency would double the time that a first run takes. Python
# compiles what is imported instead, and must be allowed to keep it.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile

.PHONY: demo test test-slow lint benchmarks results clean

demo: .venv/installed
	$(BIN)/hullmark demo

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --quiet -rfE

test-slow: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --quiet -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/installed-dev
	for script in benchmarks/[!_]*.py; do echo "## $$script"; $(BIN)/python $$script || exit 1; done

results: .venv/installed
	for script in results/scripts/[!_]*.py; do $(BIN)/python $$script || exit 1; done

clean:
	rm -rf .venv hullmark-demo

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@ .venv/installed
