# Installs pinned Go programs into the user's cache. The other scripts here read this file.

# tool MODULE_PATH@VERSION prints the program's path, and installs it first if it must.
tool() {
	local package=${1%@*} version=${1#*@} name folder
	name=$(basename "${package%/v[0-9]}")
	folder="${XDG_CACHE_HOME:-$HOME/.cache}/bladyg-ci/$name-$version"
	[ -x "$folder/$name" ] || (cd / && GOBIN="$folder" go install "$1") || return
	echo "$folder/$name"
}

# release COMMIT prints the path of bladyg as it was at a commit, and builds it first if it must.
release() {
	local folder="${XDG_CACHE_HOME:-$HOME/.cache}/bladyg-ci/bladyg-$1"
	if [ ! -x "$folder/bladyg" ]; then
		mkdir -p "$folder"
		git archive "$1" | tar -x -C "$folder"
		(cd "$folder" && go build -o bladyg .) || return
	fi
	echo "$folder/bladyg"
}

# ruff_program prints the path of ruff, and installs it first from conda-forge if it must. Debian has none.
ruff_program() {
	local folder="${XDG_CACHE_HOME:-$HOME/.cache}/bladyg-ci/ruff-0.16.9"
	command -v ruff && return
	[ -x "$folder/bin/ruff" ] || micromamba create -q -y -p "$folder" -c conda-forge ruff=0.16.9 >&2 || return
	echo "$folder/bin/ruff"
}
