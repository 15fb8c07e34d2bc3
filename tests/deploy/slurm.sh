#!/bin/bash
# Runs the example under a real one-node Slurm, requeues it in mid-run, and compares it with a local run.
#
#   tests/deploy/slurm.sh target/release/ratefan
#
# Needs root and Debian's slurmctld, slurmd, slurm-client, munge and iproute2. The cluster
# lives in namespaces of its own, so it can reach no network and all its processes end with this script.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
    exec unshare --net --uts --pid --mount-proc --fork --kill-child "$0" --inside "$(realpath "$1")"
fi
export RATEFAN=$2
root=$(realpath "$(dirname "$0")/../..")
run_file=$root/examples/eur-book/run.toml
work=$(mktemp -d)
trap '(($? == 0)) || tail -n 30 "$work"/*.log; rm -rf "$work"' EXIT
cd "$work"

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# await SECONDS COMMAND...
await() {
    local deadline=$((SECONDS + $1))
    until "${@:2}"; do
        ((SECONDS < deadline)) || fail "timed out on: ${*:2}"
        sleep 0.05
    done
}

start_cluster() {
    hostname localhost
    ip link set lo up
    # Names resolve only on a host that has an address besides 127.0.0.1.
    ip address add 127.0.0.2/8 dev lo

    chmod 755 "$work"
    mkdir state spool
    mungekey --create --keyfile munge.key
    munged --key-file "$work/munge.key" --socket "$work/munge.socket" --pid-file "$work/munge.pid" \
        --log-file "$work/munge.log" --seed-file "$work/munge.seed"

    export SLURM_CONF=$work/slurm.conf
    cat >"$SLURM_CONF" <<EOF
ClusterName=check
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket,cred_expire=10
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SchedulerParameters=sched_interval=1
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=localhost Default=YES
EOF
    slurmctld
    slurmd
    await 60 node_is_idle
}

node_is_idle() { [[ $(sinfo --noheader --format=%T) == idle ]]; }
has_stored_a_block() { compgen -G 'out/_work/*/receipts/0*' >/dev/null; }
job_is() { [[ $(scontrol show job "$job") =~ JobState=($1) ]]; }

"$RATEFAN" run "$run_file" --out local --quiet >/dev/null
start_cluster

job=$(sbatch --parsable --ntasks-per-node=2 --output=job.log "$root/deploy/slurm/ratefan.sbatch" "$run_file" out)
await 120 has_stored_a_block
scontrol requeue "$job"
await 60 job_is PENDING
[[ ! -e out/runs ]] || fail "the run was complete before the requeue"
await 600 job_is 'COMPLETED|FAILED'

job_is COMPLETED || fail "the job failed"
grep -E 'planned the run.* reused=[1-9]' job.log || fail "the second start did not resume the first"
[[ -d out/runs ]] || fail "the run is not marked complete"
diff --recursive --exclude=_work --exclude=_delta_log --exclude=runs --exclude=reports local out || fail "the tables differ"
echo "Slurm: requeued in mid-run, and $(find out -name '*.parquet' ! -path 'out/runs/*' | wc -l) files equal a local run's"
