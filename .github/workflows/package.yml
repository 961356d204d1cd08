# Builds and tests the extension on each platform, since each has native kernels of its own.
name: Package

on:
  workflow_dispatch:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  vsix:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest runners, since the kernels need the C library that they were built with.
          - { target: linux-x64, os: ubuntu-22.04 }
          - { target: linux-arm64, os: ubuntu-22.04-arm }
          - { target: darwin-arm64, os: macos-14 }
          - { target: darwin-x64, os: macos-15-intel }
          - { target: win32-x64, os: windows-2022 }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - if: runner.os == 'Windows'
        uses: ilammy/msvc-dev-cmd@v1
      - run: npm test
      - run: node scripts/package.mjs --target ${{ matrix.target }}
      - uses: actions/upload-artifact@v4
        with:
          name: sconce-${{ matrix.target }}
          path: sconce-${{ matrix.target }}.vsix
