name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    # The tests' oracles (C headers, lavapipe, the Khronos layer) are those of Debian 12.
    container: rust:1.95-bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD"
      - run: cargo xtask fetch --from https://github.com/KhronosGroup/Vulkan-Docs
      - run: TEPHRITE_SPEC="$(echo "$PWD"/target/spec/v*[0-9])" .ci/run

  cross:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: >-
          rustup target add x86_64-pc-windows-gnu i686-unknown-linux-gnu aarch64-unknown-linux-gnu
          aarch64-linux-android aarch64-apple-darwin
      - run: cargo xtask cross
