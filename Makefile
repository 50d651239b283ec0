# Each target sets up .venv by itself. PYTHON chooses the interpreter, 3.11 or newer.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench setup pin

demo: setup
	$(BIN)/fwdproc demo

test: setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 \
		--dist loadgroup --no-loadscope-reorder

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

bench: setup
	@status=0; for name in solver ingest reports book what_if night; do \
		$(BIN)/python -m benchmarks.$$name || status=1; echo; \
	done; exit $$status

setup:
	@PYTHON="$(PYTHON)" sh scripts/setup.sh

pin:
	@PYTHON="$(PYTHON)" sh scripts/pin.sh
