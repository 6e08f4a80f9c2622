//! Methods on the residual of a splitting.

use super::methods::{Access, Registration};
use crate::settings::Settings;

pub const METHODS: &[Registration] = &[];

/// What `auto` runs on a smooth loss whose matrix has no columns to read.
pub fn automatic(_: &Settings, _: Access) -> &'static str {
    "fista"
}
