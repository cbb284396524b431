name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test-and-package:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest image that will last, so that the archive runs on older C libraries too.
          - { name: linux, os: ubuntu-24.04 }
          - { name: macos, os: macos-latest, flags: --universal, targets: "x86_64-apple-darwin,aarch64-apple-darwin" }
          - { name: windows, os: windows-latest }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
      - uses: dtolnay/rust-toolchain@stable
        with:
          targets: ${{ matrix.targets }}
      - uses: Swatinem/rust-cache@v2
      - run: cargo xtask test
      - run: cargo xtask package ${{ matrix.flags }}
      - uses: actions/upload-artifact@v6
        with:
          name: lethe-${{ matrix.name }}
          path: target/package/*.zip
          if-no-files-found: error

  release:
    # A system that fails has no archive, and does not hold back the others.
    if: ${{ !cancelled() && startsWith(github.ref, 'refs/tags/v') }}
    needs: test-and-package
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      GH_REPO: ${{ github.repository }}
      GH_TOKEN: ${{ github.token }}
    steps:
      - uses: actions/download-artifact@v7
        with:
          merge-multiple: true
      - name: Attach the archives
        # The names hold the crate's version, so a tag that disagrees with it finds none.
        run: |
          archives=("lethe-${GITHUB_REF_NAME#v}"-*.zip)
          ls "${archives[@]}"
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" "${archives[@]}" --clobber
