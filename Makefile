PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: install demo test lint format generate docs site pictures lock benchmark evaluate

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

docs: $(READY)
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build

# The manual as it is published: with the demo's reports.
site: $(READY)
	$(BIN)/bids-core-demo build/demo
	DEMO_DIR=build/demo $(MAKE) docs

# Needs Chromium and the motor data. NAMES="steps power" makes only those.
pictures: $(READY)
	$(BIN)/python -m tools.pictures $(NAMES)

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
	$(BIN)/python -m benchmarks.decoding null
	$(BIN)/python -m benchmarks.time_frequency
