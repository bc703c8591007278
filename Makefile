PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := $(shell find core stream connectors src -type f -not -name '*.pyc') CMakeLists.txt
TYPED := build/typed

.PHONY: demo test lint typecheck test-install benchmark

demo: $(VENV)/.epimine
	mkdir -p build
	$(BIN)/python examples/alarm_log.py build/alarms.csv
	$(BIN)/epimine mine build/alarms.csv --group device --window 5min

test: $(VENV)/.epimine $(VENV)/.group-test
	$(BIN)/pytest

lint: $(VENV)/.group-lint typecheck
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $$(find core -name '*.[ch]pp')

# mypy cannot follow the wheel's mapping of folders, so it gets the package as a tree of links.
typecheck: $(VENV)/.epimine $(VENV)/.group-lint $(VENV)/.group-test
	rm -rf $(TYPED) && mkdir -p $(TYPED)/epimine
	ln -s "$(CURDIR)"/src/epimine/* "$(CURDIR)/stream" "$(CURDIR)/connectors" $(TYPED)/epimine
	cp $(VENV)/lib/python*/site-packages/epimine/_core.pyi $(TYPED)/epimine
	MYPYPATH=$(TYPED) $(BIN)/mypy -p epimine

# `build` makes the wheel from the sdist.
test-install: $(VENV)/.group-release
	rm -rf dist && $(BIN)/python -m build --quiet
	.ci/install oldest dist/*.whl
	.ci/install newest dist/*.tar.gz

benchmark: $(VENV)/.epimine $(VENV)/.group-benchmark
	$(BIN)/python benchmarks/run.py $(ARGS)

$(VENV)/.created:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet 'pip>=25.1'
	touch $@

$(VENV)/.group-%: pyproject.toml $(VENV)/.created
	$(BIN)/pip install --quiet --group $*
	touch $@

# A built wheel and not an editable install, so that tests see what users get.
$(VENV)/.epimine: $(SOURCES) pyproject.toml $(VENV)/.created
	$(BIN)/pip install --quiet .
	touch $@
