//! Newton-type solvers for sparse and other non-smooth convex problems.

mod data;
mod error;
mod ffi;

pub use error::{Error, ErrorKind};

/// What the command and the benchmarks share with the library. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::data::*;
}
