# shellcheck shell=bash
# Sourced by the scripts beside it.

# `install_for COMMAND:PACKAGE...` installs, with apt, each package whose command is missing.
install_for() {
    local pair missing=() as_root=()
    for pair in "$@"; do
        command -v "${pair%%:*}" >/dev/null || missing+=("${pair#*:}")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${missing[@]}"
}

# `get_target TARGET`: whether the compiler has that target's standard library, or rustup can add it.
get_target() {
    compgen -G "$(rustc --print sysroot)/lib/rustlib/$1/lib/libstd-*" >/dev/null ||
        timeout 30 rustup target add "$1" 2>/dev/null
}
