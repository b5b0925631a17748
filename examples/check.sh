#!/bin/sh
# Checks that docs/writing-an-app.md shows examples/risk as it is. Then builds, tests and
# runs the guide's code and examples/triangles, as modules of their own against this checkout.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
example=$root/examples/risk
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/guide"

fail() {
	echo "examples/check.sh: $*" >&2
	exit 1
}

# A comment before each Go block names its file, whose blocks join with an empty
# line. Any other block is a file of its own, which must compile with the rest.
awk -v dir="$work/guide" '
	/^```/ && file { file = ""; next }
	file { print > file; next }
	/^```go$/ {
		if (split(previous, word, " ") == 3 && word[2] ~ /^[a-z_]+\.go$/)
			file = dir "/" word[2]
		else
			file = dir "/aside" NR ".go"
		if (seen[file]++) print "" > file
	}
	{ previous = $0 }
' "$root/docs/writing-an-app.md"

for file in "$example"/*.go; do
	diff -u "$work/guide/$(basename "$file")" "$file" || fail "docs/writing-an-app.md differs from $file"
done
[ "$(wc -l <"$example/risk.go")" -le 55 ] || fail "the guide's app has grown past 55 lines"
[ -z "$(gofmt -l "$work/guide")" ] || fail "the guide's code needs gofmt"

cp "$example/go.mod" "$root/examples/testdata/crowd_test.go" "$work/guide"
cp -R "$root/examples/triangles" "$work"
cd "$work"
export GOWORK="$work/go.work"
go work init guide triangles "$root"
go vet ./guide ./triangles
go test ./guide ./triangles
mkdir bin
go build -o bin ./guide ./triangles

printf 'm a 10\nb a 30\na m 5\n' >payments.txt
printf '+ b a 10\n' >updates.txt
bin/risk run --graph payments.txt --updates updates.txt --directed --app risk --set risk.suspect=m --blocks 3 --verify --out results
printf 'vertex,risk\na,0.4\nb,0\nm,1\n' | diff -u - results/risk.csv || fail "the guide's result is wrong"

printf 'a b\nb c\nc a\na d\nc e\n' >graph.txt
printf '+ b d\n- e\n' >updates.txt
bin/triangles run --graph graph.txt --updates updates.txt --app triangles --app kcore \
	--set triangles.max_degree=10 --blocks 3 --verify --out results
printf 'vertex,triangles\na,2\nb,2\nc,1\nd,1\n' | diff -u - results/triangles.csv || fail "the triangles example's result is wrong"
