# A Check program uses TEST_CPPFLAGS, TEST_CFLAGS and TEST_LDADD, and includes "support/support.h".
# Link a model with -no-install: it then starts without libtool's wrapper script.
TEST_CPPFLAGS = $(AM_CPPFLAGS) -I$(srcdir)/tests \
	-DTEST_BUILDDIR='"$(abs_builddir)"' -DTEST_SRCDIR='"$(abs_srcdir)"' -DTEST_MPIRUN='"$(MPIRUN)"'
TEST_CFLAGS = $(AM_CFLAGS) $(CHECK_CFLAGS)
TEST_LDADD = libsupport.la $(CHECK_LIBS)
AM_TESTS_ENVIRONMENT =

if HAVE_CHECK
check_LTLIBRARIES += libsupport.la
endif
libsupport_la_CPPFLAGS = $(TEST_CPPFLAGS)
libsupport_la_CFLAGS = $(TEST_CFLAGS)
libsupport_la_SOURCES = \
	tests/support/launch.c tests/support/launch.h \
	tests/support/scratch.c tests/support/scratch.h \
	tests/support/support.c tests/support/support.h
