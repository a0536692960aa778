#!/bin/sh
# Runs the quick tests on the oldest dependencies that pyproject.toml allows.
set -eu

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
python3 -m venv "$folder"
python3 - > "$folder/oldest.txt" <<'END'
import tomllib

with open("pyproject.toml", "rb") as file:
    print("\n".join(tomllib.load(file)["project"]["dependencies"]).replace(">=", "=="))
END
"$folder/bin/pip" install --quiet --no-compile -r "$folder/oldest.txt" . hypothesis pytest pytest-xdist
NUMBA_CACHE_DIR=$folder/kernels "$folder/bin/pytest" -q -p no:cacheprovider \
    tests/data tests/project tests/io/reading tests/cli/test_check.py \
    tests/test_release.py -k "not exit_codes and not files_of_flow and not reference_is_current"
