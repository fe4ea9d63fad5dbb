PYTHON ?= python3
CORES ?= all
VENV := .venv
# With PINS= the newest versions are installed.
PINS ?= --constraint constraints.txt
INSTALL := $(VENV)/bin/python -m pip install --quiet --no-compile $(PINS) --editable
# Faster than pip's own. Where PYTHONDONTWRITEBYTECODE is set, every job would otherwise compile its imports anew.
COMPILE ?= $(VENV)/bin/python -m compileall -qq -j 0 -x '/tests?/' $(VENV)/lib src || true

.PHONY: paper quick test lint docs

paper: $(VENV)/installed
	@$(VENV)/bin/starpool reproduce --brief --cores $(CORES) si2017 $(ARGS)

quick: $(VENV)/installed-test
	env -u STARPOOL_MIRROR $(VENV)/bin/pytest -n auto --maxprocesses 4 tests/io tests/ledger tests/sampling tests/population $(ARGS)

test: $(VENV)/installed-test
	$(VENV)/bin/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: $(VENV)/installed-lint
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

docs: $(VENV)/installed-docs
	$(VENV)/bin/python docs/sphinx/tutorials.py $(ARGS)
	rm -rf site
	$(VENV)/bin/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs/sphinx --doctree-dir build/doctrees . site
	@echo "The manual is in site/index.html"

$(VENV)/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("starpool needs Python 3.11 or later: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) .
	$(COMPILE)
	touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(INSTALL) '.[$*]'
	$(COMPILE)
	touch $@
