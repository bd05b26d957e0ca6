# The rules that need a PETSc.
CFLAGS ?= -O3 -g
# Clang would warn of a loop marked for vectorising that it leaves alone, as it does at low optimisation.
WARNINGS := -Wno-pass-failed -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes $(if $(WERROR),-Werror)
# Only symbolmg-try uses it, for gzipped files.
ZLIB ?= $(shell $(PKG_CONFIG) --libs zlib 2>/dev/null)
LANGUAGE := -std=c11 -fopenmp-simd -Iinclude -Isrc -Itests $(PETSC_CFLAGS) $(if $(ZLIB),-DSMG_HAVE_ZLIB) $(CPPFLAGS)
# Strict C11 would otherwise keep the kernels from using fused multiply-adds.
COMPILE := $(CC) $(LANGUAGE) $(WARNINGS) -ffp-contract=fast -fPIC -fvisibility=hidden $(CFLAGS)
LINK := $(CC) $(CFLAGS) $(LDFLAGS)
ELF_FLAGS := -z defs -Wl,-soname,$(SONAME)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $(1)))
LIBRARY := $(BUILD)/lib/$(LINK_NAME)
LIBRARY_OBJECTS := $(call objects,src/*/*.c src/*/*/*.c src/*/*/*/*.c)
LINK_LIBRARY := -L$(BUILD)/lib -Wl,-rpath,$(abspath $(BUILD)/lib) -lsymbolmg
TRY := $(BUILD)/bin/symbolmg-try
MODULE := $(if $(PETSC_FC),$(BUILD)/include/symbolmg.mod)
SUPPORT := $(BUILD)/obj/libsupport.a
TEST_PROGRAMS := $(patsubst %.c,$(BUILD)/bin/%,$(filter-out tests/support/% tests/users/%,$(wildcard tests/*/*.c)))
TUTORIALS := $(patsubst tutorials/%/main.c,$(BUILD)/bin/%,$(wildcard tutorials/*/main.c))

# The stamp is rewritten, and so everything rebuilt, when the PETSc, the compiler or the flags change.
# A PETSc that will not do is refused here, in one message.
STAMP := $(BUILD)/configuration
CONFIGURATION := $(VERSION) $(PETSC_VERSION) $(COMPILE) $(LINK) $(PETSC_LIBS)
$(STAMP): $(PETSC_PREFIX)/include/petscconf.h FORCE
	@mkdir -p $(@D)
	@[ $@ -nt $< ] && [ "$$(cat $@)" = '$(CONFIGURATION)' ] || \
	  { $(CC) $(LANGUAGE) -E -include sys/compat.h -x c /dev/null >/dev/null && echo '$(CONFIGURATION)' >$@; }

# V=1 shows the commands.
announce = $(if $(V),,@echo '  $(1) $@';) mkdir -p $(@D);

$(BUILD)/obj/%.o: %.c $(STAMP)
	$(call announce,CC) $(COMPILE) -MMD -MP -c -o $@ $<

$(LIBRARY): $(LIBRARY_OBJECTS)
	$(call announce,LD) $(LINK) -shared $(if $(filter Linux,$(shell uname)),$(ELF_FLAGS)) -o $(@D)/$(REAL_NAME) $^ $(PETSC_LIBS)
	@$(call link-names,$(@D))

$(SUPPORT): $(call objects,tests/support/*.c)
	$(call announce,AR) rm -f $@ && $(AR) rcs $@ $^

# Tests link the objects, not the library, so that they can reach hidden functions.
$(TEST_PROGRAMS): $(BUILD)/bin/%: $(BUILD)/obj/%.o $(SUPPORT) $(LIBRARY_OBJECTS)
	$(call announce,LD) $(LINK) -o $@ $^ $(PETSC_LIBS) $(ZLIB)
$(BUILD)/bin/tests/programs/readers: $(call objects,try/files/*.c)

$(BUILD)/bin/solve: $(call objects,bench/solve.c) $(SUPPORT)
$(BUILD)/bin/race: $(call objects,bench/race.c bench/contenders.c bench/bfbt.c) $(SUPPORT)
$(foreach program,$(TUTORIALS),$(eval $(program): $(call objects,tutorials/$(notdir $(program))/*.c)))
$(BUILD)/bin/paper: $(call objects,bench/paper.c bench/contenders.c bench/bfbt.c) $(SUPPORT)
$(BUILD)/bin/costs: $(call objects,bench/costs.c) $(SUPPORT)
$(addprefix $(BUILD)/bin/,solve race paper costs) $(TUTORIALS): $(LIBRARY)
	$(call announce,LD) $(LINK) -o $@ $(filter %.o %.a,$^) $(LINK_LIBRARY) $(PETSC_LIBS)

# It reads the fields that the PC has found, which the library keeps to itself.
$(TRY): $(call objects,try/*.c try/*/*.c) $(LIBRARY_OBJECTS)
	$(call announce,LD) $(LINK) -o $@ $^ $(PETSC_LIBS) $(ZLIB)

# Compilers differ in how they are told where a module goes, and leave one alone that has not changed.
$(BUILD)/include/symbolmg.mod: include/symbolmg.F90 $(STAMP)
	$(call announce,FC) cd $(@D) && $(PETSC_FC) $(call petsc-query,--cflags-only-I) -c $(abspath $<) && touch $(@F)

# The same driver knowing nothing of the plugin, to test -dll_append.
$(BUILD)/bin/solve-unlinked: bench/solve.c $(SUPPORT)
	$(call announce,LD) $(COMPILE) $(LDFLAGS) -DSOLVE_UNLINKED -o $@ $^ $(PETSC_LIBS)

$(BUILD)/lib/stopwatch.so: bench/stopwatch.c $(STAMP)
	$(call announce,LD) $(COMPILE) -fvisibility=default $(LDFLAGS) -shared -o $@ $< $(PETSC_LIBS) -ldl

library: $(LIBRARY)
programs: $(TRY) $(MODULE) $(BUILD)/lib/stopwatch.so $(TEST_PROGRAMS) $(TUTORIALS) $(addprefix $(BUILD)/bin/,solve solve-unlinked race paper costs)
solve: $(BUILD)/bin/solve

.PHONY: FORCE
-include $(patsubst %.c,$(BUILD)/obj/%.d,$(C_SOURCES))
