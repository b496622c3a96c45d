PACKAGING_TESTS = tests/packaging/install.sh tests/packaging/symbols.sh
TESTS += $(PACKAGING_TESTS)
EXTRA_DIST += $(PACKAGING_TESTS) tests/packaging/consume.sh

installcheck-local:
	$(SCRIPT_ENVIRONMENT) $(srcdir)/tests/packaging/consume.sh '$(pkgconfigdir)' '$(mandir)'
