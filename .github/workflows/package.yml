name: Package

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest image, so that the archive runs on older C libraries too.
          - { name: linux, os: ubuntu-22.04 }
          - { name: macos, os: macos-latest, flags: --universal, targets: "x86_64-apple-darwin,aarch64-apple-darwin" }
          - { name: windows, os: windows-latest }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@stable
        with:
          targets: ${{ matrix.targets }}
      - uses: Swatinem/rust-cache@v2
      - run: cargo xtask test
      - run: cargo xtask package ${{ matrix.flags }}
      - uses: actions/upload-artifact@v4
        with:
          name: lethe-${{ matrix.name }}
          path: target/package/*.zip
          if-no-files-found: error
