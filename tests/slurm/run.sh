#!/usr/bin/env bash
# Starts a one-node Slurm, runs experiments of the smoke scale through it, and stops it again.
# Usage: tests/slurm/run.sh [ID ...]      PYTHON names the interpreter that has invcov.
#
# It needs root, Debian's slurmctld, slurmd, slurm-client and iproute2, and the Python package
# snakemake-executor-plugin-slurm. All of it runs in private network, mount and process
# namespaces: no port is opened on the host, a real Slurm's files stay untouched, and no daemon
# outlives the script.
set -euo pipefail
python=${PYTHON:-python}
fail() { echo "error: $*" >&2; exit 1; }

if [[ ${1:-} != --inside ]]; then
    for tool in slurmctld slurmd sbatch ip unshare; do
        command -v "$tool" >/dev/null ||
            fail "$tool is missing: apt-get install slurmctld slurmd slurm-client iproute2"
    done
    [[ $EUID == 0 ]] || fail "the namespaces and slurmd need root"
    "$python" -c "import snakemake_executor_plugin_slurm" 2>/dev/null ||
        fail "pip install snakemake-executor-plugin-slurm"
    exec unshare --net --mount --pid --fork --kill-child --mount-proc bash "$0" --inside "$@"
fi
shift
# Between them these use every rule. Slurm takes several seconds for each job, however short.
(($#)) || set -- bigquic-fig-6 bigquic-table-1

python=$(command -v "$python")
[[ $python == /* ]] || python=$PWD/$python
state=$(mktemp -d)
mkdir "$state"/{etc,controller,spool,run}

ip link set lo up
# Name look-up fails unless some interface other than the loopback has an address.
ip link add near type veth peer name far
ip address add 192.0.2.1/24 dev near
ip link set near up
ip link set far up

node=$(hostname -s)
cat >"$state/etc/slurm.conf" <<CONF
ClusterName=invcov
SlurmctldHost=$node(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc=$state/finished.txt
$(slurmd -C | head -n 1) NodeAddr=127.0.0.1
PartitionName=all Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF
# The executor drops SLURM_CONF from its environment, so the file must be at the default path.
mount --bind "$state/etc" /etc/slurm
printf '127.0.0.1 localhost %s\n' "$node" >"$state/hosts"
mount --bind "$state/hosts" /etc/hosts

slurmctld -D >"$state/slurmctld.log" 2>&1 &
slurmd -D >"$state/slurmd.log" 2>&1 &
trap 'exit 130' INT TERM  # a namespace's first process ignores signals that it does not trap
trap 'echo "The logs are in $state" >&2' EXIT
for _ in {1..30}; do
    [[ $(sinfo -h -o %t 2>/dev/null) == idle ]] && break
    sleep 1
done
[[ $(sinfo -h -o %t) == idle ]] || fail "Slurm did not start"

cd "$state/run"
"$python" -m invcov._cli reproduce --scale smoke --slurm "$@" -- \
    --slurm-status-command squeue --slurm-no-account \
    --slurm-init-seconds-before-status-checks 5 --seconds-between-status-checks 5

[[ -s results/smoke/report.html ]] || fail "there is no report"
batches=$(find results/smoke -name '*.jsonl' | wc -l)
completed=$(grep -c JobState=COMPLETED "$state/finished.txt")
((batches > 0 && completed >= batches)) || fail "Slurm completed $completed of $batches batches"
echo "Slurm completed $completed jobs, and the report was written."
trap - EXIT
cd /
rm -rf "$state"
