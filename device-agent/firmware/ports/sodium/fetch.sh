#!/usr/bin/env bash
# Unpacks libsodium's source, with the distribution's security patches, into the folder given.
# It asks the package sources that this machine already uses, with lists of its own, so the system's configuration is untouched.
set -euo pipefail

destination=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work"/{parts,lists/partial,cache,unpacked}

shopt -s nullglob
for file in /etc/apt/sources.list /etc/apt/sources.list.d/*.{list,sources}; do
    if grep -qsE 'debian|ubuntu|raspbian' "$file"; then
        sed -E 's/^deb /deb-src /; s/^Types:.*/Types: deb-src/' "$file" > "$work/parts/$(basename "$file")"
    fi
done

options=(-qq -o Dir::Etc::sourcelist=/dev/null -o "Dir::Etc::sourceparts=$work/parts" -o "Dir::State::lists=$work/lists"
    -o "Dir::Cache=$work/cache" -o "APT::Sandbox::User=$(id -un)")
echo "Fetching libsodium's source into $destination" >&2
# One source without source packages must not stop the others.
apt-get "${options[@]}" update >&2 || true
if ! (cd "$work/unpacked" && apt-get "${options[@]}" source libsodium > /dev/null); then
    echo "Could not fetch libsodium's source. Unpack a release yourself, and name its folder in LIBSODIUM_SOURCE." >&2
    exit 1
fi
mkdir -p "$(dirname "$destination")"
mv -T "$work"/unpacked/libsodium-*/ "$destination"
