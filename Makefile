# Needs Python 3.11 or later and make. Everything is installed into .venv.
PYTHON ?= $(shell for name in python3 python3.11 python3.12 python3.13 python3.14; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: serve test test-lowest lint install constraints

serve: install
	$(BIN)/nashgrid serve $(ARGS)

# A file stays on one core, so that its fixtures are built once.
test: .venv/.dev-installed install
	$(BIN)/python -m pytest --numprocesses auto --dist loadfile $(ARGS)

# Tests with each runtime dependency at exactly the lower bound that pyproject.toml declares.
test-lowest: build/lowest/.installed
	build/lowest/bin/nashgrid warm-up
	build/lowest/bin/python -m pytest --numprocesses auto --dist loadfile $(ARGS)

lint: .venv/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/.installed
	$(BIN)/nashgrid warm-up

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
