#!/usr/bin/env bash
# Builds static release archives, Python wheels that hold the same binaries, and their checksums in SHA256SUMS.
#
#   scripts/release.sh VERSION [OS/ARCH...]
#
# Without targets it builds Linux, macOS and Windows for amd64 and arm64.
# The archives go to $DIST, by default dist/ in the checkout.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)

fail() {
	echo "release.sh: $*" >&2
	exit 2
}

version=${1:-}
[[ $version =~ ^v[0-9]+\.[0-9]+\.[0-9]+(-[0-9A-Za-z.-]+)?$ ]] || fail "usage: release.sh VERSION [OS/ARCH...], with a version such as v1.2.0"
shift
[ $# -gt 0 ] || set -- {linux,darwin,windows}/{amd64,arm64}
python3 -c 'import tomllib' 2>/dev/null || fail "the wheels need Python 3.11 or later"
known=$(go tool dist list)
for target; do
	grep -qxF -- "$target" <<<"$known" || fail "Go has no target $target"
	[[ $target != windows/* ]] || command -v zip >/dev/null || fail "$target needs the zip program"
done

mkdir -p "${DIST:-$root/dist}"
dist=$(cd "${DIST:-$root/dist}" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$root"

# licences DIR gathers those of Go and of the modules in the binary, which ask to travel with it.
licences() {
	{
		echo "go $(go env GOROOT)"
		go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' .
	} | sort -u | while read -r module dir; do
		mkdir -p "$1/$module"
		find "$dir/" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) \
			-exec install -m 644 {} "$1/$module" \;
	done
}

# pack OS/ARCH runs in a subshell, so that its variables stay its own.
pack() (
	export GOOS=${1%/*} GOARCH=${1#*/} CGO_ENABLED=0
	name=bladyg_${version}_${GOOS}_$GOARCH
	mkdir "$work/$name"
	go build -trimpath -ldflags "-s -w -X github.com/bladyg/bladyg/cmd.version=$version" -o "$work/$name/bladyg$(go env GOEXE)" .
	git ls-files -z LICENSE README.md configs docs | tar -cf - --null -T - | tar -xf - -C "$work/$name"
	licences "$work/$name/licenses"
	python3 python/build_wheel.py "$version" "$GOOS/$GOARCH" "$work/$name" "$dist"
	cd "$work"
	if [ "$GOOS" = windows ]; then
		archive=$name.zip
		zip -qr "$archive" "$name"
	else
		archive=$name.tar.gz
		tar -czf "$archive" "$name"
	fi
	mv "$archive" "$dist"
	echo "$dist/$archive"
)

for target; do pack "$target"; done

# The sums cover this version's archives from earlier runs too.
cd "$dist"
shopt -s nullglob
number=${version#v}
released=("bladyg_${version}_"* "bladyg-${number%%-*}"[!0-9]*.whl)
if command -v sha256sum >/dev/null; then
	sha256sum "${released[@]}" >SHA256SUMS
else
	shasum -a 256 "${released[@]}" >SHA256SUMS
fi
echo "$dist/SHA256SUMS"
