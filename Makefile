# Every target sets up what it needs in .venv. Only Python and a C compiler must be there.
# `make lvqdec` needs no Python.

PYTHON ?= python3
VENV ?= .venv
FUZZ_SECONDS ?= 600
BIN := $(VENV)/bin
DENO := $(abspath $(BIN))/deno
BUILD_INPUTS := pyproject.toml setup.py \
	$(shell find lvqcodec -name '*.pyx' -o -name '*.pxd' -o -name '*.[ch]')

# Without cached bytecode, each of the tests' many processes would compile NumPy again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint fuzz fuzz-library library-check race-check wheel-check cross-check bench papers clean

demo: $(VENV)/installed
	@mkdir -p out
	@echo 'Coding a picture and a clip, and decoding them again:'
	$(BIN)/lvqcodec encode testdata/cat.png out/cat.lvq --bpp 0.5
	$(BIN)/lvqcodec decode out/cat.lvq out/cat.png
	$(BIN)/lvqcodec encode testdata/pan.y4m out/pan.lvq --step 14
	$(BIN)/lvqcodec decode out/pan.lvq out/pan.y4m
	@echo 'The results are in out/. To see them side by side with their sources:'
	@echo '  $(BIN)/pip install pygame-ce && $(BIN)/lvqcodec view testdata/cat.png out/cat.lvq'

include lvqdec/build.mk
include web/build.mk

test: $(VENV)/installed-dev lvqdec
	@$(MAKE) --no-print-directory --jobs 2 web-files
	$(BIN)/pytest -n 2

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	cd web && export DENO_NO_UPDATE_CHECK=1 && $(DENO) fmt --check && $(DENO) lint && $(DENO) check --no-remote src/*.js

fuzz: $(VENV)/installed-dev
	$(BIN)/python -m tests.fuzz --sanitize --jobs 2 --seconds $(FUZZ_SECONDS)

fuzz-library:
	.ci/check-library none fuzz $(FUZZ_SECONDS)

library-check: $(VENV)/installed-dev
	.ci/check-library $(BIN)/python memory

race-check: $(VENV)/installed-dev
	.ci/check-library $(BIN)/python races
	.ci/check-races $(BIN)/python

wheel-check: $(VENV)/installed-dev
	.ci/check-wheel $(BIN)/python

cross-check: $(VENV)/installed-dev
	$(BIN)/python .ci/cross_check.py $(ARGS)

bench: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.results "$(or $(DATA),$(error give DATA=folder))" $(ARGS)

papers: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.papers "$(or $(DATA),$(error give DATA=folder))"

clean:
	rm -rf $(VENV) build dist web/dist out *.egg-info
	find lvqcodec -name '*.so' -delete

$(BIN)/python:
	@echo 'Making a virtual environment in $(VENV)'
	@$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(BUILD_INPUTS) | $(BIN)/python
	@.ci/install $(BIN)/python
	@touch $@

$(VENV)/installed-web: $(BUILD_INPUTS) | $(BIN)/python
	@.ci/install $(BIN)/python web
	@touch $@ $(VENV)/installed

$(VENV)/installed-dev: $(BUILD_INPUTS) | $(BIN)/python
	@.ci/install $(BIN)/python dev
	@touch $@ $(VENV)/installed $(VENV)/installed-web
