//! The validated problem, its certificate, and what a solve returns.

mod certificate;
mod objective;
mod projection;
mod results;
mod screen;
mod solution;

pub use certificate::{Assessment, Certificate, Certifier};
pub use objective::{Objective, Point};
pub use results::{RESULTS, ResultName};
pub use solution::{Coefficients, Solution, Status};
