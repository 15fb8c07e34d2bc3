#!/bin/bash
# One run in one allocation: the coordinator on the first node, and a worker for each task.
#
#   sbatch --nodes=32 --cpus-per-task=64 deploy/slurm/ratefan.sbatch RUN.toml OUT
#
# OUT is a folder that every node mounts, or s3://BUCKET/PREFIX. A requeued job resumes the run.
# RATEFAN names the binary if it is not on the PATH, and RATEFAN_PORT the coordinator's port.
#
#SBATCH --job-name=ratefan
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=1
#SBATCH --time=08:00:00
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --open-mode=append
set -euo pipefail

if (($# != 2)); then
    echo "usage: sbatch ratefan.sbatch RUN.toml OUT" >&2
    exit 2
fi
run_file=$1
out=$2
ratefan=${RATEFAN:-ratefan}
host=$(hostname)
port=${RATEFAN_PORT:-$((20000 + SLURM_JOB_ID % 10000))}

# Results are for the owner and the owner's group.
umask 027

# Each start of the job has secrets of its own. They are never on a command line, and in files only for a moment.
private=$(mktemp -d)
"$ratefan" secrets --quiet "$private/secrets" "$host"
RATEFAN_TOKEN=$(<"$private/secrets/token")
key=$(<"$private/secrets/tls.key")
certificate=$(<"$private/secrets/tls.crt")
rm -r "$private"
export RATEFAN_TOKEN certificate

try_run() {
    # Losing a worker or its node does not end the others.
    # shellcheck disable=SC2016
    srun --export=ALL --no-kill --kill-on-bad-exit=0 --wait=0 \
        ${SLURM_CPUS_PER_TASK:+--cpus-per-task="$SLURM_CPUS_PER_TASK"} \
        bash -c 'exec "$@" --tls-ca <(echo "$certificate")' worker \
        "$ratefan" worker --coordinator "https://$host:$port" &
    workers=$!
    "$ratefan" coordinator "$run_file" --out "$out" --listen "0.0.0.0:$port" --give-up-after 10m \
        --tls-cert <(echo "$certificate") --tls-key <(echo "$key")
}

# A failed run is resumed twice, with new workers. Bad input (2) stays bad, and so do the trades that were set aside (3).
# Slurm ends the workers with the script.
for pause in 60 600 none; do
    try_run && exit
    status=$?
    if ((status == 2 || status == 3)) || [[ $pause == none ]]; then
        exit "$status"
    fi
    kill "$workers" 2>/dev/null || true
    echo "ratefan exited with $status; resuming in $pause s" >&2
    sleep "$pause"
done
