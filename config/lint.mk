# One target for each source file, so that make -j shares the work.
TIDY := $(C_SOURCES:%=tidy/%)
MPI_CFLAGS = $(patsubst -I%,-isystem %,$(filter -I%,$(shell $(CC) -show 2>/dev/null)))

lint: lint-layout lint-shell lint-python $(TIDY)

lint-layout:
	@echo '  clang-format'; clang-format --dry-run --Werror $(C_FILES)

lint-shell:
	@echo '  shellcheck'; shellcheck -x .ci/run $(wildcard config/*.sh tests/*/*.sh bench/*.sh)

PYTHON_FILES := $(wildcard tests/*.py tests/*/*.py tutorials/*/*.py)

# petsc4py carries no types in PETSc 3.18, and need not be installed.
lint-python:
	@echo '  flake8'; flake8 $(PYTHON_FILES)
	@echo '  mypy'; mypy --config-file config/mypy.ini --strict --ignore-missing-imports --cache-dir $(BUILD)/mypy $(filter-out tests/%,$(PYTHON_FILES))

# PETSc's macros multiply the paths, so the analyser's budget for each function is cut to keep it quick.
$(TIDY): tidy/%:
	@echo '  clang-tidy $*'; clang-tidy --quiet $* -- $(LANGUAGE) $(WARNINGS) -fno-caret-diagnostics -Xclang -analyzer-config -Xclang max-nodes=30000 $(MPI_CFLAGS)

.PHONY: lint-layout lint-shell lint-python $(TIDY)
