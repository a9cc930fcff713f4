PETSC_DIR ?= /usr/lib/petscdir/petsc-complex
SLEPC_DIR ?= /usr/lib/slepcdir/slepc-complex
BUILD ?= build/default
PKG := PKG_CONFIG_PATH=$(PETSC_DIR)/lib/pkgconfig:$(SLEPC_DIR)/lib/pkgconfig pkg-config
PACKAGES := slepc petsc muparser jansson hdf5-openmpi
CC := mpicc
CFLAGS ?= -O2 -g
FLAGS := -std=gnu11 -Wall -Wextra -fPIC -fvisibility=hidden -fcx-limited-range -MMD -MP -Iinclude -Isrc \
  $(patsubst -I%,-isystem %,$(shell $(PKG) --cflags $(PACKAGES)))
LIBS := $(shell $(PKG) --libs $(PACKAGES)) -llapack -lblas -lm

objects = $(patsubst %.c,$(BUILD)/%.o,$(1))
CLI := $(call objects,$(wildcard src/cli/*.c))
CORE := $(filter-out $(CLI),$(call objects,$(wildcard src/*/*.c)))

sbpspec: $(CLI) $(BUILD)/core.a
	$(CC) $(CFLAGS) -o $@ $^ $(LIBS)

$(BUILD)/core.a: $(CORE)
	rm -f $@ && ar rcs $@ $^

$(BUILD)/tests/unit/%: $(BUILD)/tests/unit/%.o $(BUILD)/core.a
	$(CC) $(CFLAGS) -o $@ $^ $(LIBS)

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) $(CFLAGS) -c -o $@ $<

.SECONDARY:
-include $(wildcard $(BUILD)/*/*/*.d)
