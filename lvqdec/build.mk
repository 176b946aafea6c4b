# The C library and lvqdec. BUILD, CC, AR, CFLAGS and LDFLAGS may be set; HOST_CC when crossing.

BUILD ?= build
CFLAGS ?= -O3
HOST_CC ?= $(CC)
CORE := lvqcodec/core
SHIPPED := lvqcodec/model/shipped
# Sums wrap around and products are never fused, so that every machine computes the same.
C_FLAGS = -std=gnu11 -fwrapv -ffp-contract=off -fno-math-errno -fPIC -pthread -I$(CORE) $(CFLAGS)
LIBRARY_OBJECTS := $(patsubst %.c,$(BUILD)/objects/%.o,$(wildcard $(CORE)/*/*.c)) $(BUILD)/objects/models.o
LVQDEC_OBJECTS := $(patsubst %,$(BUILD)/objects/lvqdec/%.o,main output pam y4m)

.PHONY: lvqdec
lvqdec: $(BUILD)/lvqdec $(BUILD)/lvq.h

$(BUILD)/lvqdec: $(LVQDEC_OBJECTS) $(BUILD)/liblvq.a
	$(CC) $(C_FLAGS) $(LDFLAGS) $^ -lm -o $@

$(BUILD)/fuzz-library: tests/fuzz/library.c $(BUILD)/liblvq.a
	$(CC) $(C_FLAGS) $(LDFLAGS) -fsanitize=fuzzer $^ -lm -o $@

$(BUILD)/liblvq.a: $(LIBRARY_OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/lvq.h: $(CORE)/lvq.h
	@mkdir -p $(@D)
	cp $< $@

$(BUILD)/objects/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(C_FLAGS) -MMD -MP -c $< -o $@

$(BUILD)/objects/models.o: lvqdec/embed.c $(SHIPPED)/clips-extended.lvqm $(SHIPPED)/clips-affine.lvqm \
		$(wildcard $(SHIPPED)/lvq-*.lvqm)
	@mkdir -p $(@D)
	$(HOST_CC) -O1 $< -o $(@D)/embed
	$(@D)/embed $(filter %.lvqm,$^) > $(@D)/models.c
	$(CC) $(C_FLAGS) -c $(@D)/models.c -o $@

-include $(LIBRARY_OBJECTS:.o=.d) $(LVQDEC_OBJECTS:.o=.d)
