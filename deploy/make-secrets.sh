#!/bin/bash
# Makes a token, and a self-signed certificate that is good for a year for each HOST and localhost.
#
#   deploy/make-secrets.sh FOLDER HOST...
set -euo pipefail

if (($# < 2)); then
    echo "usage: make-secrets.sh FOLDER HOST..." >&2
    exit 2
fi
folder=$1
shift
names=$(printf 'DNS:%s,' "$@")DNS:localhost

umask 077
mkdir "$folder"
cd "$folder"
openssl rand -hex 32 >token
openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out tls.key
openssl req -x509 -key tls.key -days 365 -subj /CN=ratefan -out tls.crt \
    -addext "subjectAltName=$names" -addext basicConstraints=critical,CA:FALSE
cp tls.crt ca.crt
