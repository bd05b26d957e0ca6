# One target for each source file, so that make -j shares the work.
TIDY := $(C_SOURCES:%=tidy/%)
MPI_CFLAGS = $(patsubst -I%,-isystem %,$(filter -I%,$(shell $(CC) -show 2>/dev/null)))

lint: lint-layout lint-shell $(TIDY)

lint-layout:
	@echo '  clang-format'; clang-format --dry-run --Werror $(C_FILES)

lint-shell:
	@echo '  shellcheck'; shellcheck -x .ci/run $(wildcard config/*.sh tests/*.sh tests/*/*.sh)

# PETSc's macros multiply the paths, so the analyser's budget for each function is cut to keep it quick.
$(TIDY): tidy/%:
	@echo '  clang-tidy $*'; clang-tidy --quiet $* -- $(LANGUAGE) $(WARNINGS) -fno-caret-diagnostics -Xclang -analyzer-config -Xclang max-nodes=30000 $(MPI_CFLAGS)

.PHONY: lint-layout lint-shell $(TIDY)
