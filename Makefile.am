ACLOCAL_AMFLAGS = -I m4

# Contraction into fused multiply-adds would make results depend on the processor.
AM_CFLAGS = -std=c11 -ffp-contract=off $(WARNING_CFLAGS)
AM_CPPFLAGS = -include config.h -I$(srcdir)/include

include_HEADERS = include/apsis.h include/apsis_mp.h
pkgconfig_DATA = apsis.pc

bin_PROGRAMS =
check_PROGRAMS =
EXTRA_PROGRAMS =
noinst_LTLIBRARIES =
check_LTLIBRARIES =
TESTS =
CLEANFILES =
EXTRA_DIST = LICENSE
PHONY_TARGETS =

include lib/Makefile.inc
include lib/mp/Makefile.inc
include examples/Makefile.inc
include bench/Makefile.inc
include tests/Makefile.inc
include tests/unit/Makefile.inc
include tests/layers/Makefile.inc
include tests/examples/Makefile.inc

.PHONY: $(PHONY_TARGETS)
