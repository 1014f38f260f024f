PYTHON ?= $(shell command -v python3.11 > /dev/null && python3.11 -c "" 2> /dev/null && echo python3.11 || echo python3)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/python -m pytest --numprocesses 2 --dist worksteal

.PHONY: report test test-slow test-windows lint reference lock

# Compiled once here, the source need not be compiled again by each of the pipeline's jobs.
report: .venv/installed
	@$(BIN)/python -m compileall -q src
	@$(BIN)/ratetrace run

test: .venv/installed-dev
	@$(BIN)/python -m compileall -q src
	$(PYTEST) -m "not slow"

test-slow: .venv/installed-dev
	$(PYTEST) -m slow

test-windows: .venv/installed-dev
	PATH="$(CURDIR)/$(BIN):$$PATH" .ci/windows

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/lint-imports .importlinter.toml

reference: .venv/installed
	$(BIN)/ratetrace schema config > docs/schemas/config.json
	$(BIN)/ratetrace schema model > docs/schemas/model.json
	$(BIN)/python docs/list_columns.py > docs/columns.md

# Needs uv. Versions that are pinned already stay; add UPGRADE=--upgrade to move them.
LOCK := uv pip compile --quiet --universal --python-version 3.11 --no-annotate --custom-compile-command "make lock"
lock:
	$(LOCK) $(UPGRADE) pyproject.toml --extra dev --output-file requirements-dev.lock
	printf 'hatchling\neditables\n' | $(LOCK) pyproject.toml - --constraint requirements-dev.lock --output-file requirements.lock

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: requirements.lock pyproject.toml | $(BIN)/python
	@echo "Installing into .venv, which takes a minute or two."
	@$(INSTALL) --requirement requirements.lock
	@$(INSTALL) --no-deps --no-build-isolation --editable .
	@touch $@

.venv/installed-dev: requirements-dev.lock .venv/installed
	$(INSTALL) --requirement requirements-dev.lock
	@touch $@
