#!/bin/sh
# Runs the tests of statistics, progress and the report, from the build directory.
#
#     run.sh [-k PATTERN]
if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))'; then
    echo "SKIP: python3, 3.10 or later, is missing"
    exit 77
fi
exec python3 -B -m unittest discover --verbose --start-directory "$(dirname "$0")" "$@"
