PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

PYTEST := $(BIN)/pytest -q -n 2
LOWEST ?= out/lowest

STUDIES := quickstart mode_a mode_b mode_c mode_d mode_e mode_f mode_g wall

.PHONY: demo quick test kernels lint lowest results pictures benchmarks

demo: $(READY)
	$(BIN)/psi study models/quickstart.toml --out out/quickstart

quick: lint
	$(PYTEST) -m "not slow"

test: $(READY)
	$(MAKE) -j 2 kernels lint
	$(BIN)/psi verify
	$(PYTEST)

# The slower one to compile, while lint has the other core.
kernels: $(READY)
	$(BIN)/python -c "from psi.engines import prepare_fast; prepare_fast(True)"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The tests on the lowest versions that pyproject.toml allows. Use the oldest Python, which has wheels for them.
# The tools are current; grimp stands in for import-linter, which would raise rich.
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		--editable ".[app,cluster,maps,reliability]"
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) grimp hatchling hypothesis ipykernel nbclient nbformat packaging \
		psutil pytest pytest-xdist SALib
	$(LOWEST)/bin/pytest -q -n 2

# Sweeps stay in out/. An interrupted run resumes, and a finished one removes them.
results: $(READY)
	set -e; for study in $(STUDIES); do \
		$(BIN)/psi study models/$$study.toml --out out/results/$$study; \
		mkdir -p results/$$study; \
		find out/results/$$study -maxdepth 1 \( -name fit.json -o -name model.json -o -name '*.csv' -o -name '*.xml' \
			-o -name '*.png' \) -exec cp {} results/$$study \; ; \
	done
	rm -r out/results

pictures: $(READY)
	$(BIN)/python benchmarks/pictures.py

benchmarks: $(READY)
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/agreement.py
	$(BIN)/python benchmarks/vectors.py
	$(BIN)/python benchmarks/convergence.py fast 10000
	$(BIN)/python benchmarks/convergence.py opensees 200
	$(BIN)/python benchmarks/mesh.py
	$(BIN)/python benchmarks/walls.py 300
	$(BIN)/python benchmarks/wall_speed.py
	$(BIN)/python benchmarks/verdicts.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/commands.py
	$(BIN)/python benchmarks/routes.py
	$(BIN)/python benchmarks/app_latency.py
	$(BIN)/python benchmarks/intervals.py
	$(BIN)/python benchmarks/standard_pipes.py

# pip would compile on one core, and every package's tests too.
$(READY): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	-$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib
	touch $@
