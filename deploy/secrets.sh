#!/bin/sh
# Writes new NATS passwords and the first tokens into a folder, deploy/secrets unless another is given.
set -eu
folder=${1:-$(dirname "$0")/secrets}
taktline=${TAKTLINE:-taktline}
mkdir -m 700 "$folder"

for user in GATEWAY ACCEPTANCE BALANCING SEQUENCING SCHEDULING ERP OPERATOR ROUTE GRAFANA; do
  # NATS would read a value that starts with a digit as a number.
  echo "${user}_PASSWORD=p$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')"
done >"$folder/secrets.env"

mkdir "$folder/tokens"
tokens=$folder/tokens/tokens.json
gateway=$("$taktline" token add gateway --role order --plant '*' --file "$tokens" 2>/dev/null)
echo "GATEWAY_TOKEN=$gateway" >>"$folder/secrets.env"
echo "The admin's token:" >&2
"$taktline" token add admin --role admin --plant '*' --file "$tokens"
# The containers' user reads the hashes. The folder above keeps others out.
chmod -R a+rX "$folder/tokens"
