#!/usr/bin/env bash
# Each library exports the header's functions and nothing else, and takes no BLAS from its host.
# shellcheck source=tests/shell/common.bash
source "$(dirname "$0")/common.bash"

names() { nm "$@" | awk 'NF > 1 { sub(/@.*/, "", $NF); print $NF }' | sort -u; }

"${CC:-cc}" -E -P "$CHECKOUT/include/proxnewton.h" | grep -oE '\bpxn_\w+\(' | tr -d '(' |
  sort -u >declared
grep -qx pxn_solve declared

check() {
  echo "$1"
  names --defined-only "$@" | diff declared -
  names --undefined-only "$@" >imported
  grep -qx malloc imported
  # Fortran routines end in an underscore: dsyrk_, dpotrf_.
  if grep -iE 'blas|lapack|^[a-z][a-z0-9]+_(64_)?$' imported; then
    fail "these would be resolved by the host's BLAS"
  fi
}

check "$RELEASE/libproxnewton.so" --dynamic
check "$RELEASE"/installable/libproxnewton.so.* --dynamic
check "$RELEASE/installable/libproxnewton.a" --extern-only
