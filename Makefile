# Recipes use relative paths and `python -m`, so that the project works in a folder with spaces in its name.
PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: all install test lint lock generated

# dvc.lock holds hashes of results, whose last digits differ between processors, and DVC refuses one that git ignores.
# So git has an empty one, and is told to pass over this machine's.
all: $(INSTALLED)
	@$(BIN)/python -m algoprice check
	@test -e .git || $(BIN)/python -m dvc config --local core.no_scm true
	@test ! -e .git || test ! -e .dvc/config.local || $(BIN)/python -m dvc config --local core.no_scm false
	@git update-index --skip-worktree dvc.lock 2>/dev/null || true
	PATH="$$PWD/$(BIN):$$PATH" $(BIN)/python -m dvc repro
	@echo "Report: $$PWD/reports/index.html"

install: $(INSTALLED)

$(INSTALLED): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m algoprice.cli.precompile
	@touch $@

test: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses auto --dist loadfile --no-loadscope-reorder

lint: $(INSTALLED)
	$(BIN)/python -m ruff check pipeline tests benchmarks
	$(BIN)/python -m ruff format --check pipeline tests benchmarks
	$(BIN)/python -m mypy

# For maintainers, after a change to the dependencies in pyproject.toml. Needs uv.
lock:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --no-header --no-annotate --quiet \
		--output-file requirements.lock

# For maintainers, after a change to the stages or to the options.
generated: $(INSTALLED)
	$(BIN)/python -m algoprice.project.dvc > dvc.yaml
	$(BIN)/python -m tests.docs.parameter_page > docs/parameters.md
	$(BIN)/python -m tests.docs.output_page > docs/outputs.md
