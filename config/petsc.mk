# Finds the PETSc named by PETSC_DIR and PETSC_ARCH, or else pkg-config's, and takes its compiler and libraries.
PKG_CONFIG ?= pkg-config
PETSC_PC := $(if $(PETSC_DIR),$(PETSC_DIR)/$(PETSC_ARCH)/lib/pkgconfig/PETSc.pc,PETSc)
petsc-query = $(shell $(PKG_CONFIG) $(1) $(PETSC_PC) 2>/dev/null)
PETSC_VERSION := $(call petsc-query,--modversion)

ifneq ($(PETSC_VERSION),)
  PETSC_PREFIX := $(call petsc-query,--variable=prefix)
  PETSC_LIBDIR := $(call petsc-query,--variable=libdir)
  petsc-variable = $(shell sed -n 's/^$(1) *= *//p' $(PETSC_LIBDIR)/petsc/conf/petscvariables)
  PETSC_CFLAGS := $(patsubst -I%,-isystem %,$(call petsc-query,--cflags-only-I))
  PETSC_LIBS := -Wl,-rpath,$(PETSC_LIBDIR) $(call petsc-query,--libs) $(call petsc-variable,BLASLAPACK_LIB) -lm
  # Empty unless PETSc has its Fortran modules, and their compiler runs here.
  PETSC_FC := $(if $(wildcard $(patsubst -I%,%/petscksp.mod,$(call petsc-query,--cflags-only-I))),$(call petsc-query,--variable=fcompiler))
  PETSC_FC := $(if $(PETSC_FC),$(shell $(PETSC_FC) --version >/dev/null 2>&1 && echo '$(PETSC_FC)'))
  MPIEXEC ?= $(call petsc-variable,MPIEXEC)
  ifeq ($(origin CC),default)
    CC := $(call petsc-query,--variable=ccompiler)
  endif
endif
