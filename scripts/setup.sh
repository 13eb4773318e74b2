# shellcheck shell=bash
# Shared by the other scripts.

# Installs those of the named Debian packages that are missing. Asks first, unless it runs as root or in CI.
install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not a Debian system, so nothing is installed. If a step fails, look for the likes of: $*" >&2
        return
    fi
    local missing=() package answer
    for package in "$@"; do
        dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || missing+=("$package")
    done
    [ "${#missing[@]}" -gt 0 ] || return 0

    local as_root=()
    if [ "$(id -u)" -ne 0 ]; then
        as_root=(sudo)
        if [ -z "${CI:-}" ]; then
            read -r -p "Install ${missing[*]} with apt? [y/N] " answer || answer=n
            if [[ $answer != [yY]* ]]; then
                echo "Going on without them." >&2
                return
            fi
        fi
    fi
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# A linker, a Vulkan driver, and the libraries that a window loads.
install_runtime() {
    install_packages gcc libc6-dev libvulkan1 mesa-vulkan-drivers libxkbcommon-x11-0 libxcursor1 libxi6 libxrandr2 libx11-xcb1
    # Mesa complains without this folder.
    export XDG_RUNTIME_DIR="${XDG_RUNTIME_DIR:-${TMPDIR:-/tmp}}"
}

# Installs a file of Python requirements in a virtual environment of the project's, and puts that first on the path.
install_python() {
    install_packages python3 python3-venv
    local environment=${CARGO_TARGET_DIR:-$PWD/target}/python
    [ -x "$environment/bin/pip" ] || python3 -m venv "$environment"
    "$environment/bin/pip" install --quiet --disable-pip-version-check --requirement "$1" >&2
    PATH=$environment/bin:$PATH
}

install_node() {
    command -v npm >/dev/null || install_packages nodejs npm
}

# Chromium, Node.js, and what the packages in the named folders depend on.
install_browser() {
    command -v chromium >/dev/null || install_packages chromium
    install_node
    local package
    for package in "$@"; do
        npm ci --prefix "$package" --silent --no-audit --no-fund
    done
}
