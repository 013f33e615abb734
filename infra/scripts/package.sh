#!/usr/bin/env bash
# package --out DIR: an archive of the platform that needs no checkout and no .NET, and the agent as a .NET tool.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck source=infra/scripts/prerequisites.sh
source "$root/infra/scripts/prerequisites.sh"
[[ $# == 2 && $1 == --out ]] || stop "package needs a folder to write to: gaitcloud package --out DIR"
mkdir -p "$2" 2>/dev/null || stop "the folder $2 cannot be created."
out=$(cd "$2" && pwd)
require dotnet npm host-firmware
cd "$root"

version=$(dotnet msbuild src/Cli -getProperty:Version)
runtime=$(dotnet msbuild src/Cli -getProperty:RuntimeIdentifier)
work=$root/artifacts/package
rm -rf "$work/archive"

echo "Publishing the platform." >&2
device-agent/firmware/build.sh host >&2
dotnet publish src/Cli -p:Packaged=true --artifacts-path "$work" --output "$work/archive/lib" --verbosity quiet -nodeReuse:false >&2
cp artifacts/firmware/host/gaitcloud-exo infra/scripts/prerequisites.sh "$work/archive/lib/"
cp -r infra/release/gaitcloud README.md LICENSE docs "$work/archive/"
archive=$out/gaitcloud-$version-$runtime.tar.gz
(cd "$work/archive" && tar --create --owner=0 --group=0 --mode=go+rX -- * | gzip -3 >"$archive.new")
mv "$archive.new" "$archive"

echo "Packing the agent." >&2
dotnet pack device-agent/Agent --artifacts-path "$work" --output "$out" --verbosity quiet -nodeReuse:false >&2
printf '%s\n' "$archive" "$out/GaitCloud.Agent.$version.nupkg"
