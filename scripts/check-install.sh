#!/usr/bin/env bash
# Shows that two installed binaries each run the main job outside the checkout:
# the one in a release archive, and one that go install fetches from this
# checkout's git URL, and so builds from the last commit. The wheel beside the
# archive is installed too, and runs a job from Python, which needs pandas and venv.
#
#   scripts/check-install.sh [ARCHIVE.tar.gz]     by default it builds one for this machine
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
module=github.com/bladyg/bladyg
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT

fail() {
	echo "check-install.sh: $*" >&2
	exit 1
}

# check NAME runs the sample job, which verifies itself, with $work/NAME/bladyg and an empty environment.
check() (
	echo "== $1"
	cd "$work/$1"
	env -i ./bladyg version
	env -i ./bladyg run "$work/archive/configs/kcore.yaml" --verify --out results
	[ "$(wc -l <results/kcore.csv)" -gt 1 ] || fail "the binary from the $1 wrote no core numbers"
)

archive=${1:-}
if [ -z "$archive" ]; then
	DIST=$work/dist "$root/scripts/release.sh" v0.0.0-check "$(go env GOHOSTOS)/$(go env GOHOSTARCH)" >/dev/null
	archive=$(echo "$work"/dist/*.tar.gz)
fi
mkdir "$work/archive"
tar -xzf "$archive" -C "$work/archive" --strip-components 1
check archive
version=$("$work/archive/bladyg" version | cut -d ' ' -f 2)
[[ $archive == *_${version}_* ]] || fail "the binary in $archive says that it is $version"

echo "== wheel"
python=
for candidate in $(type -ap python3); do
	[ -n "$python" ] || ! "$candidate" -c 'import pandas, ensurepip' 2>/dev/null || python=$candidate
done
[ -n "$python" ] || fail "no python3 has pandas and venv"
"$python" -m venv --system-site-packages "$work/python"
"$work/python/bin/pip" install --quiet --no-index --no-deps --find-links "$(dirname "$archive")" --pre bladyg
(cd "$work" && env -i python/bin/python -c '
import bladyg, pandas
cores = bladyg.run(graph=pandas.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1]}))["kcore"]
assert cores.values.tolist() == [[1, 2], [2, 2], [3, 2]], cores
') || fail "the wheel ran no job"

# Git takes the module's address to mean this checkout, and may use no network.
# The usual module cache supplies the other modules, and is left as it is.
proxy=file://$(go env GOMODCACHE)/cache/download,$(go env GOPROXY)
(
	cd "$work"
	export GIT_ALLOW_PROTOCOL=file GIT_CONFIG_COUNT=1
	export GIT_CONFIG_KEY_0="url.file://$root.insteadOf" GIT_CONFIG_VALUE_0=https://$module
	export GOMODCACHE=$work/modules GOPROXY=$proxy GOPRIVATE=${module%/*}
	GOBIN=$work/repository CGO_ENABLED=0 go install -trimpath "$module@$(git -C "$root" rev-parse HEAD)"
)
check repository

cmp "$work/archive/results/kcore.csv" "$work/repository/results/kcore.csv" || fail "the two binaries disagree"
echo "Both binaries ran the job outside the checkout, with the same result, and so did the wheel."
