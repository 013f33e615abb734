#!/usr/bin/env bash
# make-secrets.sh [HOST]: writes .env with random passwords, and a self-signed certificate for HOST, into the current
# folder. It keeps any that are there.
set -euo pipefail
umask 077
host=${1:-localhost}

if [[ ! -e .env ]]; then
    printf 'POSTGRES_PASSWORD=%s\nREDIS_PASSWORD=%s\n' "$(openssl rand -hex 24)" "$(openssl rand -hex 24)" >.env
fi
if [[ ! -e secrets/key.pem ]]; then
    mkdir -p secrets
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -days 825 -subj "/CN=$host" \
        -addext "subjectAltName=DNS:$host,IP:127.0.0.1" -keyout secrets/key.pem -out secrets/certificate.pem
    # The folder keeps this machine's other users out. The files must be readable by the proxy's user in its container.
    chmod 644 secrets/*.pem
fi
echo "The passwords are in .env, and the certificate and its key in secrets/." >&2
