#!/usr/bin/env bash
# The pages pass mandoc's checks, and links between files lead somewhere.
# shellcheck source=tests/manual/common.sh
. "$TEST_SRCDIR/tests/manual/common.sh"

for page in "$src"/README.md "$src"/docs/*.md; do
    { grep -oE '(\]\(|src=")[A-Za-z0-9_./-]+[)#"]' "$page" || :; } |
        sed -E 's/^(\]\(|src=")//; s/.$//' | while read -r target; do
        [[ -e $(dirname "$page")/$target ]] || fail "$page links to $target, which does not exist"
    done
done

command -v mandoc >/dev/null || skip "mandoc is missing"
# Whether a reference is found, or a date is in the future, depends on the machine.
mandoc -Tlint "$src"/man/*.[137] >messages 2>errors || :
! grep -vE 'referenced manual not found|outdated mandoc.db|date in the future' messages errors
