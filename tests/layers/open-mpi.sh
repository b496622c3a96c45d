#!/bin/sh
# Runs Open MPI's launcher as the tests need it: not as root, which it declines; with more processes
# than cores; on loopback; without probing for fabrics; and with no banner of its own when a run
# fails. The environment overrides each setting.
#
#     open-mpi.sh MPIRUN [ARGUMENT...]
set -eu

export OMPI_MCA_rmaps_base_oversubscribe="${OMPI_MCA_rmaps_base_oversubscribe-1}"
export PRTE_MCA_rmaps_default_mapping_policy="${PRTE_MCA_rmaps_default_mapping_policy-:oversubscribe}"
export OMPI_MCA_hwloc_base_binding_policy="${OMPI_MCA_hwloc_base_binding_policy-none}"
export OMPI_MCA_oob_tcp_if_include="${OMPI_MCA_oob_tcp_if_include-lo}"
export OMPI_MCA_orte_execute_quiet="${OMPI_MCA_orte_execute_quiet-1}"
export OMPI_MCA_pml="${OMPI_MCA_pml-ob1}"
export OMPI_MCA_btl="${OMPI_MCA_btl-self,vader}"

# It looks for settings in the home directory, and root's is closed to others.
[ "$(id -u)" != 0 ] || export HOME=/nonexistent
exec "${0%/*}/unprivileged.sh" "$@"
