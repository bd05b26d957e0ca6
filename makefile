# make          the plugin, build/lib/libsymbolmg.so
# make solve    build/bin/solve, which solves one test problem chosen by options
#
# PETSC_DIR and PETSC_ARCH choose the PETSc; without them pkg-config does.
# BUILD=dir builds elsewhere, WERROR=1 makes warnings errors, V=1 shows the commands.
BUILD ?= build
C_SOURCES := $(wildcard src/*/*.c tests/*.c tests/*/*.c tutorials/*/*.c)

.DEFAULT_GOAL := library
.DELETE_ON_ERROR:

include config/petsc.mk
include config/build.mk

clean:
	rm -rf $(BUILD)

.PHONY: clean
