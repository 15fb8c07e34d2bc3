#!/bin/bash
# Builds the image and runs the Compose file. In mid-run one worker is killed, one is cut off, and the coordinator is
# killed and started again. The tables must equal a local run's.
#
#   tests/deploy/containers.sh target/release/ratefan
#
# Needs Docker and Compose. BASE names an image to build on. Without it one is made by debootstrap, which takes root
# and no registry. The binary must run on that base. Only this script's own containers, network and images are touched.
set -euo pipefail

if docker compose version >/dev/null 2>&1; then compose=(docker compose); else compose=(docker-compose); fi
if ! docker info >/dev/null 2>&1 || ! command -v "${compose[0]}" >/dev/null; then
    echo "skipped: the containers' check needs Docker and Compose"
    exit
elif [[ -z ${BASE:-} ]] && ! { ((EUID == 0)) && command -v debootstrap >/dev/null; }; then
    echo "skipped: the containers' check needs an image named in BASE, or root and debootstrap"
    exit
fi

ratefan=$(realpath "$1")
root=$(realpath "$(dirname "$0")/../..")
work=$(mktemp -d)
name=ratefan-check-$$-$RANDOM
export RATEFAN_IMAGE=$name:latest
compose+=(--project-name "$name" --file "$work/deploy/compose.yaml")
# Containers never run as root.
export RUN_AS=10001:10001
((EUID == 0)) || RUN_AS=$(id -u):$(id -g)

clean_up() {
    (($? == 0)) || "${compose[@]}" logs --tail 30 || true
    "${compose[@]}" down --timeout 0 >/dev/null 2>&1 || true
    docker image rm "$RATEFAN_IMAGE" "$name:build" "$name:base" >/dev/null 2>&1 || true
    rm -rf "$work"
}
trap clean_up EXIT
cd "$work"

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# await_blocks COUNT
await_blocks() {
    local deadline=$((SECONDS + 300))
    until (($(stored_blocks) >= $1)); do
        ((SECONDS < deadline)) || fail "fewer than $1 blocks were stored"
        sleep 0.05
    done
}

stored_blocks() { { compgen -G 'out/_work/*/receipts/0*' || true; } | wc -l; }
has_joined() { [[ $(docker logs "$1" 2>&1) == *"joined the run"* ]]; }
exits_with_0() { [[ $(timeout 600 docker wait "$1") == 0 ]]; }

if [[ -z ${BASE:-} ]]; then
    BASE=$name:base
    # This machine's own release, so that its binary finds the same C library.
    suite=$(. /etc/os-release && echo "$VERSION_CODENAME")
    debootstrap --variant=minbase --include=ca-certificates "$suite" base >base.log || fail "$(tail base.log)"
    tar --create --directory base --exclude='./var/cache/apt/*' . | docker import - "$BASE" >/dev/null
fi
mkdir context deploy examples out
cp "$ratefan" context/ratefan
cp "$root/deploy/Dockerfile" context
build=(docker build --quiet --build-arg "BUILDER=$BASE" --build-arg "BASE=$BASE" --build-arg BINARY=ratefan context)
# The first stage gets a name, so that it can be removed.
"${build[@]}" --target build --tag "$name:build" >/dev/null
"${build[@]}" --tag "$RATEFAN_IMAGE" >/dev/null

# The Compose file as it is, beside an example with enough paths to outlast the faults.
cp "$root/deploy/compose.yaml" deploy
cp --recursive "$root/examples/eur-book" examples
sed --in-place 's/^paths = .*/paths = 24000000/' examples/eur-book/run.toml
RATEFAN=$ratefan "$root/deploy/make-secrets.sh" --quiet deploy/secrets coordinator
"$ratefan" run examples/eur-book/run.toml --out local --quiet >/dev/null
chown --recursive "$RUN_AS" deploy/secrets examples out

"${compose[@]}" up --detach --no-build
coordinator=$("${compose[@]}" ps --quiet coordinator)
mapfile -t workers < <("${compose[@]}" ps --quiet worker)
((${#workers[@]} == 3)) || fail "there are not three workers"
for worker in "${workers[@]}"; do
    timeout 300 bash -c "$(declare -f has_joined); until has_joined $worker; do sleep 0.1; done"
done

await_blocks 5
docker kill "${workers[0]}" >/dev/null
docker network disconnect "${name}_default" "${workers[1]}"
await_blocks $(($(stored_blocks) + 5))
docker kill "$coordinator" >/dev/null
[[ ! -e out/runs ]] || fail "the run was complete before the faults"
docker start "$coordinator" >/dev/null

exits_with_0 "$coordinator" || fail "the coordinator failed"
exits_with_0 "${workers[2]}" || fail "the worker that was left alone failed"
exits_with_0 "${workers[1]}" || fail "the worker that was cut off did not learn of the end from the store"
docker logs "$coordinator" 2>&1 | grep -E 'planned the run.* reused=[1-9]' || fail "the run was not resumed"
[[ -d out/runs ]] || fail "the run is not marked complete"
diff --recursive --exclude=_work --exclude=_delta_log --exclude=runs --exclude=reports local out || fail "the tables differ"
echo "Containers: after three faults, $(find out -name '*.parquet' ! -path 'out/runs/*' | wc -l) files equal a local run's"
