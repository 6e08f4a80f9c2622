#!/usr/bin/env bash
# The programs of tests/c and examples pass, and valgrind finds no bad access and no leak in them.
# shellcheck source=tests/shell/common.bash
source "$(dirname "$0")/common.bash"

for source in "$CHECKOUT"/{tests/c,examples}/*.c; do
  program=./$(basename "$source" .c)
  echo "$source"
  compile "$program" "$source"
  "$program"
  valgrind --quiet --error-exitcode=1 --leak-check=full --show-leak-kinds=definite \
    --errors-for-leak-kinds=definite "$program"
done
