PYTHON ?= python3
BIN = .venv/bin

.PHONY: run test test-all browser lint

run: .venv/run.ok
	$(BIN)/python -m engine.cli $(ARGS)

test: SELECT = -m "not slow"
test test-all: .venv/test.ok
	$(MAKE) --no-print-directory -j 2 browser lint
	$(BIN)/python -m compileall -q engine pages  # once, for the many processes that the tests start
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder $(SELECT)

browser: .venv/test.ok
	$(BIN)/python -m benchmarks.browser

lint: .venv/test.ok
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

.venv/run.ok: requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@

.venv/test.ok: .venv/run.ok pyproject.toml
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	$(BIN)/python -m pip install --quiet --group dev
	touch $@
