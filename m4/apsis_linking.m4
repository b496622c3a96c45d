# APSIS_LINKING: sets what the two libraries and apsis.pc need.
AC_DEFUN([APSIS_LINKING], [
AC_ARG_ENABLE([rpath],
  [AS_HELP_STRING([--disable-rpath], [do not have pkg-config record libdir in the models it links])],
  [], [AS_IF([test "$prefix" = /usr], [enable_rpath=no], [enable_rpath=$enable_shared])])
AS_IF([test "$enable_rpath" = yes], [PC_RPATH='-Wl,-rpath,${libdir}'])
AC_SUBST([PC_RPATH])

# Libtool then compiles each file once, and puts the same objects in both libraries.
AS_IF([test "$enable_shared" = yes], [COMPILE_ONCE=-shared])
AC_SUBST([COMPILE_ONCE])

AM_CONDITIONAL([SHARED], [test "$enable_shared" = yes])
AM_CONDITIONAL([STATIC], [test "$enable_static" = yes])
AC_CHECK_TOOL([OBJCOPY], [objcopy])

# Names can be made local only in machine code, so a partial link must finish any LTO.
AS_CASE(["$CC $CFLAGS"], [*-flto*],
  [AC_COMPILE_IFELSE([AC_LANG_PROGRAM([], [[return __clang__;]])],
    [PARTIAL_LDFLAGS=-flto], [PARTIAL_LDFLAGS="-flto -flinker-output=nolto-rel"])])
AC_SUBST([PARTIAL_LDFLAGS])

# Only the tests use C++, and they say so if it is missing.
AC_ARG_VAR([TEST_CXX], [C++ compiler for the tests (default: c++)])
: "${TEST_CXX:=c++}"
])
