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
