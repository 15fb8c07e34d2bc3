#!/bin/bash
# Runs the example into a disk that is read-only, then too small, then large enough.
#
#   tests/deploy/full-disk.sh target/release/ratefan
#
# Needs root, to mount a tmpfs in a namespace of its own.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
    exec unshare --mount "$0" --inside "$(realpath "$1")"
fi
ratefan=$2
run_file=$(realpath "$(dirname "$0")/../../examples/eur-book/run.toml")
work=$(mktemp -d)
cd "$work"
mkdir disk
trap 'umount disk; rm -rf "$work"' EXIT

# fails_with MESSAGE
fails_with() {
    local status=0
    "$ratefan" run "$run_file" --out disk >/dev/null 2>log || status=$?
    tail -n 1 log
    ((status == 1)) && tail -n 1 log | grep -q "$1"
}

mount -t tmpfs -o ro tmpfs disk
fails_with "Read-only file system"

"$ratefan" run "$run_file" --out local --quiet >/dev/null
needed=$(du --summarize --block-size=1K local | cut -f 1)
mount -o "remount,rw,size=$((needed / 2))k" disk
fails_with "No space left on device"

mount -o "remount,size=$((needed * 2))k" disk
"$ratefan" run "$run_file" --out disk 2>&1 >/dev/null | grep Resumed
diff --recursive --exclude=_work --exclude=_delta_log --exclude=runs --exclude=reports local disk
echo "Full disk: the run resumed, and its tables equal an undisturbed run's"
