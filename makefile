BUILD ?= build
CC := mpicc
CFLAGS ?= -O2 -g
SOURCES := $(wildcard src/*/*.c)
OBJECTS := $(SOURCES:%.c=$(BUILD)/obj/%.o)

$(BUILD)/lib/libsymbolmg.so: $(OBJECTS)
	@mkdir -p $(@D)
	$(CC) -shared -o $@ $^ $(shell pkg-config --libs petsc) -llapack -lblas -lm

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) -std=c11 -Wall -Wextra -fPIC -fvisibility=hidden -MMD -MP $(CFLAGS) -Iinclude -Isrc $(shell pkg-config --cflags petsc) -c -o $@ $<

-include $(OBJECTS:.o=.d)
