# APSIS_EXAMPLES: finds stb, which the examples that draw pictures need.
AC_DEFUN([APSIS_EXAMPLES], [
AC_ARG_WITH([stb], [AS_HELP_STRING([--without-stb], [leave out the examples that draw])])
AS_IF([test "$with_stb" = no], [build_examples="none that draws"],
  [PKG_CHECK_MODULES([STB], [stb], [build_examples=yes],
    [build_examples="none that draws: stb is missing (Debian and Ubuntu: libstb-dev)"])])
AM_CONDITIONAL([HAVE_STB], [test "$build_examples" = yes])
])
