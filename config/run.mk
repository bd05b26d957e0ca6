# The targets that run programs.
RANKS ?= 1

# Open MPI refuses root and more ranks than cores unless told; other MPIs ignore these.
export OMPI_ALLOW_RUN_AS_ROOT := 1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM := 1
export OMPI_MCA_rmaps_base_oversubscribe := 1
export PRTE_MCA_rmaps_default_mapping_policy ?= :oversubscribe
export OPENBLAS_NUM_THREADS ?= 1
# With threads, MUMPS does not repeat its results to the last bit.
export OMP_NUM_THREADS ?= 1

SCRIPT_ENVIRONMENT = BUILD='$(abspath $(BUILD))' MPIEXEC='$(MPIEXEC)' CC='$(CC)' PETSC_CFLAGS='$(PETSC_CFLAGS)' PETSC_LIBS='$(PETSC_LIBS)' \
  PETSC_FC='$(PETSC_FC)' PETSC_FFLAGS='$(call petsc-query,--cflags-only-I)' \
  PETSC_LIBDIR='$(PETSC_LIBDIR)' PETSC_SOURCES='$(firstword $(wildcard $(PETSC_DIR:%=%/src) $(PETSC_PREFIX)/share/petsc/examples/src))'

demo: $(BUILD)/bin/stokes
	$(MPIEXEC) -n $(RANKS) $< -flow paper -cells 256
	$(MPIEXEC) -n $(RANKS) $< -flow cavity -cells 128 -vtk $(BUILD)/cavity.vts
	$(MPIEXEC) -n $(RANKS) $< -flow obstacle -cells 128 -vtk $(BUILD)/obstacle.vts
	$(MPIEXEC) -n $(RANKS) $< -flow manufactured -cells 16 -refinements 3

# With a PREFIX it builds nothing, and tries what is installed there.
ifeq ($(origin PREFIX),file)
check: $(LIBRARY) $(TRY)
CHECKED = '$(abspath $(BUILD))/lib' '$(CURDIR)/include' '$(abspath $(BUILD))/bin'
else
CHECKED = '$(INSTALL_LIB)' '$(INSTALL_INCLUDE)' '$(INSTALL_BIN)'
endif
check:
	@$(SCRIPT_ENVIRONMENT) sh config/check.sh $(CHECKED)

# A choice of C tests alone needs no other programs.
chosen = $(filter-out tests/support/% tests/users/%,$(wildcard $(TESTS:%=tests/*/%*.$(1)) $(TESTS:%=tests/%/*.$(1))))
test: $(if $(call chosen,sh),programs,$(or $(patsubst %.c,$(BUILD)/bin/%,$(call chosen,c)),programs))
	@$(SCRIPT_ENVIRONMENT) sh tests/support/run.sh $(TESTS)

# MPI keeps memory until the process ends, so leaks are left to -malloc_dump. Shell tests load the plugin into programs without the sanitizers.
sanitize:
	@ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1 $(MAKE) --no-print-directory test BUILD=$(BUILD)/sanitize \
	  CFLAGS='-Og -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all' TESTS='$(or $(TESTS),$(notdir $(TEST_PROGRAMS)))'

dolfinx:
	@$(MAKE) --no-print-directory test TESTS=tutorial_dolfinx

bench: $(BUILD)/bin/race
	$(MPIEXEC) -n $(RANKS) $< -csv $(BUILD)/bench.csv $(BENCH)
	awk -f bench/plot.awk $(BUILD)/bench.csv >$(BUILD)/bench.svg

bench-examples: $(LIBRARY) $(BUILD)/lib/stopwatch.so
	@$(SCRIPT_ENVIRONMENT) RANKS=$(RANKS) sh bench/examples.sh $(CASES)

paper: $(BUILD)/bin/paper
	$(MPIEXEC) -n $(RANKS) $< $(PAPER)
