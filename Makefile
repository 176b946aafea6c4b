# Every target sets up what it needs in .venv. Only Python and a C compiler must be there.

PYTHON ?= python3
VENV ?= .venv
FUZZ_SECONDS ?= 600
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py \
	$(shell find lvqcodec -name '*.pyx' -o -name '*.pxd' -o -name '*.[ch]')

# Without cached bytecode, each of the tests' many processes would compile NumPy again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint fuzz wheel-check bench papers clean

demo: $(VENV)/installed
	@mkdir -p out
	$(BIN)/lvqcodec encode testdata/cat.png out/cat.lvq --bpp 0.5
	$(BIN)/lvqcodec decode out/cat.lvq out/cat.png
	$(BIN)/lvqcodec encode testdata/pan.y4m out/pan.lvq --step 14
	$(BIN)/lvqcodec decode out/pan.lvq out/pan.y4m

test: $(VENV)/installed-dev
	$(BIN)/pytest -n 2

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

fuzz: $(VENV)/installed-dev
	$(BIN)/python -m tests.fuzz --sanitize --seconds $(FUZZ_SECONDS)

wheel-check: $(VENV)/installed-dev
	.ci/check-wheel $(BIN)/python

bench: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.results "$(or $(DATA),$(error give DATA=folder))" $(ARGS)

papers: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.papers "$(or $(DATA),$(error give DATA=folder))"

clean:
	rm -rf $(VENV) build dist out *.egg-info
	find lvqcodec -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/installed-dev: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	@touch $@ $(VENV)/installed
