# Needs only Python 3.11 or later. To choose which: make run PYTHON=python3.12
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIN := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: run test lint pins

# Options go to Streamlit: make run ARGS="--server.port 8600"
run: $(VENV)/.app
	$(BIN)/pswbpp app $(ARGS)

# Options go to pytest: make test ARGS=tests/core
# One BLAS thread each, or the workers fight over the cores. In their own order, the slow browser tests start early.
test: $(VENV)/.dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder -ra $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Brings the pins in line with pyproject.toml, with uv. To move them all on: make pins ARGS=--upgrade
pins:
	$(PIN) $(ARGS) -o requirements.txt
	$(PIN) $(ARGS) --extra dev --constraint requirements.txt -o requirements-dev.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "PSW-BPP needs Python 3.11 or later. Name one: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.app: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/python -m pip install -r requirements.txt -e .
	@touch $@

$(VENV)/.dev: pyproject.toml requirements.txt requirements-dev.txt | $(BIN)/pip
	$(BIN)/python -m pip install -r requirements-dev.txt -e .
	@touch $@ $(VENV)/.app
