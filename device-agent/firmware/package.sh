#!/usr/bin/env bash
# package.sh (arduino | python) DIR: writes the library into DIR in a form that needs nothing else, and prints the files' paths.
#   arduino  a zip for the Arduino IDE and PlatformIO
#   python   a wheel for this machine, and a source archive that pip builds on any other
set -euo pipefail
shopt -s globstar

usage() {
    echo "Usage: package.sh (arduino | python) DIR" >&2
    exit 2
}

(($# == 2)) || usage
out=$(cd "$2" && pwd)
cd "$(dirname "${BASH_SOURCE[0]}")"
version=$(sed -n 's/^version=//p' library.properties)
sodium=${LIBSODIUM_SOURCE:-${XDG_CACHE_HOME:-$HOME/.cache}/gaitcloud/libsodium}
[[ -d $sodium ]] || ports/sodium/fetch.sh "$sodium"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# copy_sodium DIR: the files that verifying needs, side by side, since the Arduino IDE takes no include paths and no defines.
copy_sodium() {
    local source=$sodium/src/libsodium file
    mkdir -p "$1"
    cp "$source"/include/sodium/{export,utils,randombytes,crypto_hash_sha{256,512},crypto_sign_ed25519,crypto_verify_{16,32,64}}.h \
        "$source"/include/sodium/private/{common,ed25519_ref10*}.h "$source/crypto_sign/ed25519/ref10/sign_ed25519_ref10.h" \
        "$sodium/LICENSE" "$1"
    cp -r "$source"/crypto_core/ed25519/ref10/fe_25_5 "$1"
    for file in "$source"/crypto_sign/ed25519/ref10/{open,sign}.c "$source/crypto_core/ed25519/ref10/ed25519_ref10.c" \
        "$source"/crypto_hash/sha*/cp/*.c "$source"/crypto_verify/**/verify.c ports/sodium/bare_metal.c; do
        # The ESP32's core has a libsodium of its own.
        { printf '#ifndef ESP_PLATFORM\n#define CONFIGURED 1\n' && cat "$file" && echo '#endif'; } > "$1/$(basename "$file")"
    done
    sed -i -E 's|include "private/|include "|; s|include <sodium/(.*)>|include "\1"|' "$1"/*.[ch]
}

# copy_library DIR
copy_library() {
    cp -r src "$1"
    cp include/gaitcloud.h "$1"
    copy_sodium "$1/libsodium"
    sed -i -E 's|include <sodium/(.*)>|include "libsodium/\1"|' "$1/gaitcloud_sodium.h"
}

case $1 in
    arduino)
        mkdir -p "$work/GaitCloud/examples"
        copy_library "$work/GaitCloud/src"
        cp library.json library.properties ../../LICENSE "$work/GaitCloud"
        cp -r examples/{Esp32,Teensy41} "$work/GaitCloud/examples"
        rm -f "$out/GaitCloud-arduino-$version.zip"
        (cd "$work" && zip -q -r "$out/GaitCloud-arduino-$version.zip" GaitCloud)
        echo "$out/GaitCloud-arduino-$version.zip"
        ;;
    python)
        cp -r ../python "$work/source"
        copy_library "$work/source/library"
        cp ../../LICENSE "$work/source"
        cp "$sodium/LICENSE" "$work/source/LICENSE.libsodium"
        # The system's own Python, which has Debian's build tools. The wheel is built from the archive, and so proves it whole.
        /usr/bin/python3 -m build --no-isolation --outdir "$work/dist" "$work/source" > "$work/log" 2>&1 || {
            cat "$work/log" >&2
            exit 1
        }
        for file in "$work"/dist/*; do
            mv "$file" "$out"
            echo "$out/$(basename "$file")"
        done
        ;;
    *) usage ;;
esac
