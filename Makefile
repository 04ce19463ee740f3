PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: install demo test lint format generate lock benchmark evaluate

install: $(READY)

$(READY): pyproject.toml requirements-dev.lock
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements-dev.lock -e .
	touch $@

demo: $(READY)
	$(BIN)/bids-core-demo demo

test: $(READY)
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: $(READY)
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

generate: $(READY)
	$(BIN)/python -m tools.generate

lock: $(READY)
	$(BIN)/uv pip compile -q pyproject.toml --universal --python-version 3.11 --no-header --extra ant --generate-hashes -o requirements.lock
	$(BIN)/uv pip compile -q pyproject.toml --universal --python-version 3.11 --no-header --group dev -c requirements.lock -o requirements-dev.lock

benchmark: $(READY)
	$(BIN)/python -m benchmarks.speed $(PARTS)

evaluate: $(READY)
	$(BIN)/python -m benchmarks.rejection
	$(BIN)/python -m benchmarks.real_eyes
	$(BIN)/python -m benchmarks.decisions
	$(BIN)/python -m benchmarks.false_positives
