# APSIS_EXAMPLES: finds stb, which the examples that draw pictures need.
AC_DEFUN([APSIS_EXAMPLES], [
PKG_CHECK_MODULES([STB], [stb], [build_examples=yes],
  [build_examples="none that draws: stb is missing (Debian and Ubuntu: libstb-dev)"])
AM_CONDITIONAL([HAVE_STB], [test "$build_examples" = yes])
])
