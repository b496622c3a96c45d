LIB_CPPFLAGS = $(AM_CPPFLAGS) -I$(srcdir)/lib
LIB_CFLAGS = $(AM_CFLAGS) -fvisibility=hidden

lib_LTLIBRARIES = libapsis.la
libapsis_la_SOURCES =
libapsis_la_LIBADD = liblayers.la
