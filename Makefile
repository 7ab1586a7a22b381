# Needs Python 3.11 or later and make. Everything is installed into .venv.
PYTHON ?= $(shell for name in python3 python3.11 python3.12 python3.13 python3.14; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# A file stays on one core, so that its fixtures are built once. Files keep their order: sorted by their number of tests,
# the slow ones that start services would come last, and leave a core idle.
ON_EVERY_CORE := --numprocesses auto --dist loadfile --no-loadscope-reorder

.PHONY: serve test test-lowest lint install bytecode constraints

serve: install
	$(BIN)/nashgrid serve $(ARGS)

test: .venv/.dev-installed bytecode install
	$(BIN)/python -m pytest $(ON_EVERY_CORE) $(ARGS)

# Tests with each runtime dependency at exactly the lower bound that pyproject.toml declares.
test-lowest: build/lowest/.installed
	build/lowest/bin/nashgrid warm-up
	build/lowest/bin/python -m pytest $(ON_EVERY_CORE) $(ARGS)

lint: .venv/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/.installed
	$(BIN)/nashgrid warm-up

# The tests start hundreds of processes. Under PYTHONDONTWRITEBYTECODE each would compile the sources again.
bytecode: | $(BIN)/pip
	$(BIN)/python -m compileall -q service workers solvers schemas benchmarks

# Pins the newest versions that pyproject.toml allows.
constraints: | $(BIN)/pip
	$(BIN)/python -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet --upgrade --editable '.[dev]'
	build/pins/bin/python -m pip freeze --all --exclude nashgrid --exclude pip > constraints.txt
	rm -r build/pins

$(BIN)/pip:
	$(or $(PYTHON),$(error Python 3.11 or later was not found. Name it with make PYTHON=...)) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	@touch $@

.venv/.dev-installed: .venv/.installed
	$(INSTALL) '.[dev]'
	@touch $@

build/lowest/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m venv --clear $(@D)
	sed -n '/^dependencies = /,/^]/s/^ *"\(.*\)>=\(.*\)",$$/\1==\2/p' pyproject.toml > $(@D)/bounds.txt
	$(@D)/bin/python -m pip install --quiet --requirement $(@D)/bounds.txt --editable '.[dev]'
	@touch $@
