#!/bin/bash
# Makes a token, and a self-signed certificate that is good for a year for each HOST and localhost.
#
#   deploy/make-secrets.sh FOLDER HOST...
#
# RATEFAN names the binary if it is not on the PATH.
exec "${RATEFAN:-ratefan}" secrets "$@"
