# Pushing a tag such as v0.1.0 builds the binaries and attaches them to a draft release.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    strategy:
      matrix:
        include:
          - { os: ubuntu-latest, target: x86_64-unknown-linux-musl }
          - { os: ubuntu-24.04-arm, target: aarch64-unknown-linux-musl }
          - { os: macos-latest, target: aarch64-apple-darwin }
          - { os: windows-latest, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v4
      - if: runner.os == 'Linux'
        run: |
          sudo apt-get update && sudo apt-get install -y musl-tools
          echo "CC_${TARGET//-/_}=musl-gcc" >> "$GITHUB_ENV"
      - run: rustup target add "$TARGET" && cargo build --release --locked --target "$TARGET"
      - name: Try the binary, and pack it
        run: |
          name="kmpgrep-$GITHUB_REF_NAME-$TARGET"
          binary="target/$TARGET/release/kmpgrep"
          [[ $RUNNER_OS != Windows ]] || binary+=.exe
          [[ $(printf abcbaba | "$binary" --offsets aba) == 4 ]]
          mkdir "$name" && cp -r "$binary" README.md LICENSE-* docs "$name"
          "$binary" --generate man > "$name/kmpgrep.1"
          for shell in bash zsh fish powershell; do
            "$binary" --generate "complete-$shell" > "$name/kmpgrep.$shell"
          done
          tar czf "$name.tar.gz" "$name"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: "*.tar.gz"

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: |
          sha256sum ./*.tar.gz > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --repo "$GITHUB_REPOSITORY" --generate-notes ./*.tar.gz SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
