#!/bin/sh
# Runs a command on the first of two hosts, "left" and "right", where mpirun puts two processes on
# each and they talk over TCP. The hosts are namespaces, joined to each other and to nothing else.
# The last line on stderr says how many bytes crossed. Status 77 means no namespaces are to be had.
#
#     two-hosts.sh COMMAND [ARGUMENT...]
set -eu
PATH=$PATH:/usr/sbin:/sbin

if [ -z "${TWO_HOSTS:-}" ]; then
    as_user=$(dirname "$0")/unprivileged.sh
    set -- --map-current-user --keep-caps --net --uts --ipc --mount "$0" "$@"
    command -v ip >/dev/null && "$as_user" unshare "$1" "$2" "$3" true || exit 77
    TWO_HOSTS=left exec "$as_user" unshare "$@"
fi

files=$(mktemp -d /tmp/two-hosts-XXXXXX)
setpriv --pdeathsig KILL unshare --net --uts --ipc --mount sleep 3600 &
right=$!
trap 'kill $right; rm -rf "$files"' EXIT
trap 'exit 1' HUP INT TERM
until [ "$(cat /proc/$right/comm)" = sleep ]; do
    sleep 0.005
done

# What mpirun takes for rsh.
cat >"$files/remote" <<END
#!/bin/sh
[ "\$1" = right ] || { shift; exec sh -c "\$*"; }
shift
exec nsenter --target $right --net --uts --ipc --mount --wd=. --preserve-credentials sh -c "\$*"
END
chmod +x "$files/remote"

printf '127.0.0.1 localhost\n192.0.2.1 left\n192.0.2.2 right\n' >"$files/hosts"
# With equal indices, Linux takes a second to notice that the link is up.
ip link add name eth0 index 10 type veth peer name eth0 index 11 netns $right
number=0
for host in left right; do
    number=$((number + 1))
    # sysfs lists the devices of the namespace in which it was mounted, and UCX goes by it.
    "$files/remote" $host "hostname $host && mount --bind $files/hosts /etc/hosts &&
        mount -t sysfs sysfs /sys && ip link set lo up &&
        ip address add 192.0.2.$number/24 dev eth0 && ip link set eth0 up"
    echo "$host:2" >>"$files/mpich"
    echo "$host slots=2" >>"$files/open-mpi"
done

export HYDRA_HOST_FILE="$files/mpich" HYDRA_LAUNCHER=rsh HYDRA_LAUNCHER_EXEC="$files/remote"
export UCX_TLS=tcp,self FI_PROVIDER=tcp
export OMPI_MCA_orte_default_hostfile="$files/open-mpi" OMPI_MCA_plm_rsh_agent="$files/remote"
export OMPI_MCA_btl=self,tcp OMPI_MCA_oob_tcp_if_include=eth0 OMPI_MCA_mpi_yield_when_idle=1

status=0
"$@" || status=$?
awk '$1 == "eth0:" { print "bytes between the hosts:", $2 + $10 }' /proc/net/dev >&2
exit $status
