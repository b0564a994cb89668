PYTHON ?= python3
CORES ?= 8
BIN := .venv/bin
# Relative, so that a checkout may have spaces in its path.
RUN := $(BIN)/python -m
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(RUN) pytest -q -n auto --maxprocesses 8
# Few of the installed modules are ever imported, so Python compiles those and pip compiles none.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: reproduce test docs renew-docs slow-tests verdicts lint lowest oldest-snakemake bench schema rule-graph lock

reproduce: .venv/ready
	$(RUN) snakemake --cores $(CORES)

test: lint
	$(RUN) snakemake --cores $(CORES) --quiet all --config size=quick
	$(PYTEST) --dist loadfile -m "not slow"

# The manual's samples, the wheel, a cluster, and runs that are repeated or killed. They often wait
# for a program to start or to end, so four at a time keep two cores busy.
slow-tests: .venv/ready
	$(PYTEST) -n 4 --dist loadfile -m slow

# The manual as a site, in site/. It fails on a broken link, or if a page is behind the code.
docs: .venv/ready
	$(BIN)/python docs/tools/current.py
	rm -rf site
	$(RUN) sphinx --quiet --fail-on-warning --conf-dir docs/tools --doctree-dir site/.doctrees . site

# The references of commands and keys, and the output and the pictures of the tutorials.
renew-docs: .venv/ready
	$(BIN)/python docs/tools/current.py --renew

# The comparison with the print at full size, against the committed verdicts.
verdicts: .venv/ready
	$(RUN) snakemake --cores $(CORES) --quiet all -- results/data/findings.nc
	$(BIN)/python validation/verdicts.py

lint: .venv/ready
	$(RUN) ruff check
	$(RUN) ruff format --check
	$(RUN) mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(RUN) snakemake --lint --config size=quick

# A fit with the lowest version of each package that pyproject.toml allows. Needs Python 3.11.
lowest: .venv-lowest/ready
	scripts/first-fit.sh .venv-lowest/bin/cdident

# Snakemake and its interfaces at that version come before those in .venv.
oldest-snakemake: .venv/ready requirements/oldest-snakemake.txt
	$(RUN) pip install --quiet --require-hashes --no-deps --upgrade --target .venv/oldest-snakemake \
	  -r requirements/oldest-snakemake.txt
	PYTHONPATH="$$PWD/.venv/oldest-snakemake" $(PYTEST) -m oldest_snakemake tests/workflow

bench: .venv-bench/ready
	.venv-bench/bin/python -m benchmarks

schema: .venv/ready
	$(BIN)/python -c "from cdident.studies.config import json_schema; print(json_schema(), end='')" \
	  > workflow/schemas/config.schema.yaml

# Needs Graphviz.
rule-graph: .venv/ready
	$(RUN) snakemake --rulegraph -- results/report.html | dot -Tsvg > docs/pictures/rule-graph.svg
	dot -Tsvg docs/pictures/architecture.dot > docs/pictures/architecture.svg

# Needs uv. The locks hold hashes and no addresses.
LOCK := uv pip compile pyproject.toml --quiet --generate-hashes --no-header --no-annotate --universal --python-version 3.11
lock:
	$(LOCK) --extra workflow --extra cluster --group dev -o requirements/lock.txt
	$(LOCK) --extra benchmark --group build -o requirements/benchmark.txt
	$(filter-out --generate-hashes,$(LOCK)) --extra workflow --constraint requirements/lock.txt \
	  | $(PYTHON) scripts/conda_environments.py
	grep -o 'snakemake>=[0-9.]*' pyproject.toml | sed 's/>=/==/' | $(subst pyproject.toml,-,$(LOCK)) \
	  | awk '/^[a-z]/ {keep = /^(snakemake|appdirs|reretry)/} keep' > requirements/oldest-snakemake.txt
	rm -f requirements/lowest.txt
	$(filter-out --universal,$(LOCK)) --python-platform linux --resolution lowest-direct --group build -o requirements/lowest.txt

.venv/ready: requirements/lock.txt
.venv-bench/ready: requirements/benchmark.txt
.venv-lowest/ready: requirements/lowest.txt
.venv/ready .venv-bench/ready .venv-lowest/ready: pyproject.toml
	@$(PYTHON) scripts/supported.py
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --require-hashes --no-deps --no-compile -r $(filter %.txt,$^)
	$(@D)/bin/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(@D)/bin/python -m compileall -q src
	touch $@
