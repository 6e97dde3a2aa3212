#!/bin/bash
# check.sh ARCHIVE [PART...], as root. The parts bookworm, trixie and testing try that one archive of
# the portable plugin in the ParaView of a bare Debian; native builds and tests the plugin on testing.
# Those are the default. native-trixie does the last on Debian 13.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/../..")
archive=$(realpath "$1")
shift
(($#)) || set -- bookworm trixie testing native
roots=${WLSENOR_SYSTEMS:-/var/tmp/wlsenor-systems}
# shellcheck source=tests/systems/roots.sh
. "$checkout/tests/systems/roots.sh"

# prepare SUITE: ParaView and what the tests need, without a compiler.
prepare() {
  make_root "$roots/$1" "$1"
  add_packages "$roots/$1" paraview python3-paraview python3-numpy python3-scipy python3-pytest \
    iproute2 xvfb xauth libgl1-mesa-dri
  inside "$roots/$1" dpkg-query -W paraview
}

check_portable() {
  local root=$roots/$1 path=/source/tests
  prepare "$1"
  rm -rf "$root/opt/WLSENORemap"
  tar -xf "$archive" -C "$root/opt"
  [[ $1 != bookworm ]] || path+=:/opt/WLSENORemap/debian12
  inside "$root" WLSENOR_PLUGIN=/opt/WLSENORemap/WLSENORemap.py PYTHONPATH=$path \
    OMP_WAIT_POLICY=passive python3 -m pytest -q -rs -p no:cacheprovider /source/tests/plugin \
    /source/tests/gui/test_portable_window.py
}

# check_native SUITE: in a copy of the root, so that the other stays without a compiler.
check_native() {
  local root=$roots/$1-native
  if [[ ! -d $root ]]; then
    prepare "$1"
    rm -rf "$root.partial" && cp -a "$roots/$1" "$root.partial" && mv "$root.partial" "$root"
  fi
  mkdir -p "$root/checkout"
  find "$root/checkout" -mindepth 1 -maxdepth 1 ! -name build -exec rm -rf {} +
  tar -c -C "$checkout" --exclude=./build --exclude=./.git . | tar -x -C "$root/checkout"
  [[ $1 != testing ]] || add_packages "$root" python3-pyvista # elsewhere it displaces ParaView
  inside "$root" WLSENOR_WERROR=ON /checkout/run test -L 'plugin|gui|python'
}

mkdir -p "$roots"
for part; do
  case $part in
  bookworm | trixie | testing) check_portable "$part" ;;
  native) check_native testing ;;
  native-trixie) check_native trixie ;;
  *)
    echo "There is no part '$part'. Choose from bookworm, trixie, testing, native, native-trixie." >&2
    exit 2
    ;;
  esac
done
