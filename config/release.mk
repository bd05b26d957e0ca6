# The names and places of what is released, and the rules that need no PETSc.
PREFIX ?= /usr/local
HEADERS := $(wildcard include/*.h include/*.F90)
PACKAGE_FILES := pkgconfig/symbolmg.pc cmake/symbolmg/symbolmgConfig.cmake cmake/symbolmg/symbolmgConfigVersion.cmake
INSTALL_BIN := $(DESTDIR)$(PREFIX)/bin
INSTALL_LIB := $(DESTDIR)$(PREFIX)/lib
INSTALL_INCLUDE := $(DESTDIR)$(PREFIX)/include

# Linked programs ask for the soname, and must keep working with later releases, so it does not follow VERSION.
LINK_NAME := libsymbolmg.so
SONAME := $(LINK_NAME).0.1
REAL_NAME := $(LINK_NAME).$(VERSION)
link-names = ln -sf $(REAL_NAME) '$(1)/$(SONAME)' && ln -sf $(SONAME) '$(1)/$(LINK_NAME)'

uninstall:
	rm -f $(foreach name,$(LINK_NAME) $(SONAME) $(REAL_NAME) $(PACKAGE_FILES),'$(INSTALL_LIB)/$(name)')
	rm -f $(foreach name,$(notdir $(HEADERS)) symbolmg.mod,'$(INSTALL_INCLUDE)/$(name)') '$(INSTALL_BIN)/symbolmg-try'

dist:
	@mkdir -p $(BUILD)
	git archive --prefix=symbolmg-$(VERSION)/ -o $(BUILD)/symbolmg-$(VERSION).tar.gz HEAD
