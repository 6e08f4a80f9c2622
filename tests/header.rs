//! The committed C header is the one that `build.rs` generates from `src/ffi`.

use std::fs;

#[test]
fn committed_header_is_current() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/proxnewton.h"));
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/include/proxnewton.h");
    let committed = fs::read_to_string(path).unwrap_or_default();
    assert!(
        committed.lines().eq(generated.lines()),
        "include/proxnewton.h is stale: run `make header`"
    );
}
