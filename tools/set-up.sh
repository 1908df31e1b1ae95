# shellcheck shell=bash
# Sourced by the project's scripts: the packages that each needs, and the build directory.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck disable=SC2034  # For the scripts that source this.
build=${BUILD_DIR:-$root/build}

# The Debian and Ubuntu packages for a purpose.
packages_for() {
  case $1 in
    build)
      echo g++ meson ninja-build pkg-config libfmt-dev libcli11-dev nlohmann-json3-dev \
        libdw-dev libelf-dev libiberty-dev libunwind-dev libzstd-dev systemtap-sdt-dev
      # Ubuntu 22.04 has no Zydis 4, and gets a command that cannot rewrite.
      grep -qsx VERSION_CODENAME=jammy /etc/os-release || echo libzydis-dev
      ;;
    test)
      echo libgtest-dev libjemalloc2 libc-devtools binutils bsdutils gdb git \
        lua5.4 perl python3 sqlite3 util-linux valgrind xz-utils
      echo cmake dwz libdebuginfod1 libseccomp2
      command -v rustc >/dev/null || echo rustc
      ;;
    package)
      echo build-essential debhelper lintian
      ;;
    ci)
      echo clang clang-format clang-tidy libclang-rt-dev libtcmalloc-minimal4 flake8 mandoc mypy \
        shellcheck qemu-user
      [[ $(uname -m) == aarch64 ]] || echo g++-aarch64-linux-gnu
      ;;
    benchmark)
      echo libgtest-dev jq lua5.4 perl python3 sqlite3 time valgrind
      ;;
    compare)
      echo "lib$(basename "$(realpath /usr/bin/python3)")-testsuite" libevent-dev libsasl2-2
      echo ffmpeg gfortran openssl zstd
      command -v go >/dev/null || echo golang-go
      command -v javac >/dev/null || echo default-jdk-headless
      command -v node >/dev/null || echo nodejs
      command -v cargo >/dev/null || echo cargo
      ;;
  esac
}

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    echo "There is no sudo. Run this as root, then try again: $*" >&2
    return 1
  fi
}

# Prints those of the packages that are neither installed nor provided by an installed one.
missing_among() {
  local installed package
  installed=$(dpkg-query -W -f '${db:Status-Status} ${Package} ${Provides}\n' |
    sed -n 's/^installed //p' | tr -s ', ' '\n')
  for package; do
    grep -qxF -- "$package" <<<"$installed" || echo "$package"
  done
}

# Installs what the given purposes need. Without apt, it lists the packages and lets the build
# say which of them are absent.
install_packages_for() {
  local purpose wanted missing
  mapfile -t wanted < <(for purpose; do packages_for "$purpose"; done | tr ' ' '\n' | sort -u)
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "Packages are installed on Debian and Ubuntu only. You need the equivalents of:" >&2
    echo "  ${wanted[*]}" >&2
    return
  fi
  mapfile -t missing < <(missing_among "${wanted[@]}")
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}" >&2
  as_root apt-get update -qq >&2 </dev/null || echo "Going on with the old package lists." >&2
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2 </dev/null
}

# Runs a command, and shows its output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1 </dev/null) && return
  echo "$output" >&2
  return 1
}

# configure DIRECTORY [OPTION...]: makes a build directory, or sets the options of an existing one.
configure() {
  local directory=$1
  shift
  if [[ ! -f $directory/build.ninja ]]; then
    quietly meson setup "$directory" "$root" "$@"
  elif (($#)); then
    quietly meson setup --reconfigure "$directory" "$root" "$@"
  fi
}
