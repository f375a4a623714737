# Every target makes the virtual environment that it needs, with the Python that .python-version
# names, or else a newer one. To choose another, set PYTHON.
PYTHON_VERSION := $(shell cat .python-version)
PYTHON ?= $(shell sh .ci/find-python $(PYTHON_VERSION) --or-newer)
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
CHECK_VERSION := -c 'import sys; sys.exit(sys.version_info < tuple(map(int, "$(PYTHON_VERSION)".split("."))))'

.PHONY: demo exact kernels test lint format docs bench bench-quick check-venv
.DELETE_ON_ERROR:

demo: $(VENV)/.installed
	$(BIN)/polyop analyze --example sheet-forming --decimals 2

# Installs the `exact` extra if this machine can, and otherwise says what it lacks.
exact: $(VENV)/.installed-dev
	@sh .ci/install-exact $(BIN)/python

kernels: $(VENV)/.installed
	$(BIN)/polyop compile

# ARGS goes to pytest, as in: make test ARGS='-m "not install"'. ARGS='-n 0' uses one process.
test: exact
	$(BIN)/python -m pytest -p no:benchmark -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: $(VENV)/.installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

docs: $(VENV)/.installed-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# Also rewrites the data and figures in docs/benchmarks.
bench: exact
	$(BIN)/python -m pytest benchmarks -m "not study" $(ARGS)
	$(BIN)/python -m benchmarks.scaling

# Runs the small benchmarks once each, only to show that they still work.
bench-quick: exact
	$(BIN)/python -m pytest benchmarks -q --benchmark-disable -m "not study and not heavy"
	$(BIN)/python -m benchmarks.scaling --quick

# The target is pip, which comes last, so that a half-made environment is made again.
$(BIN)/pip:
	@python='$(PYTHON)'; [ -n "$$python" ] && $$python $(CHECK_VERSION) || \
		{ echo "polyop needs Python $(PYTHON_VERSION) or newer: install it, or name it in PYTHON" >&2; exit 1; }; \
		echo "$$python -m venv $(VENV)"; $$python -m venv $(VENV)

check-venv: | $(BIN)/pip
	@$(BIN)/python $(CHECK_VERSION) || \
		{ echo "$(VENV) does not have Python $(PYTHON_VERSION) or newer: delete it, and run make again" >&2; exit 1; }

$(VENV)/.installed: pyproject.toml | check-venv
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | check-venv
	$(INSTALL) --no-compile --editable '.[dev]'
	@touch $@ $(VENV)/.installed
