#!/usr/bin/env bash
# The fault run must pass, and its checker must notice a write that is broken on purpose.
set -euo pipefail
cd "$(dirname "$0")/.."

npm run --silent faults
npm run --silent faults -- --jobs

if report=$(npm run --silent faults -- --break-write); then
  echo "The fault run passed with broken writes: $report" >&2
  exit 1
fi
grep '^BROKEN  Every acknowledged write is there once' <<<"$report"
