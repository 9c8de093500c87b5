#!/bin/sh
# Four shards under GNU parallel. Arguments go to merge: ./parallel.sh --report junit=junit.xml
set -eu
cd "$(dirname "$0")"
reports=$(mktemp -d)
trap 'rm -r "$reports"' EXIT

# The verdict is merge's to give. It also refuses to go on if a shard left no report.
parallel --quote bytegate check rules.yaml --jobs 1 --shard {}/4 --report json="$reports/{}.json" \
  ::: 1 2 3 4 >/dev/null || true
bytegate merge "$reports"/*.json "$@"
