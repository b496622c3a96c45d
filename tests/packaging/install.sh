#!/usr/bin/env bash
# A staged installation serves a model outside the tree, and `make uninstall` leaves nothing.
# shellcheck source=tests/manual/common.sh
. "$TEST_SRCDIR/tests/manual/common.sh"

stage=$scratch/stage
unset MAKEFLAGS
make -s -C "$build" install DESTDIR="$stage" >/dev/null

pc=$(find "$stage" -name apsis.pc)
mkdir pkgconfig
sed -E "s#^([a-z_]+)=/#\1=$stage/#" "$pc" >pkgconfig/apsis.pc
section3=$(find "$stage" -name man3)
LD_LIBRARY_PATH=$(dirname "$(find "$stage" -name libapsis.la)") \
    "$src/tests/packaging/consume.sh" "$scratch/pkgconfig" "$(dirname "$section3")"

make -s -C "$build" uninstall DESTDIR="$stage" >/dev/null
left=$(find "$stage" ! -type d)
[[ -z $left ]] || fail "make uninstall left $left"
