#!/usr/bin/env bash
# Installs ratefan both ways that users do, and runs both built-in examples with each, outside the checkout.
#
# Usage: scripts/check-install.sh [cargo] [wheel]     (default: both)
#
# `cargo` installs the last commit; `wheel` builds the working tree, for glibc 2.28, and needs `pip install maturin ziglang`.
# Each is a release build. Set CARGO_TARGET_DIR to reuse the dependencies of an earlier one.
set -euo pipefail

checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$scratch/target}

# try PREFIX: runs the examples with PREFIX/bin/ratefan.
try() (
    mkdir "$1/work"
    cd "$1/work"
    PATH=$1/bin:$PATH
    [[ $(command -v ratefan) == "$1/bin/ratefan" ]]
    ratefan --version
    for example in eur-book desk; do
        ratefan init "$example" --example "$example"
        ratefan run "$example/run.toml" --out "out-$example" --quiet >summary.txt
        grep -q VaR summary.txt
        ls "out-$example"/runs/date=*/*.parquet "out-$example"/reports/*.html
    done
    if [[ -x $1/bin/python ]]; then
        python -c 'import ratefan; print(ratefan.run("desk/run.toml", out="out-desk").table("var").num_rows)'
    fi
)

install_by_cargo() {
    # Cargo takes sources from git never to change, and would install whatever it has built from them before.
    rm -rf "$CARGO_TARGET_DIR"/release/.fingerprint/ratefan-*
    cargo install --locked --git "file://$checkout" --rev "$(git -C "$checkout" rev-parse HEAD)" \
        --root "$scratch/cargo" ratefan
}

install_by_wheel() {
    (cd "$checkout" && maturin build --release --zig --compatibility manylinux_2_28 --out "$scratch/wheels")
    python3 -m venv "$scratch/wheel"
    "$scratch/wheel/bin/pip" install --quiet "$scratch"/wheels/ratefan-*manylinux_2_28*.whl
}

(($#)) || set -- cargo wheel
for way in "$@"; do
    case $way in
    cargo | wheel) ;;
    *)
        echo "unknown way to install: $way (choose cargo or wheel)" >&2
        exit 2
        ;;
    esac
    "install_by_$way"
    try "$scratch/$way"
    echo "ok: installed by $way"
done
