name: Benchmark history

on:
  schedule:
    - cron: "17 3 * * 1,4" # twice a week, since a cache that is unused for 7 days is dropped
  workflow_dispatch:

permissions:
  contents: read

concurrency: history

jobs:
  extend:
    runs-on: ubuntu-latest
    timeout-minutes: 180
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - uses: actions/cache/restore@v5
        with:
          path: .asv/results
          key: asv-${{ github.run_id }}
          restore-keys: asv-
      - name: Give every runner one name, so that its results form one series
        run: |
          make with-asv
          # `asv machine --machine NAME` would store the name alone, without the processor.
          sed -i "s/\"$(hostname)\"/\"github-ubuntu\"/g" ~/.asv-machine.json
      - run: make bench-history RANGE=HEAD~5..HEAD
      - if: ${{ !cancelled() }}
        uses: actions/cache/save@v5
        with:
          path: .asv/results
          key: asv-${{ github.run_id }}
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: asv-site
          path: .asv/html
          include-hidden-files: true
