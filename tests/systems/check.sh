#!/bin/bash
# check.sh ARCHIVE: tests that one archive of the portable plugin in the ParaView of Debian 12, 13
# and testing, each on a bare system; then builds and tests the native plugin on testing. As root.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/../..")
archive=$(realpath "$1")
roots=${WLSENOR_SYSTEMS:-/var/tmp/wlsenor-systems}
# shellcheck source=tests/systems/roots.sh
. "$checkout/tests/systems/roots.sh"

mkdir -p "$roots"
for suite in bookworm trixie testing; do
  make_root "$roots/$suite" $suite
  add_packages "$roots/$suite" paraview python3-paraview python3-numpy python3-scipy python3-pytest
  rm -rf "${roots:?}/$suite/opt/WLSENORemap"
  tar -xf "$archive" -C "$roots/$suite/opt"
  inside "$roots/$suite" dpkg-query -W paraview
  path=/source/tests
  [[ $suite != bookworm ]] || path+=:/opt/WLSENORemap/debian12
  inside "$roots/$suite" WLSENOR_PLUGIN=/opt/WLSENORemap/WLSENORemap.py PYTHONPATH=$path \
    OMP_WAIT_POLICY=passive python3 -m pytest -q -p no:cacheprovider /source/tests/plugin
done

# In a copy, so that the first three stay without a compiler.
native=$roots/testing-native
[[ -d $native ]] || cp -a "$roots/testing" "$native"
rm -rf "$native/checkout" && mkdir "$native/checkout"
tar -c -C "$checkout" --exclude=./build --exclude=./.git . | tar -x -C "$native/checkout"
add_packages "$native" python3-pyvista
inside "$native" WLSENOR_WERROR=ON /checkout/run test -L 'plugin|gui|python'
