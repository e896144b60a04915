# Each target sets up what it needs in .venv. It takes Python 3.11 or later: make PYTHON=/path/to/python picks one.
PYTHON ?= $(shell for p in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
INSTALL := $(PIP) --editable

.PHONY: run test kernels bytecode wheel-check lint benchmark openapi constraints

run: .venv/run.stamp
	exec $(BIN)/python -m app demo $(ARGS)

# Three at a time even on two cores: one has the tests of faults, which mostly wait. Each has a server to start.
test: kernels
	$(BIN)/python -m pytest --numprocesses=3 --dist=worksteal $(ARGS)

# Compiled once here, and not by each of the tests' processes.
kernels: .venv/dev.stamp
	$(BIN)/python -c 'import gc; gc.set_threshold(50_000); from app.assessment.evaluation import warm_up; warm_up()'

# So is the Python source of the tests, and of all that they import.
bytecode: .venv/dev.stamp
	$(BIN)/python -m pytest --collect-only -qqq
	$(BIN)/python -c 'import uvicorn, app.cli, app.main, app.server, app.demo, app.jobs.worker, schemathesis.cli'

wheel-check: kernels
	$(BIN)/python .ci/check_wheel.py

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/dev.stamp
	$(BIN)/python -m benchmarks $(ARGS)

openapi: .venv/dev.stamp
	$(BIN)/python -m tests.api.contract

constraints: .venv/dev.stamp
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt

$(BIN)/pip:
	$(if $(PYTHON),,$(error Spanlife needs Python 3.11 or later. Name one with: make PYTHON=/path/to/python))
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Spanlife into .venv. This takes about a minute."
	$(INSTALL) .
	@touch $@

# uv installs several times as fast as pip. It does not read pip's settings, such as a mirror, so pip stands by.
.venv/dev.stamp: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Spanlife and its test tools into .venv. This takes up to a minute."
	$(PIP) uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt --editable '.[dev]' \
		|| $(INSTALL) '.[dev]'
	@touch $@ .venv/run.stamp
