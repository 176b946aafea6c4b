# web/dist: the C library as WebAssembly, with its JavaScript. Zig brings Clang and a C library.

WEB := web/dist
WEB_BUILD := $(BUILD)/web
WASM_CC = $(BIN)/python -m ziglang cc -target wasm32-wasi
# Only the loops that ask for it are unrolled, which keeps the file small.
WASM_FLAGS = -std=gnu11 -fwrapv -ffp-contract=off -fno-math-errno -I$(CORE) -O3 -fno-unroll-loops -g0 -msimd128 -mnontrapping-fptoint
# The stack has the megabyte that the library asks for.
WASM_LINK := -mexec-model=reactor -Wl,-z,stack-size=1048576 -s
WEB_MODELS := web/split_models.py $(wildcard $(SHIPPED)/lvq-*.lvqm $(SHIPPED)/clips-*.lvqm)
WEB_COPIES := $(patsubst web/src/%,$(WEB)/%,$(wildcard web/src/*))

.PHONY: web web-files
web: $(VENV)/installed-web
	@$(MAKE) --no-print-directory --jobs 2 web-files
	@echo 'To open the viewer: $(BIN)/python -m http.server --bind 127.0.0.1 --directory $(WEB)'

web-files: $(WEB)/lvq.wasm $(WEB)/models $(WEB)/package.json $(WEB_COPIES)

$(WEB)/models: $(WEB_MODELS)
	$(BIN)/python $< parts $@

$(WEB_BUILD)/heads: $(WEB_MODELS)
	$(BIN)/python $< heads $@

$(WEB)/lvq.wasm: $(wildcard web/*.[ch] $(CORE)/*.h $(CORE)/*/*.[ch]) web/build.mk $(WEB_BUILD)/heads
	@mkdir -p $(@D)
	@$(MAKE) --no-print-directory --silent $(WEB_BUILD)/liblvq.a BUILD=$(WEB_BUILD) SHIPPED=$(WEB_BUILD)/heads \
		CC='$(WASM_CC)' C_FLAGS='$(WASM_FLAGS)' HOST_CC='$(HOST_CC)' AR='$(BIN)/python -m ziglang ar'
	$(WASM_CC) $(WASM_FLAGS) $(WASM_LINK) $(wildcard web/*.c) $(WEB_BUILD)/liblvq.a -o $@

$(WEB)/package.json: web/package.json lvqcodec/__init__.py
	@mkdir -p $(@D)
	sed "s/0\.0\.0/$$($(BIN)/python -c 'import lvqcodec; print(lvqcodec.__version__)')/" $< > $@

$(WEB)/%: web/src/%
	@mkdir -p $(@D)
	@cp $< $@
