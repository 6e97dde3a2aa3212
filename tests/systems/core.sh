#!/bin/bash
# core.sh clang|aarch64 [CTEST OPTIONS]: builds the core alone, with Clang or for 64-bit Arm, and
# runs its tests; those for Arm under qemu-user.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/../..")
folder=${WLSENOR_SYSTEMS:-$checkout/build/systems}/$1
mkdir -p "$folder"
cd "$folder"

if [[ $1 == clang ]]; then
  options=(-DCMAKE_C_COMPILER=clang)
else
  # Arm's LAPACK is unpacked here, so that the system need not take on a second architecture.
  lib=$folder/root/usr/lib/aarch64-linux-gnu
  if [[ ! -d $lib ]]; then
    apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::Cache="$folder"
      -o Dir::State::Lists="$folder/lists"
      -o Debug::NoLocking=1 -o APT::Sandbox::User="$(id -un)")
    mkdir -p lists/partial
    "${apt[@]}" update
    "${apt[@]}" download liblapacke-dev liblapack-dev libblas-dev
    for package in ./*.deb; do dpkg-deb --extract "$package" root; done
  fi
  aarch64-linux-gnu-gcc -c -fPIC "$checkout/plugin/python/packaging/fortran_runtime.c"
  options=(-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64
    -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DLAPACKE_INCLUDE_DIR="$folder/root/usr/include"
    -DLAPACKE_LIBRARY="$folder/fortran_runtime.o;$lib/liblapacke.a;$lib/lapack/liblapack.a;$lib/blas/libblas.a"
    "-DCMAKE_CROSSCOMPILING_EMULATOR=qemu-aarch64;-L;/usr/aarch64-linux-gnu")
fi
cmake -S "$checkout/core" -B build -G Ninja --log-level=WARNING -DWLSENOR_WERROR=ON \
  -DWLSENOR_BUILD_NETCDF=OFF "${options[@]}"
cmake --build build
ctest --test-dir build -L core --output-on-failure "${@:2}"
