# A thin front to CMakePresets.json. Each target first installs what it lacks of .ci/packages.

JOBS ?= $(shell nproc)
# Debian's own Python, which sees Debian's pytest and redis-py.
PYTHON ?= /usr/bin/python3
# What `make run` gives to keel.
ARGS ?= config/keel.yaml
# Where `make install` puts the server and the SDK. DESTDIR is honoured too.
PREFIX ?= /usr/local
# The files or folders for `make lint` and `make format`; all if empty.
FILES ?=
# How long `make fuzz` runs each target, and which ones; all if empty.
FUZZ_SECONDS ?= 60
FUZZ_TARGETS ?=

export JOBS PYTHON

.PHONY: build run install package test test-apps soak reference sanitize thread-sanitize bench
.PHONY: fuzz lint format clean
.NOTPARALLEL:

# $(call build,PRESET)
define build
cmake --preset $1 >/dev/null
cmake --build --preset $1 --parallel $(JOBS)
endef

# $(call test,PRESET,BUILD FOLDER)
define test
@bash .ci/install build package test
$(call build,$1)
ctest --preset $1 --parallel $(JOBS)
KEEL_BUILD=$2 $(PYTHON) -m pytest --quiet --numprocesses $(JOBS) tests
endef

build:
	@bash .ci/install build
	$(call build,server)

run: build
	build/bin/keel $(ARGS)

install: build
	cmake --install build --prefix "$(PREFIX)"

package: build
	@bash .ci/install package
	cpack --config build/CPackConfig.cmake

test:
	$(call test,release,build)

test-apps: build
	@bash .ci/install test apps
	cd tests/interop/apps && { npm ls >/dev/null 2>&1 || npm ci; }
	bash .ci/offline $(PYTHON) -m pytest --quiet tests/interop/apps

soak: export KEEL_ROUNDS ?= 60
soak: export KEEL_APPENDFSYNC ?= always everysec
soak: export KEEL_KILLS ?= 200
soak: export KEEL_MOVES ?= 30
soak: export KEEL_VISITS ?= 10000
soak: export KEEL_SUBSETS ?= 300
soak: export KEEL_SECONDS ?= 600
soak:
	@bash .ci/install build test
	$(call build,release)
	$(PYTHON) -m pytest --capture=no tests/faults

reference:
	@bash .ci/install build test
	cmake --preset release >/dev/null
	cmake --build --preset release --parallel $(JOBS) --target reference

sanitize:
	$(call test,sanitize,build-sanitize)

thread-sanitize: export KEEL_IO_THREADS = 4
thread-sanitize: export TSAN_OPTIONS = halt_on_error=1
thread-sanitize:
	$(call test,thread-sanitize,build-thread-sanitize)

fuzz:
	@bash .ci/install build test fuzz
	$(call build,fuzz)
	bash .ci/offline bash tests/fuzz/run build-fuzz/tests/fuzz/fuzzer $(FUZZ_SECONDS) $(FUZZ_TARGETS)

bench:
	@bash .ci/install build test bench
	cmake --preset release >/dev/null
	cmake --build --preset release --parallel $(JOBS) --target server bench
	build/tests/bench/cases --benchmark_min_time=0.2
	cd tests && $(PYTHON) -m bench.speed --table ../build/speed.md --chart ../docs/speed.svg

lint:
	@bash .ci/install build test bench lint
	cmake --preset release >/dev/null
	bash .ci/lint $(FILES)

format:
	@bash .ci/install lint
	bash .ci/lint --format $(FILES)

clean:
	rm -rf build build-fuzz build-sanitize build-thread-sanitize
