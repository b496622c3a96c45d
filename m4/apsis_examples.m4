# APSIS_EXAMPLES: finds what the example programs need.
AC_DEFUN([APSIS_EXAMPLES], [
build_examples=yes
])
