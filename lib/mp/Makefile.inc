noinst_LTLIBRARIES += liblayers.la
liblayers_la_CPPFLAGS = $(LIB_CPPFLAGS) $(MPI_CFLAGS) $(COMPILE_ONCE)
liblayers_la_CFLAGS = $(LIB_CFLAGS)
liblayers_la_LIBADD = $(LAYER_LIBS)
liblayers_la_SOURCES = \
	lib/mp/backlog.c lib/mp/backlog.h \
	lib/mp/launcher.c lib/mp/launcher.h \
	lib/mp/layer.c lib/mp/layer.h \
	lib/mp/neighbors.c lib/mp/neighbors.h \
	lib/mp/orphan.c lib/mp/orphan.h \
	lib/mp/registry.c lib/mp/registry.h \
	lib/mp/signals.c lib/mp/signals.h \
	lib/mp/verdict.c lib/mp/verdict.h \
	lib/mp/shm/ring.h lib/mp/shm/shm.c \
	lib/mp/shm/supervisor.c lib/mp/shm/supervisor.h \
	lib/mp/sim/baton.c lib/mp/sim/baton.h lib/mp/sim/sim.c \
	lib/mp/sim/transit.c lib/mp/sim/transit.h

if HAVE_MPI
liblayers_la_SOURCES += lib/mp/mpi/mpi.c
endif

if HAVE_PVM
liblayers_la_SOURCES += \
	lib/mp/pvm/keeper.c lib/mp/pvm/keeper.h lib/mp/pvm/pvm.c \
	lib/mp/pvm/spawn.c lib/mp/pvm/spawn.h \
	lib/mp/pvm/ward.c lib/mp/pvm/ward.h \
	lib/mp/pvm/watcher.c lib/mp/pvm/watcher.h \
	lib/mp/pvm/wire.c lib/mp/pvm/wire.h
endif

# It calls the layers directly, which libapsis does not export.
bin_PROGRAMS += apsis-mp-check
apsis_mp_check_CPPFLAGS = $(LIB_CPPFLAGS)
apsis_mp_check_LDADD = liblayers.la
apsis_mp_check_SOURCES = \
	lib/mp/check/checks.c lib/mp/check/checks.h lib/mp/check/main.c \
	lib/mp/check/probe.c lib/mp/check/probe.h \
	lib/mp/check/trial.c lib/mp/check/trial.h
