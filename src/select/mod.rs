//! Solving at one lambda or along a path, choosing lambda, and predicting.

mod cross_validation;
mod folds;
mod held_out;
mod metric;
mod parallel;
mod path;
mod predict;
mod response;
mod summary;

pub use cross_validation::cross_validate;
pub use path::{solve, solve_path};
pub use predict::predict;
pub use response::Response;
