# shellcheck shell=bash
# What the tests of the manual and of packaging share. `make check` sets the TEST_* variables.
set -euo pipefail
export LC_ALL=C

src=${TEST_SRCDIR:?run this through make check}
build=$TEST_BUILDDIR
read -ra cc <<<"$TEST_CC -O0 -g0"
strict=(-Wall -Wextra -Wshadow -pedantic-errors -Werror)

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
    echo "$*" >&2
    exit 1
}

skip() {
    echo "SKIP: $*"
    exit 77
}

# compile NAME: builds NAME.c against the library in the build tree.
compile() {
    local link=("${cc[@]}" "$1.o" -o "$1")
    "${cc[@]}" -std=c99 "${strict[@]}" -I"$src/include" -c "$1.c"
    if [[ -e $build/.libs/libapsis.so ]]; then
        "${link[@]}" -L"$build/.libs" -Wl,-rpath,"$build/.libs" -lapsis -lm
    else
        "$build/libtool" --quiet --tag=CC --mode=link "${link[@]}" "$build/libapsis.la" -lm
    fi
}

# prints FILE COMMAND...: the command succeeds, and its output is the file's content.
prints() {
    local expected=$1
    shift
    timeout 60 "$@" >actual.out || fail "$*: status $?"
    diff -u "$expected" actual.out || fail "$*: the output is not as in $expected"
}

# fenced LANGUAGE N FILE: the Nth block of that language in a page of Markdown.
fenced() {
    awk -v opening="\`\`\`$1" -v wanted="$2" '
        /^```/ { inside = $0 == opening && ++seen == wanted; found += inside; next }
        inside
        END { exit !found }' "$3" || fail "$3 has no $1 block number $2"
}

# The names that a page of the manual documents.
names_in() {
    sed -n '/^\.Sh NAME/,/^\.Nd/s/^\.Nm \([^ ]*\).*/\1/p' "$@"
}
