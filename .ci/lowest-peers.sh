#!/usr/bin/env bash
# Runs the tests of the drivers on the lowest version of each peer dependency, in a copy of the project.
set -euo pipefail
cd "$(dirname "$0")/.."
source .ci/peers.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Built here, as the source is written against the types of the checkout's versions.
npm run --silent prepare
copy_with_peers "$work/espalier" lowest
TEST_FOLDERS=${TEST_FOLDERS:-test/database/connection test/database/query test/session test/storage test/redis test/tracing} npm test -- "$@"
