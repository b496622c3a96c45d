noinst_LTLIBRARIES += liblayers.la
liblayers_la_CPPFLAGS = $(LIB_CPPFLAGS)
liblayers_la_CFLAGS = $(LIB_CFLAGS)
liblayers_la_LIBADD = $(LAYER_LIBS)
liblayers_la_SOURCES = lib/mp/registry.h
