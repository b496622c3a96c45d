#!/usr/bin/env bash
# Each complete program in section 3 prints what its page says: alone, in parallel and when checked.
# shellcheck source=tests/manual/common.sh
. "$TEST_SRCDIR/tests/manual/common.sh"

# example N PAGE: the Nth display under EXAMPLES.
example() {
    awk -v wanted="$1" '
        /^\.Sh/ { examples = $2 == "EXAMPLES" }
        /^\.Ed/ { inside = 0 }
        inside { gsub(/\\e/, "\\"); print }
        /^\.Bd/ && examples { inside = ++seen == wanted }' "$2"
}

mapfile -t pages < <(grep -l '^#include' "$src"/man/*.3)
((${#pages[@]} > 0)) || fail "no page has a program"
for page in "${pages[@]}"; do
    name=$(basename "$page" .3)
    example 1 "$page" >"$name.c"
    example 2 "$page" >"$name.out"
    compile "$name"
    prints "$name.out" "./$name"
    prints "$name.out" "./$name" --apsis-check
    prints "$name.out" "./$name" 3 --apsis-mp=sim --apsis-time-window=inf
done
