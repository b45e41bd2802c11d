name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  # Lint, types and every test, and then the core tests on the oldest versions allowed.
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: bash .ci/run

  # Installed as users are told to, so that a missing wheel shows.
  desktop:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install --prefer-binary .
      - name: Run the example under an accented folder
        run: python -m phreatic.runs run pampas --set time.end=2004-04-30 --out Campaña
      - run: python -m pip install --prefer-binary -e ".[test]"
      - run: python -m playwright install chromium
      - run: python -m pytest -n auto
        env:
          PHREATIC_NEEDS_BROWSER: "1"
