#!/usr/bin/env bash
# Runs Node for Windows under wine: windows-node.sh DIRECTORY ARGUMENT...
# DIRECTORY becomes drive D: and the working directory, and drive E: is empty. No other directory of
# the host gets a drive letter.
set -euo pipefail

node_version=20.20.0
directory=$(readlink -f "$1")
shift

export WINEPREFIX=${TMPDIR:-/tmp}/treeport-wine-$EUID-$node_version
export WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml=' LANG=C.UTF-8
unset NODE_EXTRA_CA_CERTS

if ! command -v wine >/dev/null; then
  echo 'wine is not installed. On Debian: apt-get install --no-install-recommends wine wine64' >&2
  exit 127
fi

# node.exe is installed last, so an interrupted setup is repeated.
if [[ ! -f $WINEPREFIX/drive_c/node.exe ]]; then
  if ! command -v micromamba >/dev/null; then
    echo "micromamba is not installed. It fetches conda-forge's build of Node for Windows." >&2
    exit 127
  fi
  mkdir -p "$WINEPREFIX"
  (
    cd "$WINEPREFIX"
    { wineboot --init && winecfg -v win10; } >setup.log 2>&1 || { cat setup.log >&2 && exit 1; }
    rm -rf conda
    micromamba create --yes --quiet --prefix "$PWD/conda" --platform win-64 --no-deps \
      --override-channels --channel conda-forge "nodejs=$node_version" >&2
    # Until the setup's wineserver exits, `dir` fails on the drives that are added below.
    wineserver --wait
    mv conda/node.exe drive_c/
  )
fi

# The drive letters belong to the prefix, so a lock serializes concurrent runs.
exec 9>"$WINEPREFIX/turn"
flock 9
rm -f "$WINEPREFIX"/dosdevices/[d-z]:*
ln -s "$directory" "$WINEPREFIX/dosdevices/d:"
rm -rf "$WINEPREFIX/drive_e"
mkdir "$WINEPREFIX/drive_e"
ln -s ../drive_e "$WINEPREFIX/dosdevices/e:"

# Under wine, Node cannot write to a pipe, so its output goes through a file.
output=$(mktemp)
trap 'cat "$output"; rm "$output"' EXIT
cd "$directory"
wine 'C:\node.exe' "$@" </dev/null >"$output" 2>&1 9>&-
