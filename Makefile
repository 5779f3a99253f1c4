PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

STUDIES := quickstart mode_a mode_b mode_c mode_d mode_e

.PHONY: demo quick test lint results benchmarks

demo: $(READY)
	$(BIN)/psi study models/quickstart.toml --out out/quickstart

quick: lint
	$(BIN)/pytest -q -n 2 -m "not slow"

test: lint
	$(BIN)/psi verify
	$(BIN)/pytest -q -n 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Sweeps stay in out/. An interrupted run resumes, and a finished one removes them.
results: $(READY)
	set -e; for study in $(STUDIES); do \
		$(BIN)/psi study models/$$study.toml --out out/results/$$study; \
		mkdir -p results/$$study; \
		find out/results/$$study -maxdepth 1 \( -name fit.json -o -name model.json -o -name '*.csv' -o -name '*.xml' \
			-o -name '*.png' \) -exec cp {} results/$$study \; ; \
	done
	rm -r out/results

benchmarks: $(READY)
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/commands.py

$(READY): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
