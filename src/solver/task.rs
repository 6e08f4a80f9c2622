//! What the driver needs from a problem and its method, whatever their kind.

use super::Watch;
use crate::error::Result;
use crate::problem::{Assessment, Status};

/// One problem with one method, solved at one lambda after another.
pub trait Task {
    fn description(&self) -> Description;

    /// Moves to `lambda`. The present point is the start.
    fn begin(&mut self, lambda: f64);

    /// Whether the present point is worth a certificate before the next step.
    fn is_due(&self) -> bool;

    /// Certifies the present point.
    fn assess(&mut self) -> Result<Assessment>;

    /// The `residual` result at the point last assessed.
    fn residual(&mut self) -> Result<f64>;

    fn step(&mut self, goal: Goal, watch: &Watch) -> Result<Step>;

    /// Products and inner iterations since the task was made.
    fn counts(&self) -> (f64, usize);

    /// The method's own figures about its last step, for the trace. The names never change.
    fn diagnostics(&self) -> Vec<(&'static str, f64)>;

    /// The point last assessed, in the caller's units.
    fn answer(&self) -> Answer;
}

#[derive(Clone, Copy)]
pub struct Description {
    pub method: &'static str,
    pub default_max_iter: usize,
    pub rows: usize,
    pub cols: usize,
    pub outputs: usize,
    pub lambda_max: f64,
}

/// How much more accuracy the stopping test wants. A method may use it to pace its inner solves.
#[derive(Clone, Copy)]
pub enum Goal {
    /// A gap of this share of the objective.
    RelativeGap(f64),
    /// This share of the residual that was last assessed.
    Reduction(f64),
}

/// `Continue`, or `Break` with the status to report unless the point then passes the test.
pub type Step = std::ops::ControlFlow<Status>;

pub struct Answer {
    pub x: Vec<f64>,
    pub intercept: Vec<f64>,
    /// Results that a single solve keeps and a path does not, such as `dual`.
    pub extras: Vec<(&'static str, Vec<f64>)>,
}
