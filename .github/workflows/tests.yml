name: Tests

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
  debian:
    name: Lint, types and tests with QGIS and Chromium
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - run: .ci/run

  platforms:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      # The stored formats' tests compare bytes.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Install as the README says, from wheels alone
        run: python -m pip install --only-binary ":all:" .
      - name: Run the demo outside the checkout
        working-directory: ${{ runner.temp }}
        run: python -m fjordlice demo
      - run: python -m pip install --prefer-binary -e ".[test]"
      - name: Test
        # With CI set, a missing QGIS or Chromium fails its tests. The other job has both.
        run: env -u CI python -m pytest -n 2
