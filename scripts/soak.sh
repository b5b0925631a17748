#!/bin/sh
# Runs NATS, two coordinators and three workers under a steady flow of updates, with a rule and a source. At seeded
# moments it kills or freezes one, or cuts its links. After each round of faults it checks
# the graph, the results and the feeds against a model. It reports outages, memory and
# disk, and exits with 1 at the first difference.
#
#   scripts/soak.sh [DURATION [SEED]]     by default 10m and 1
#
# Variables:
#   FAULTS    end after this many faults, if that is sooner
#   RATE      updates a second (default 2000)
#   VERTICES  the graph's size (default 20000)
#   NODES     NATS servers, 1 or 3 (default 3)
#   TIMEOUT   the job's --timeout (default 2s)
#   EXPLAIN   print the processes' logs for each outage longer than this, such as 10s
#   LINKS     true puts each process in a network namespace, and cuts links between them.
#             It needs Linux with unshare and ip, and is the default there.
set -eu

links=false
if command -v ip >/dev/null && unshare --map-root-user --net --mount true 2>/dev/null; then
	links=true
fi
links=${LINKS:-$links}

cd "$(dirname "$0")/../e2e"
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
go test -c -o "$folder/soak" .

# Every wait in the driver, soak_test.go, has a limit of its own.
set -- "$folder/soak" -test.run '^TestSoak$' -soak.time "${1:-10m}" -seed "${2:-1}" -soak.faults "${FAULTS:-0}" \
	-soak.rate "${RATE:-2000}" -soak.vertices "${VERTICES:-20000}" -soak.nodes "${NODES:-3}" \
	-soak.timeout "${TIMEOUT:-2s}" -soak.explain "${EXPLAIN:-0}" -soak.links="$links"
if [ "$links" = true ]; then
	# The namespaces' names are in a /run of their own, so they all go when the processes do.
	unshare --map-root-user --net --mount sh -c 'mount -t tmpfs tmpfs /run && exec "$@"' sh "$@"
else
	echo "soak: no link is cut, since there are no network namespaces" >&2
	"$@"
fi
