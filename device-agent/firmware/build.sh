#!/usr/bin/env bash
# Builds the firmware into artifacts/firmware, where sources have changed.
#   host  the virtual exoskeleton
#   all   also the emulated Cortex-M7, Cortex-M4F and RV32IMC, the power-cut test and the fuzzers
#   lint  clang-format, clang-tidy, and the CMake build with its example
set -euo pipefail
shopt -s globstar

cd "$(dirname "${BASH_SOURCE[0]}")"
out=$(cd ../.. && pwd)/artifacts/firmware
sodium=${LIBSODIUM_SOURCE:-${XDG_CACHE_HOME:-$HOME/.cache}/gaitcloud/libsodium}

library=(src/**/*.c)
rig=(ports/rig/rig.c ports/rig/strict_flash.c)
harness=(tests/harness.c ports/rig/strict_flash.c)
flags=(-std=c99 -O2 -Wall -Wextra -Wconversion -Wshadow -Wpedantic -Werror "-I$PWD/include")
posix=("${flags[@]}" -D_DEFAULT_SOURCE -D_XOPEN_SOURCE=700)
hosted=("${CC:-cc}" "${posix[@]}")
sanitized=(clang "${posix[@]}" -O1 -g "-fsanitize=address,undefined" -fno-sanitize-recover=all -DGC_PORTABLE_KERNEL)

# make_file FILE COMMAND...: runs the command with "-o FILE" added, unless the file is newer than every source.
make_file() {
    local file=$out/$1
    shift
    if [[ ! -e $file || -n $(find build.sh include src ports tests -type f -newer "$file" -print -quit) ]]; then
        mkdir -p "$(dirname "$file")"
        "$@" -o "$file.new"
        mv "$file.new" "$file"
    fi
}

# archive COMPILER... -o FILE: compiles the sources among the arguments, whose paths are absolute, into one archive.
archive() {
    local objects
    objects=$(mktemp -d)
    (cd "$objects" && "${@:1:$#-2}" -c && rm -f "${!#}" && ar rcs "${!#}" ./*.o)
    rm -r "$objects"
}

# make_library FOLDER COMPILER...: the library, which every program in that folder links.
make_library() {
    make_file "$1/libgaitcloud.a" archive "${@:2}" "${library[@]/#/$PWD/}"
}

build_host() {
    make_library host "${hosted[@]}"
    # libsodium is linked in, so that the program runs where it is not installed.
    make_file host/gaitcloud-exo "${hosted[@]}" "${rig[@]}" ports/host/exo.c "$out/host/libgaitcloud.a" -l:libsodium.a -pthread
}

build_host_tests() {
    local replay=("${rig[@]}" ports/rig/replay.c ports/host/clock.c)
    local checked=("$out/sanitized/libgaitcloud.a" -lsodium -pthread)
    make_file host/replay "${hosted[@]}" "${replay[@]}" "$out/host/libgaitcloud.a" -lsodium -pthread
    make_file host/replay-tsan clang "${posix[@]}" -O1 -g -fsanitize=thread "${replay[@]}" "${library[@]}" -lsodium -pthread
    make_library sanitized "${sanitized[@]}" -fsanitize=fuzzer-no-link
    make_file sanitized/replay "${sanitized[@]}" "${replay[@]}" "${checked[@]}"
    make_file sanitized/power-cut "${sanitized[@]}" "${harness[@]}" tests/power_cut.c "${checked[@]}"
    for parser in package frames; do
        make_file "sanitized/fuzz-$parser" "${sanitized[@]}" -fsanitize=fuzzer "${harness[@]}" "tests/fuzz_$parser.c" "${checked[@]}"
    done
}

# build_target NAME PORT CODE_ADDRESS RAM_ADDRESS COMPILER...
build_target() {
    local name=$1 port=$2 code=$3 ram=$4
    shift 4
    local source=$sodium/src/libsodium
    local cc=("$@" --specs=picolibc.specs -ffunction-sections -fdata-sections -isystem "$source/include")
    make_library "$name" "${cc[@]}" "${flags[@]}"

    # Verifying needs only these files of libsodium, and no run of its configure script.
    [[ -e $out/$name/libsodium.a ]] || archive "${cc[@]}" -Os -w -DCONFIGURED=1 -I"$source/include/sodium" \
        "$source"/crypto_sign/ed25519/ref10/{open,sign}.c "$source/crypto_core/ed25519/ref10/ed25519_ref10.c" \
        "$source"/crypto_hash/sha*/cp/*.c "$source"/crypto_verify/**/verify.c -o "$out/$name/libsodium.a"

    local program=("${cc[@]}" "${flags[@]}" --oslib=semihost --crt0=semihost "${rig[@]}" ports/sodium/bare_metal.c
        "-Wl,--defsym=__flash=$code,--defsym=__flash_size=0x400000"
        "-Wl,--defsym=__ram=$ram,--defsym=__ram_size=0x400000,--defsym=__stack_size=0x8000")
    make_file "$name/replay" "${program[@]}" ports/rig/replay.c "ports/$port/clock.c" "$out/$name"/lib{gaitcloud,sodium}.a
    if [[ $name == m7 ]]; then
        make_file m7/gaitcloud-exo "${program[@]}" ports/cortex-m/exo.c "$out/$name"/lib{gaitcloud,sodium}.a
    fi

    # The library alone, with what it takes from the C library: the image whose size the benchmark reports.
    local public
    mapfile -t public < <(sed -nE 's/^[a-z].*[ *](gc_[a-z_]+)\(.*/-Wl,--undefined=\1/p' include/gaitcloud.h)
    make_file "$name/library" "${cc[@]}" -nostartfiles -Wl,--entry=gc_init "${public[@]}" "$out/$name/libgaitcloud.a"
    "${1%gcc}size" "$out/$name/library" | awk 'NR == 2 { print $1 + $2 }' > "$out/$name/library-bytes.new"
    mv "$out/$name"/library-bytes{.new,}
}

build_targets() {
    [[ -d $sodium ]] || ports/sodium/fetch.sh "$sodium"
    build_target m7 cortex-m 0 0x20000000 arm-none-eabi-gcc -mthumb -mcpu=cortex-m7 -mfpu=fpv5-d16 -mfloat-abi=hard
    build_target m4f cortex-m 0 0x20000000 arm-none-eabi-gcc -mthumb -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard
    build_target rv32 rv32 0x80000000 0x80400000 riscv64-unknown-elf-gcc -march=rv32imc -mabi=ilp32
}

lint() {
    clang-format --dry-run --Werror ./**/*.[ch] examples/**/*.ino tests/**/*.cpp ../python/*.c --style=file:.clang-format
    printf '%s\n' "${library[@]}" ports/{host,rig}/*.c tests/*.c ../python/*.c |
        xargs -P 2 -I FILE clang-tidy --quiet --config-file=.clang-tidy FILE -- "${posix[@]}" -Isrc -DGC_PORTABLE_KERNEL 2> /dev/null
    cmake -S . -B "$out/cmake" > /dev/null
    cmake --build "$out/cmake" > /dev/null
    "$out/cmake/minimal" > /dev/null
}

mkdir -p "$out"
exec 9> "$out/.lock"
flock 9
case ${1:-host} in
    host) build_host ;;
    all)
        {
            build_host
            build_host_tests
        } &
        host=$!
        build_targets
        wait "$host"
        ;;
    lint) lint ;;
    *)
        echo "Usage: build.sh [host|all|lint]" >&2
        exit 2
        ;;
esac
