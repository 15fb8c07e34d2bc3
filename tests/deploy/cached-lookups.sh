#!/bin/bash
# Runs a coordinator and two workers, each on its own mount of the store that remembers failed look-ups as NFS does.
#
#   tests/deploy/cached-lookups.sh target/release/ratefan
#
# Needs root and Debian's bindfs. The mounts and processes live in namespaces of their own, and end with this script.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
    exec unshare --mount --pid --mount-proc --fork --kill-child "$0" --inside "$(realpath "$1")"
fi
ratefan=$2
run_file=$(realpath "$(dirname "$0")/../cluster/small.toml")
work=$(mktemp -d)
cd "$work"
trap '(($? == 0)) || tail -n 30 ./*.log; umount --lazy head node1 node2; rm -rf "$work"' EXIT

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

"$ratefan" run "$run_file" --out local --quiet >/dev/null
mkdir server head node1 node2
for machine in head node1 node2; do
    bindfs -o negative_timeout=15 server "$machine"
done

# cluster OUT COMMAND...: the command runs once the plan is stored, before the workers start.
cluster() {
    local out=$1 address workers=()
    "$ratefan" coordinator "$run_file" --out "head/$out" --listen 127.0.0.1:0 >/dev/null 2>"$out.log" &
    local coordinator=$!
    timeout 120 bash -c "until grep -q 'planned the run' $out.log; do sleep 0.05; done"
    address=$(grep -oE '127\.0\.0\.1:[0-9]+' "$out.log" | head -n 1)
    "${@:2}"
    for machine in node1 node2; do
        "$ratefan" worker --coordinator "$address" --out "$machine/$out" --threads 1 2>"$out-$machine.log" &
        workers+=($!)
    done
    for process in "$coordinator" "${workers[@]}"; do
        wait "$process" || fail "$out: a process failed"
    done
    ! grep -E 'run again|failed' "$out.log" || fail "$out: a healthy block was taken for a lost one"
    diff --recursive --exclude=_work --exclude=_delta_log --exclude=runs --exclude=reports local "server/$out" || fail "$out: the tables differ"
}

# Every machine looks for folders that are yet to be made, as a user or a monitor might.
look_too_early() {
    local run
    run=$(basename server/watched/_work/2*)
    for folder in {head,node1,node2}/watched/{pnl,_work/$run/{receipts,parts,scratch}}; do
        [[ ! -e $folder ]] || fail "$folder exists already"
    done
}

cluster plain true
cluster watched look_too_early
echo "Cached look-ups: no block ran twice, and the tables equal a local run's"
