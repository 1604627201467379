# Builds and tests on all three systems. A tag that starts with v also gets a release.
name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

env:
  # A runner has little disk, and nothing is built twice.
  CARGO_INCREMENTAL: "0"

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The container has the oldest C library that the download should run with.
          - { os: ubuntu-latest, name: linux-x86_64, container: "buildpack-deps:jammy" }
          - { os: macos-latest, name: macos-universal }
          - { os: windows-latest, name: windows-x86_64 }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: dtolnay/rust-toolchain@stable
      - if: runner.os == 'Linux'
        run: apt-get update && apt-get install -y libasound2-dev
      - run: cargo test --locked --workspace
      - run: cargo xtask package
      - run: cargo xtask try target/packages/*
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.name }}
          path: target/packages/*
          if-no-files-found: error

  cross:
    runs-on: ubuntu-latest
    container: rust:1-bookworm
    steps:
      - uses: actions/checkout@v5
      # The image's own Rust may be older than the project needs.
      - uses: dtolnay/rust-toolchain@stable
      - run: bash .ci/cross

  release:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" evenfield-* --repo "$GITHUB_REPOSITORY" --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
