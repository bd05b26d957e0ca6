# What the targets do when no PETSc was found.
ifneq ($(PETSC_DIR),)
  NO_PETSC := No PETSc found: $(PKG_CONFIG) cannot read $(PETSC_PC). Check PETSC_DIR and PETSC_ARCH, and that $(PKG_CONFIG) is installed
else ifneq ($(JUST_INSTALLED),)
  NO_PETSC := The packages are installed, but $(PKG_CONFIG) still finds no PETSc. Set PETSC_DIR to it
else
  NO_PETSC := No PETSc found. Set PETSC_DIR and PETSC_ARCH, or run 'make demo' or 'make test', which install it on Debian
  INSTALLING := demo test
endif

$(filter-out $(INSTALLING),library install programs solve demo check test sanitize dolfinx bench bench-examples paper lint):
	$(error $(NO_PETSC))

ifdef INSTALLING
$(INSTALLING): packages
	@$(MAKE) --no-print-directory $@ JUST_INSTALLED=1

packages:
	@echo 'No PETSc found: PETSC_DIR is not set and $(PKG_CONFIG) knows none.'
	@sh config/install-packages.sh

.PHONY: packages
endif
