# shellcheck shell=bash disable=SC2034
# Names that linking and installing share. The Makefile sets RELEASE, cargo's output folder.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
installable=${RELEASE:?run this through make}/installable
version=$(sed -n '/^version = /{s/.*"\(.*\)"/\1/p;q}' "$checkout/Cargo.toml")
soname=libproxnewton.so.$(sed -n 's/^#define PXN_ABI_VERSION //p' "$checkout/include/proxnewton.h")
shared=$soname.${version#*.}

# What the static library needs: the C runtime, and whichever runtimes OpenBLAS was built against.
system_libraries() {
  readelf -d "$RELEASE/libproxnewton.so" |
    sed -nE 's/.*NEEDED.*\[(lib(gfortran|quadmath|gomp|omp)\..*)\]/-l:\1/p' | tr '\n' ' '
  echo -lpthread -ldl -lm
}
