//! Solving at one lambda or along a path of them.

mod path;

pub use path::{solve, solve_path};
