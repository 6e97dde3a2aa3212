#!/bin/bash
# wheel.sh WHEEL: installs it, and then the checkout's last commit, each in a new virtual environment
# outside the checkout, and tests it there. Nothing is downloaded.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/../..")
wheel=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH WLSENOR_LIBRARY

# Of the system's packages, the environments see only these.
mkdir borrowed
for name in numpy scipy pytest _pytest py.py pluggy iniconfig packaging attr; do
  find /usr/lib/python3/dist-packages -maxdepth 1 \( -name "$name" -o -name "$name-*-info" \) \
    -exec ln -s {} borrowed \;
done
cp "$checkout/tests/python/test_numpy.py" .

for source in "$wheel" "git+file://$checkout@$(git -C "$checkout" rev-parse HEAD)"; do
  /usr/bin/python3 -m venv --clear environment
  packages=(environment/lib/python3*/site-packages)
  echo "$work/borrowed" >"${packages[0]}/borrowed.pth"
  environment/bin/pip install --quiet --no-index --no-cache-dir "$source"
  echo "From $source:"
  environment/bin/python -m pytest -q test_numpy.py
done
