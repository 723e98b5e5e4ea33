#!/usr/bin/env bash
# Runs the tests of packages/treeport/test/windows/vitest.config.js in Node for Windows, under wine.
# Arguments are passed to vitest. The tests run on a copy of the repository.
set -euo pipefail
cd "$(dirname "$0")/../../.."
repository=$PWD

# Vite's native compiler needs a newer wine than Debian's, so its WebAssembly build is used.
# The version must match the root's lock file, which is why this is not a package in tools/.
version=$(node -p "require(require.resolve('rolldown/package.json', { paths: ['node_modules/vite'] })).version")
compiler=${TMPDIR:-/tmp}/treeport-rolldown-$EUID-$version
if [[ ! -f $compiler/done ]]; then
  npm install --silent --force --no-audit --no-fund --prefix "$compiler" \
    "@rolldown/binding-wasm32-wasi@$version"
  touch "$compiler/done"
fi

copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -r package.json tsconfig.json packages test-data "$copy"
npm run --silent build
cp -r dist "$copy"
cp -al node_modules "$copy" 2>/dev/null || cp -an node_modules "$copy"
cp -r "$compiler/node_modules" "$copy/compiler"

NO_COLOR=1 NODE_NO_WARNINGS=1 NODE_PATH='D:\compiler' \
  "$repository/packages/treeport/scripts/windows-node.sh" "$copy" node_modules/vitest/vitest.mjs run \
  --configLoader native --config packages/treeport/test/windows/vitest.config.js "$@"
