# Sourced by the checks of clients, contract and deployment. Puts their tools in target/ci.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

TWOCOVER_BIN=$(realpath -m "${TWOCOVER_BIN:-target/release/twocover}")
tools=$PWD/target/ci
export TWOCOVER_BIN
export PYTEST_ADDOPTS="-q -p no:cacheprovider" RUFF_NO_CACHE=true MYPY_CACHE_DIR=$tools/mypy

if ! cmp -s .ci/requirements.txt "$tools/python/requirements.txt"; then
    python3 -m venv --clear "$tools/python"
    "$tools/python/bin/pip" install --quiet --no-compile -r .ci/requirements.txt
    cp .ci/requirements.txt "$tools/python/"
fi
PATH=$tools/python/bin:$PATH

check_python() {
    ruff check --config clients/ruff.toml "$@"
    ruff format --config clients/ruff.toml --check "$@"
}
