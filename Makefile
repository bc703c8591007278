PYTHON ?= python3
VENV ?= .venv
DEV ?= .venv-dev
BIN = $(VENV)/bin
SOURCES := $(shell find core stream connectors src -type f -not -name '*.pyc') CMakeLists.txt
TYPED := build/typed
FUZZ ?= -seed=1 -runs=100000

# $(call core,NAME,CMAKE OPTIONS) builds the C++ core without Python in build/NAME.
core = export PATH="$(abspath $(BIN)):$$PATH" && \
	cmake -S . -B build/$(1) -G Ninja --log-level=WARNING -DEPIMINE_WERROR=ON $(2) && \
	cmake --build build/$(1)
ctest = $(BIN)/ctest --output-on-failure --no-tests=error --parallel 2 --test-dir
# Without isolation the build tools stay where they are, so CMake can reuse its build folder.
install = PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pip install --quiet --no-build-isolation
SANITIZED := -O1 -g1 -fno-omit-frame-pointer -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
ADDRESS := $(SANITIZED) -fsanitize=address,undefined

.PHONY: dev demo test lint typecheck test-install test-core test-aarch64 fuzz benchmark

# An editable install in an environment of its own. Python edits take effect at once, and running
# this again recompiles only the C++ files that an edit affects.
dev: VENV = $(DEV)
dev:
	$(MAKE) --silent VENV=$(DEV) $(DEV)/.group-test $(DEV)/.group-build
	$(install) --editable . -Cbuild-dir=build/editable

demo: $(VENV)/.epimine
	mkdir -p build
	$(BIN)/python examples/alarm_log.py build/alarms.csv
	$(BIN)/epimine discover build/alarms.csv --group device
	$(BIN)/epimine mine build/alarms.csv --group device --window 5min --min-support 100 --debounce 5min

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

test-core: $(VENV)/.group-build
	$(call core,address,-DCMAKE_CXX_FLAGS="$(ADDRESS)")
	$(ctest) build/address
	$(call core,thread,-DCMAKE_CXX_FLAGS="$(SANITIZED) -fsanitize=thread")
	$(ctest) build/thread

test-aarch64: $(VENV)/.group-build
	$(call core,aarch64,--toolchain core/tests/aarch64.cmake -DCMAKE_BUILD_TYPE=Release)
	$(ctest) build/aarch64

fuzz: $(VENV)/.group-build
	$(call core,fuzz,-DEPIMINE_FUZZ=ON -DCMAKE_CXX_COMPILER=clang++ \
		-DCMAKE_CXX_FLAGS="$(ADDRESS) -fsanitize=fuzzer-no-link")
	cd build/fuzz && for target in spmf state templates time; do \
		mkdir -p corpus/$$target && \
		core/fuzz/fuzz_$$target $(FUZZ) -timeout=10 -verbosity=0 -print_funcs=0 -print_final_stats=1 \
			corpus/$$target "$(CURDIR)/core/fuzz/seeds/$$target" || exit; \
	done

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
$(VENV)/.epimine: $(SOURCES) $(VENV)/.group-build
	$(install) .
	touch $@
