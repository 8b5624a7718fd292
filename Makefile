PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
NEWEST := $(VENV)/newest
QUICK_TESTS := -n auto --dist loadgroup -m "not (slow or docker or release)"

.PHONY: run test test-lowest test-newest test-slow test-release lint bench clean

run: $(VENV)/has-olfc
	$(BIN)/olfc run $(ARGS)

test: $(VENV)/has-test
	$(BIN)/pytest $(QUICK_TESTS) $(ARGS)

test-lowest: $(LOWEST)/has-test
	$(LOWEST)/bin/pytest $(QUICK_TESTS) $(ARGS)

test-newest: $(NEWEST)/has-test
	rm -rf $(NEWEST)/run
	OLFC_MODELS=all $(NEWEST)/bin/olfc run --out $(NEWEST)/run
	$(NEWEST)/bin/pytest $(QUICK_TESTS) tests/model $(ARGS)

test-slow: $(VENV)/has-test
	$(BIN)/pytest -n auto --dist loadgroup -m "(slow or docker) and not release" $(ARGS)

test-release: $(VENV)/has-test
	$(BIN)/pytest -n auto --dist loadgroup -m release $(ARGS)

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/has-bench
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf $(VENV) .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "olfc needs Python 3.11 or newer. Name one, as in: make run PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

$(VENV)/has-olfc: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

# The lowest versions of olfc's own dependencies, and the newest of all else that fit them.
$(LOWEST)/has-test: pyproject.toml | $(VENV)/has-test
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct --extra watch pyproject.toml >$(LOWEST)/versions.txt
	$(BIN)/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/versions.txt --editable '.[test]' pip
	touch $@

# The newest Python that conda-forge has, and the newest of all packages.
$(NEWEST)/has-test: pyproject.toml | $(VENV)/has-test
	rm -rf $(NEWEST)
	micromamba create --yes --quiet --prefix $(abspath $(NEWEST)) --override-channels --channel conda-forge python
	$(BIN)/uv pip install --quiet --python $(NEWEST)/bin/python --editable . hypothesis psutil pytest pytest-asyncio pytest-xdist
	touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@ $(VENV)/has-olfc
