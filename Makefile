# Each target sets up what it needs in .venv. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable
export JUPYTER_PREFER_ENV_PATH := 1

.PHONY: reproduce lab quick test lint notebooks book benchmark try-wheel try-versions pins

reproduce: .venv/.base
	$(BIN)/wtc reproduce --out results/paper

lab: .venv/.records
	$(BIN)/jupyter lab notebooks/00_start_here.ipynb --ServerApp.root_dir=. $(ARGS)

quick: .venv/.dev
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow" --ignore tests/applied --ignore tests/course

test: .venv/.dev
	$(BIN)/pytest --numprocesses 2 --dist worksteal
	$(BIN)/pytest --numprocesses 2 --dist loadscope --nbval-lax --nbval-current-env notebooks

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/deptry wtclib --optional-dependencies-dev-groups dev,book

notebooks: .venv/.dev
	$(BIN)/python tools/refresh_notebooks.py
	$(BIN)/python tools/draw_explorer.py
	cd docs && ../$(BIN)/python -m doctest examples.md

book: .venv/.book
	$(BIN)/python -m tools.book

# A figure outside its bounds fails the target, but only after every table is made.
benchmark: .venv/.base
	status=0; for name in speed intervals estimate_intervals censored accuracy; do \
	  $(BIN)/python benchmarks/$$name.py || status=1; \
	done; exit $$status

try-wheel: .venv/.base
	rm -rf dist
	$(BIN)/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .
	$(BIN)/python -m tools.try_install dist/*.whl

try-versions: .venv/.dev
	$(BIN)/python tools/check_versions.py

# Keeps the pins that still fit; ARGS=--upgrade takes the newest of all.
pins:
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --universal --python-version 3.11.0 --only-binary :all: \
	  --no-annotate --custom-compile-command "make pins" --output-file constraints.txt $(ARGS) >/dev/null

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("wtclib needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.base: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv; the first time takes a minute or two."
	$(INSTALL) .
	@touch $@

.venv/.records: .venv/.base
	$(INSTALL) '.[data]'
	@touch $@

.venv/.dev: .venv/.base
	$(INSTALL) '.[dev,cluster,course,data,formats]'
	@touch $@

.venv/.book: .venv/.base
	$(INSTALL) '.[book]'
	@touch $@
