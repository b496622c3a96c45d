#!/usr/bin/env bash
# The shared library is versioned, and exports just what lib/apsis.sym lists.
# shellcheck source=tests/manual/common.sh
. "$TEST_SRCDIR/tests/manual/common.sh"

grep -q "define APSIS_VERSION \"$TEST_VERSION\"" "$src/include/apsis.h" ||
    fail "apsis.h and configure.ac disagree on the version"
! grep -v '^apsis_' "$src/lib/apsis.sym" || fail "every public name starts with apsis_"

library=$build/.libs/libapsis.so
[[ -e $library ]] || skip "no shared library was built"
objdump -p "$library" | grep -E 'SONAME +libapsis\.so\.[0-9]+$' || fail "the soname has no version"
nm -D --defined-only -P "$library" | cut -d' ' -f1 | sort | diff -u "$src/lib/apsis.sym" - ||
    fail "if that change is meant, make it in lib/apsis.sym, and see to -version-info"
