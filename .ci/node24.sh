#!/usr/bin/env bash
# Runs `npm test` on Node 24 and the newest version of each peer dependency, in a copy of the project.
set -euo pipefail
cd "$(dirname "$0")/.."
source .ci/conda.sh
source .ci/peers.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# NODE_24 may name a `node` that is installed already.
if [ -z "${NODE_24:-}" ]; then
  install_from_conda_forge "$work/node" nodejs=24
  NODE_24=$work/node/bin/node
fi

# npm, mocha and the processes that tests start all find Node here.
mkdir "$work/bin"
ln -s "$NODE_24" "$work/bin/node"
export PATH=$work/bin:$PATH
node --version | grep '^v24\.'

npm run --silent prepare
copy_with_peers "$work/espalier" newest
# Those processes then share the code that V8 has compiled.
NODE_COMPILE_CACHE=$work/compile-cache npm test -- "$@"
