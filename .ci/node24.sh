#!/usr/bin/env bash
# Runs `npm test` on Node 24, in a copy of the project. The copy has better-sqlite3 13, as 12 is compiled for one Node.
set -euo pipefail
cd "$(dirname "$0")/.."
source .ci/conda.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

install_from_conda_forge "$work/node" nodejs=24
npm install --prefix "$work/tools" --install-strategy=nested --ignore-scripts --no-audit --no-fund better-sqlite3@13

mkdir "$work/espalier"
tar --create --exclude=./node_modules --exclude=./bench/node_modules . | tar --extract --directory "$work/espalier"
cp -a node_modules/. "$work/espalier/node_modules"
cd "$work/espalier"
rm -r node_modules/better-sqlite3
mv "$work/tools/node_modules/better-sqlite3" node_modules

# npm, mocha and the processes that tests start all find Node here.
mkdir "$work/bin"
ln -s "$work/node/bin/node" "$work/bin"
export PATH=$work/bin:$PATH
node --version | grep '^v24\.'
npm test -- "$@"
