# Four shards as a GitHub Actions matrix, in a project that has bytegate among its devDependencies.
name: captures
on: push
jobs:
  shard:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    env:
      SHARD: ${{ matrix.shard }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      - run: npm ci
      # A shard that wrote its report is done, even if a rule failed.
      - name: check
        run: |
          npx --no-install bytegate check rules.yaml --shard "$SHARD/4" --report "json=shard-$SHARD.json" ||
            test -s "shard-$SHARD.json"
      - uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: shard-*.json
  verdict:
    needs: shard
    if: ${{ !cancelled() }} # A skipped job would count as passed.
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 20 }
      - run: npm ci
      - uses: actions/download-artifact@v4
        with: { pattern: shard-*, merge-multiple: true }
      - name: merge
        run: npx --no-install bytegate merge shard-*.json --report github
