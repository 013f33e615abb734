#!/usr/bin/env bash
# Lints, builds and tests everything. With --quick: no linting, and no test that is marked as slow.
set -euo pipefail

cd "$(dirname "${BASH_SOURCE[0]}")/../.."
# shellcheck source=infra/scripts/prerequisites.sh
source infra/scripts/prerequisites.sh
case $* in
    "") quick=false ;;
    --quick) quick=true ;;
    *) stop "test takes only --quick. To run some of the tests, use dotnet test --filter." ;;
esac
require dotnet npm postgres host-firmware boards libraries linters browser scale-out

# Most tools and servers here live for seconds, too briefly to repay the work that .NET does to speed up a long-lived one.
# So only code with 1,024 calls (0x400) is optimised, it is not instrumented first, and its pages are not mapped twice.
export DOTNET_TC_CallCountThreshold=400 DOTNET_TieredPGO=0 DOTNET_EnableWriteXorExecute=0

step() { echo "== $1 (${SECONDS} s)" >&2; }

lint_and_build() {
    step "Shell scripts"
    find . \( -name artifacts -o -name node_modules -o -name .git \) -prune -o -name '*.sh' -print0 |
        xargs -0 shellcheck -x gaitcloud .ci/run infra/release/gaitcloud

    # The firmware uses one core, so it is built and linted beside the .NET solution.
    step "Firmware and .NET, with analysers"
    { device-agent/firmware/build.sh all && device-agent/firmware/build.sh lint; } &
    firmware=$!
    dotnet build GaitCloud.sln --verbosity quiet
    dotnet format whitespace GaitCloud.sln --no-restore --verify-no-changes
    dotnet format style GaitCloud.sln --no-restore --verify-no-changes
    wait "$firmware"

    step "Public names, against each release"
    infra/scripts/check-compatibility.sh

    step "Python"
    (cd device-agent/python && /usr/bin/flake8 --max-line-length 130 . && /usr/bin/mypy --cache-dir ../../artifacts/mypy .)

    step "JavaScript, and the container files against their schemas"
    for folder in src/Web infra; do
        (cd "$folder" && npm ci --ignore-scripts --silent && npm run --silent lint)
    done
}

filter=()
if $quick; then
    step "Building"
    device-agent/firmware/build.sh all
    dotnet build GaitCloud.sln --verbosity quiet
    filter=(--filter 'Speed!=Slow')
else
    lint_and_build
fi

step "Tests"
results=$PWD/artifacts/test-results
rm -rf "$results"
status=0
run_tests() {
    dotnet test "tests/$1.Tests" --no-build "${filter[@]}" --logger "trx;LogFileName=$1.trx" --results-directory "$results"
}

# The platform's tests take longest, and spend much of that waiting, so the others run beside them.
run_tests Platform &
platform=$!
for project in tests/*.Tests; do
    name=$(basename "$project" .Tests)
    [[ $name == Platform ]] || run_tests "$name" || status=$?
done
wait "$platform" || status=$?

step "The slowest tests"
sed -nE 's/.*<UnitTestResult .*testName="GaitCloud\.([^"]*)".* duration="([0-9:]*)\..*/\2 \1/p' "$results"/*.trx |
    sort --reverse | sed -n 1,10p

count() { cat "$results"/*.trx | grep -c "<UnitTestResult .*outcome=\"$1\"" || true; }
step "Done"
echo "$(count Passed) passed, $(count Failed) failed, $(count NotExecuted) skipped"
exit "$status"
