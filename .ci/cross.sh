# Sourced by the scripts that build for other machines.

# Installs Debian packages, given as COMMAND:PACKAGE or PATH:PACKAGE, that are missing.
need() {
    local pair missing=() sudo=()
    for pair; do
        command -v "${pair%%:*}" >/dev/null || [[ -e ${pair%%:*} ]] || missing+=("${pair#*:}")
    done
    ((${#missing[@]})) || return 0
    if ! command -v apt-get >/dev/null; then
        echo "please install: ${missing[*]}" >&2
        return 1
    fi
    ((EUID == 0)) || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# use_target TARGET CRATES sets `cargo`, and its environment, to build for TARGET. Where rustup cannot add the
# target, or BUILD_STD is set, Debian's compiler builds CRATES of the standard library from source.
use_target() {
    cargo=$(command -v cargo)
    if [[ -z ${BUILD_STD:-} ]] && timeout 120 rustup --quiet target add "$1"; then
        return
    fi
    need /usr/bin/rustc:rustc-web /usr/bin/cargo:cargo-web /usr/lib/rustlib/src/rust/library:rust-web-src
    # Debian's compiler comes without the linker for bare metal.
    if [[ $1 == *-none-* ]]; then
        export "CARGO_TARGET_$(tr a-z.- A-Z__ <<<"$1")_LINKER=$(rustc --print target-libdir)/../bin/rust-lld"
    fi
    cargo=/usr/bin/cargo
    export RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=$2
}

# cross TARGET CRATES COMMAND [ARGUMENT...] runs a Cargo command for TARGET.
cross() (
    use_target "$1" "$2"
    "$cargo" "$3" --target "$1" "${@:4}"
)
