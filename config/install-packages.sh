#!/bin/sh
# Installs the Debian packages that building and testing need, and any others given as arguments.
set -eu

set -- gcc make pkg-config libpetsc-real-dev "$@"
# The examples package carries PETSc's version in its name.
examples='^libpetsc[0-9.]+-dev-examples$'

refuse() {
  echo "$1" >&2
  echo "Install PETSc 3.18 or later (real, double precision), its MPI compiler and pkg-config, and set PETSC_DIR" >&2
  echo "and PETSC_ARCH if pkg-config does not find it. On Debian and Ubuntu: apt-get install $2" >&2
  exit 1
}

command -v apt-get >/dev/null || refuse "This system has no apt-get, so nothing was installed." "$*"

missing=
for package; do
  dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
dpkg-query -W -f '${Status}\n' 'libpetsc*-dev-examples' 2>/dev/null | grep -q 'ok installed' || missing="$missing $examples"
[ -n "$missing" ] || exit 0

as_root=
if [ "$(id -u)" -ne 0 ]; then
  command -v sudo >/dev/null || refuse "Installing packages needs root or sudo, so nothing was installed." "$*"
  as_root=sudo
fi

echo "Installing:$missing"
set -f
$as_root apt-get update -qq
# shellcheck disable=SC2086 # one word a package
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing
