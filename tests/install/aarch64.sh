#!/bin/bash
# Replays a recording on emulated aarch64 and on this computer, and compares the volumes.
# It needs root, debootstrap and qemu-user, and changes nothing outside FOLDER. A second run with
# the same FOLDER reuses the downloads and the compiled kernels.
#   aarch64.sh SITE RECORDING FOLDER
set -euo pipefail

[ $# = 3 ] || { echo "usage: aarch64.sh SITE RECORDING FOLDER" >&2; exit 2; }
source=$(cd "$(dirname "$0")/../.." && pwd)
site=$(realpath "$1") recording=$(realpath "$2") folder=$(realpath -m "$3")
root=$folder/root suite=${SUITE:-bookworm}
python=${PYTHON:-$source/.venv/bin/python}
emulated=(qemu-aarch64 -L "$root" -cpu cortex-a72 "$root/usr/bin/python3")

if [ ! -e "$folder/ready" ]; then
    echo "Fetching Debian's arm64 Python, and the libraries for it..." >&2
    debootstrap --arch=arm64 --variant=minbase --include=python3,libstdc++6,libgomp1 \
        --download-only "$suite" "$folder/download" >/dev/null
    mkdir -p "$root/usr/lib" && ln -sfn usr/lib "$root/lib"
    for package in "$folder"/download/var/cache/apt/archives/*.deb; do
        dpkg-deb --fsys-tarfile "$package" | tar -x --keep-directory-symlink -C "$root"
    done
    platforms=(--platform manylinux2014_aarch64)
    for glibc in {17..36}; do platforms+=(--platform "manylinux_2_${glibc}_aarch64"); done
    mapfile -t needs < <("$python" -c 'import sys, tomllib
print(*tomllib.load(sys.stdin.buffer)["project"]["dependencies"], sep="\n")' <"$source/pyproject.toml")
    "$python" -m pip install --quiet --no-compile --upgrade --target "$folder/libraries" \
        --only-binary :all: "${platforms[@]}" --constraint "$source/constraints.txt" \
        --python-version "$(readlink "$root/usr/bin/python3" | tr -dc 0-9.)" "${needs[@]}"
    touch "$folder/ready"
fi

cd "$source"
# The program runs from this checkout, and looks up only its version among the installed packages.
mkdir -p "$folder/libraries/cagewatch.dist-info"
sed -nE 's/^version = "(.*)"/Name: cagewatch\nVersion: \1/p' pyproject.toml \
    >"$folder/libraries/cagewatch.dist-info/METADATA"
rm -f "$folder"/{here,aarch64}.db*
replay=(-m tools.cli replay "$recording" --site "$site" --db)
"$python" "${replay[@]}" "$folder/here.db" >/dev/null
echo "Replaying on aarch64. The first run compiles for five minutes or more..." >&2
PYTHONPATH=$folder/libraries CAGEWATCH_CACHE=$folder/cache OPENBLAS_NUM_THREADS=1 \
    "${emulated[@]}" "${replay[@]}" "$folder/aarch64.db"

"$python" - "$folder"/{here,aarch64}.db <<'END'
import sqlite3, sys

sql = "select time, quality, volume_fraction, volume_m3 from state order by time"
here, there = (sqlite3.connect(log).execute(sql).fetchall() for log in sys.argv[1:])
if [row[:2] for row in here] != [row[:2] for row in there]:
    sys.exit("FAILED: the states' times or qualities differ.")
measured = [(one, other) for one, other in zip(here, there) if one[1] != "blind"]
if not measured:
    sys.exit("FAILED: no state was measured.")
worst_m3 = max(abs(one[3] - other[3]) for one, other in measured)
print(f"{len(measured)} states. The volumes differ by at most {worst_m3:.3g} m³.")
if max(abs(one[2] - other[2]) for one, other in measured) > 1e-4:
    sys.exit("FAILED: that is over a hundredth of a point.")
END
