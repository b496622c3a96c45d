# APSIS_LAYERS: finds what the message-passing layers need.
AC_DEFUN([APSIS_LAYERS], [
apsis_layers=shm
have_mpi=no
have_pvm=no
AC_SUBST([LAYER_LIBS])
])
