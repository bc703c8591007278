PYTHON ?= python3
VENV ?= .venv
DEV ?= .venv-dev
BIN = $(VENV)/bin
SOURCES := $(shell find core stream connectors src -type f -not -name '*.pyc') CMakeLists.txt
TYPED := build/typed
FUZZ ?= -seed=1 -runs=100000
FUZZ_TARGETS := $(notdir $(wildcard core/fuzz/seeds/*))
# What $(VENV) gets: this folder, or a wheel that is built already.
PACKAGE ?= .
PYTEST = $(BIN)/pytest --numprocesses logical --dist worksteal $(ARGS)
# Without bytecode on disk, each of pytest's workers would compile all the tests again.
unexport PYTHONDONTWRITEBYTECODE

# $(call core,NAME,CMAKE OPTIONS) builds the C++ core without Python in build/NAME.
core = export PATH="$(abspath $(BIN)):$$PATH" && \
	cmake -S . -B build/$(1) -G Ninja --log-level=WARNING -DEPIMINE_WERROR=ON \
		-DCMAKE_PROJECT_INCLUDE="$(CURDIR)/.ci/precompile.cmake" $(2) && \
	cmake --build build/$(1)
ctest = $(BIN)/ctest --output-on-failure --no-tests=error --parallel 2 --test-dir
# Without isolation the build tools stay where they are, so CMake can reuse its build folder.
install = PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pip install --quiet --no-build-isolation
SANITIZED := -O1 -g1 -fno-omit-frame-pointer -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
ADDRESS := $(SANITIZED) -fsanitize=address,undefined

.PHONY: dev demo check test lint typecheck dist test-install tools build-thread \
	build-fuzz test-core test-aarch64 fuzz benchmark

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
	$(BIN)/epimine incidents build/alarms.csv --group device
	$(BIN)/epimine mine build/alarms.csv --group device --window 5min --min-support 100 --debounce 5min

# All of Beam's tests are slow, and even collecting them takes seconds.
check: lint $(VENV)/.epimine $(VENV)/.group-test
	$(PYTEST) --quiet -m 'not slow' --ignore tests/beam

test: $(VENV)/.epimine $(VENV)/.group-test
	$(PYTEST)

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

dist: build/.dist

# `build` makes the wheel from the sdist, so a test of the wheel is a test of both.
build/.dist: $(SOURCES) pyproject.toml $(VENV)/.group-release
	rm -rf dist && $(BIN)/python -m build --quiet
	mkdir -p build && touch $@

test-install: dist
	.ci/install oldest dist/*.whl
	.ci/install newest dist/*.whl

tools: $(VENV)/.group-build

build-thread: tools
	$(call core,thread,-DCMAKE_CXX_FLAGS="$(SANITIZED) -fsanitize=thread")

# The tests and the fuzz targets share this build, which has the address and undefined-behaviour sanitizers.
build-fuzz: tools
	$(call core,fuzz,-DEPIMINE_FUZZ=ON -DCMAKE_CXX_COMPILER=clang++ \
		-DCMAKE_CXX_FLAGS="$(ADDRESS) -fsanitize=fuzzer-no-link")

test-core: build-fuzz build-thread
	$(ctest) build/fuzz
	$(ctest) build/thread

test-aarch64: tools
	$(call core,aarch64,--toolchain core/tests/aarch64.cmake -DCMAKE_BUILD_TYPE=Release)
	$(ctest) build/aarch64

fuzz: $(FUZZ_TARGETS:%=fuzz-%)

fuzz-%: build-fuzz
	mkdir -p build/fuzz/corpus/$*
	cd build/fuzz && core/fuzz/fuzz_$* $(FUZZ) -timeout=10 -verbosity=0 -print_funcs=0 \
		-print_final_stats=1 corpus/$* "$(CURDIR)/core/fuzz/seeds/$*"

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
	$(BIN)/pip uninstall --quiet --quiet --yes epimine
	$(install) $(PACKAGE)
	touch $@
