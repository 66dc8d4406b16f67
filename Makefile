PYTHON ?= python3
VENV ?= .venv
DATA ?= .
BIN := $(VENV)/bin

.PHONY: run test test-windows test-aarch64 lint verify benchmark paper calibrate docs site site-check

run: $(VENV)/.installed
	rm -f example.h5
	$(BIN)/python -m gillespie_cc run runs/full.toml -o example.h5 $(ARGS)

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest -q -n 2 --dist worksteal $(ARGS)

test-windows test-aarch64: test-%: $(VENV)/.installed-systems
	$(BIN)/python -m analysis.systems $* -n 2 --dist worksteal $(ARGS)

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

verify: $(VENV)/.installed-benchmark
	$(BIN)/python -m analysis.verify $(ARGS)

benchmark: $(VENV)/.installed-benchmark $(VENV)/.tried-bioscrape
	$(BIN)/python -m analysis.benchmark $(ARGS)

paper: $(VENV)/.installed
	$(BIN)/python -m analysis.paper $(ARGS)

calibrate: $(VENV)/.installed-excel,fit
	$(BIN)/python -m analysis.calibration --data "$(DATA)" $(ARGS)

docs: $(VENV)/.installed-test
	$(BIN)/python -m analysis.manual $(ARGS)

site: $(VENV)/.installed-docs
	$(BIN)/python -m analysis.manual.site

site-check: site
	$(BIN)/python -m analysis.manual.browser

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# bioscrape's lineage module needs a C++ compiler. If the build fails, the benchmarks skip it.
$(VENV)/.tried-bioscrape: | $(VENV)/.installed-benchmark
	-BIOSCRAPE_BUILD_LINEAGE=1 $(BIN)/python -m pip install --quiet --no-binary bioscrape bioscrape
	touch $@

$(VENV)/.installed: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.installed-%: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@
