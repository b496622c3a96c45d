#!/bin/sh
# Becomes the command: as it is, or for root as the user nobody.
#
#     unprivileged.sh COMMAND [ARGUMENT...]
set -eu

[ "$(id -u)" = 0 ] || exec "$@"

# shellcheck disable=SC2016 # for the inner shell
exec setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups -- sh -c '
    case $1 in /*) [ -x "$1" ] ;; *) command -v "$1" >/dev/null ;; esac && exec "$@"
    echo "$0: the user nobody cannot run $1: keep it where everyone may reach it" >&2
    exit 125' unprivileged.sh "$@"
