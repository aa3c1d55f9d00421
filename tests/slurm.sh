#!/bin/sh
# Runs specs/array.sbatch on a single-node Slurm of its own, and waits for it.
#
#   tests/slurm.sh PROBDD JOB FOLDER
#
# Needs root and Debian's slurm-wlm, munge and iproute2. The cluster lives in a temporary folder
# and in namespaces of its own: it has no network but loopback, and ends with this script.
set -eu

if [ -z "${CLUSTER:-}" ]; then
    CLUSTER=$(mktemp -d)
    export CLUSTER
    trap 'rm -rf "$CLUSTER"' EXIT
    unshare --net --uts --pid --mount-proc --fork --kill-child sh "$0" "$@"
    exit
fi

hostname localhost
ip link set lo up
# Name look-ups that ask for a configured address do not count 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

chmod 755 "$CLUSTER"
mkdir "$CLUSTER/state" "$CLUSTER/spool"
mungekey --create --keyfile "$CLUSTER/munge.key"
munged --force --key-file "$CLUSTER/munge.key" --socket "$CLUSTER/munge.socket" \
    --pid-file "$CLUSTER/munge.pid" --log-file "$CLUSTER/munge.log" --seed-file "$CLUSTER/seed"

export SLURM_CONF="$CLUSTER/slurm.conf"
cat >"$SLURM_CONF" <<EOF
ClusterName=probdd
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$CLUSTER/munge.socket
StateSaveLocation=$CLUSTER/state
SlurmdSpoolDir=$CLUSTER/spool
SlurmctldPidFile=$CLUSTER/slurmctld.pid
SlurmdPidFile=$CLUSTER/slurmd.pid
SlurmctldLogFile=$CLUSTER/slurmctld.log
SlurmdLogFile=$CLUSTER/slurmd.log
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=main Nodes=localhost Default=YES State=UP
EOF
slurmctld
slurmd -N localhost

if ! PROBDD=$1 timeout 180 sbatch --wait "$(dirname "$0")/../specs/array.sbatch" "$2" "$3"; then
    tail "$CLUSTER"/*.log probdd-*.log >&2
    exit 1
fi
scontrol --oneliner show jobs | grep -o 'ArrayTaskId=[0-9]*\|JobState=[A-Z]*' | paste - -
