name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    name: Build the wheel
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: pip install build
      - run: python -m build
      - uses: actions/upload-artifact@v4
        with:
          name: wheel
          path: dist/*.whl

  wheel:
    name: Follow a groove on ${{ matrix.system }}, Python ${{ matrix.python }}
    needs: build
    runs-on: ${{ matrix.system }}
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        include: # The versions that the manual advises, and one that compiles python-rtmidi.
          - { system: ubuntu-24.04, python: "3.11" }
          - { system: ubuntu-24.04, python: "3.14" }
          - { system: macos-latest, python: "3.12" }
          - { system: windows-latest, python: "3.13" }
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/download-artifact@v4
        with:
          name: wheel
          path: dist
      - if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install --yes libportaudio2 libpulse0 g++ pkg-config libasound2-dev
      - if: runner.os == 'Windows'
        uses: ilammy/msvc-dev-cmd@v1 # The x64 Native Tools prompt, for python-rtmidi.
      # Not bash, whose own `link` would hide the compiler's on Windows.
      - shell: pwsh
        run: pip install --prefer-binary (Get-Item dist/*.whl).FullName
      - run: python -m scripts.check_install

  oldest:
    name: Test on the oldest dependencies
    runs-on: ubuntu-24.04
    container: # Debian 12 has the oldest Python allowed, and the servers that the tests expect.
      image: debian:12
      options: --privileged --shm-size 1g --ulimit rtprio=99 --ulimit memlock=-1
    timeout-minutes: 45
    steps:
      - run: apt-get update && apt-get install --yes --no-install-recommends ca-certificates git
      - uses: actions/checkout@v5
      - run: scripts/setup oldest
      - run: scripts/test
