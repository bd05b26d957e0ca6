# A build serves one PETSc, so the package files hold that PETSc's flags: requiring it by name might find another.
install: $(LIBRARY) $(TRY) $(MODULE)
	$(if $(filter /%,$(firstword $(PREFIX))),,$(error PREFIX is '$(PREFIX)'; give an absolute path))
	install -d '$(INSTALL_LIB)/pkgconfig' '$(INSTALL_LIB)/cmake/symbolmg' '$(INSTALL_INCLUDE)' '$(INSTALL_BIN)'
	install -m 755 $(TRY) '$(INSTALL_BIN)'
	install -m 644 $(HEADERS) $(MODULE) '$(INSTALL_INCLUDE)'
	install -m 755 $(BUILD)/lib/$(REAL_NAME) '$(INSTALL_LIB)'
	$(call link-names,$(INSTALL_LIB))
	@for file in $(PACKAGE_FILES); do \
	  sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@VERSION@|$(VERSION)|' -e 's|@CC@|$(CC)|' -e 's|@PETSC_VERSION@|$(PETSC_VERSION)|' \
	    -e 's|@REAL_NAME@|$(REAL_NAME)|' -e 's|@SONAME@|$(SONAME)|' -e 's|@PETSC_INCLUDES@|$(patsubst -I%,%,$(call petsc-query,--cflags-only-I))|' \
	    -e 's|@PETSC_CFLAGS@|$(call petsc-query,--cflags-only-I)|' -e 's|@PETSC_LIBS@|-Wl,-rpath,$(PETSC_LIBDIR) $(call petsc-query,--libs)|' \
	    config/$${file##*/}.in >'$(INSTALL_LIB)'/$$file && chmod 644 '$(INSTALL_LIB)'/$$file || exit 1; \
	done
