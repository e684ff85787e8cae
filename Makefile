# A front for CMake. Each target installs the Debian and PyPI packages that it lacks.
TANGO_VENV ?= $(CURDIR)/build/venv
export TANGO_VENV
CONFIGURE = cmake -G Ninja -DTANGO_VENV=$(TANGO_VENV) --log-level=WARNING
CTEST = ctest --output-on-failure --no-tests=error -j $(shell nproc)

TANGO_GAZEBO_PREFIX ?= $(CURDIR)/build/gazebo

.PHONY: all full gazebo arm64 demo test-programs test lint results paper clean

all:
	@tools/install-deps build
	$(CONFIGURE) -B build
	cmake --build build

# Adds the optional parts: MAVLink, images and bags.
full:
	@tools/install-deps build full
	$(MAKE) all

# Adds `--world gazebo`. It needs micromamba, and 3 GB.
gazebo:
	@tools/install-gazebo $(TANGO_GAZEBO_PREFIX)
	@tools/install-deps build full gazebo
	$(CONFIGURE) -B build -DTANGO_GAZEBO_PREFIX=$(abspath $(TANGO_GAZEBO_PREFIX))
	cmake --build build

# Cross-builds build/arm64/tango-vio_*_arm64.deb, with every optional part.
arm64:
	@tools/install-deps build full arm64
	tools/arm64-package build/arm64 $(ARM64_OPTIONS)

demo: all
	tools/demo

test-programs:
	@tools/install-deps build full test
	$(CONFIGURE) -B build -DTANGO_TESTS=ON -DTANGO_WERROR=ON
	cmake --build build --target all sanitized-fly
	$(CONFIGURE) -B build/sanitize -DTANGO_TESTS=ON -DTANGO_SANITIZE=ON -DCMAKE_C_FLAGS_RELEASE=-O1
	cmake --build build/sanitize --target unit-tests

test: test-programs
	cd build/sanitize && $(CTEST) -L unit
	cd build && $(CTEST) $(CTEST_OPTIONS)
	@sed -n '/^SKIPPED \|: skipped, /p' build/Testing/Temporary/LastTest.log

lint:
	tools/lint

# Makes again the tables of docs/results.md that need no outside program.
results: full
	python3 -B bench/results.py

# Flies the paper's square and climb, and writes its figures and tables to out/paper/paper.html.
paper: all
	@tools/install-deps paper
	$(TANGO_VENV)/bin/python -B bench/paper.py build/tango $(PAPER_OPTIONS)

clean:
	rm -rf build
