//! `newton`, the default engine. `docs/engine.md` describes it.
//!
//! One iteration takes the force from the last certificate, chooses a [`working_set`], and takes
//! regularised, inexact Newton [`steps`] on it. Each step minimises a quadratic [`model`] plus the
//! penalty, by a solver that starts with coordinate descent and moves to a factorisation when the
//! [`budget`] says that it pays.

mod blocks;
mod budget;
mod model;
mod separable;
mod steps;
mod working_set;

use steps::{Accuracy, Iterate, Stepper};
use working_set::WorkingSet;

use super::Watch;
use super::methods::{Access, Method, Registration, Start, Takes};
use super::task::{Goal, Step};
use crate::error::Result;
use crate::problem::{Certificate, Objective, Point, Status};

pub const METHOD: Registration = Registration {
    name: "newton",
    default_max_iter: 1000,
    takes: Takes::all(Access::Columns),
    start: Start::Method(|objective, _, point| {
        let (set, stepper) = (WorkingSet::default(), Stepper::new(objective));
        Ok(Box::new(Newton {
            point,
            set,
            stepper,
            record: Record::default(),
        }))
    }),
};

/// After this many iterations that improve neither the objective nor the gap, we have stalled.
const PATIENCE: usize = 4;
/// By how much an iteration cuts the working set's residual while the set is still growing.
const GROWING_REDUCTION: f64 = 0.3;
/// The same once the set holds every block that is close to entering.
const SETTLED_REDUCTION: f64 = 1e-3;

struct Newton<'a> {
    point: Point,
    set: WorkingSet,
    stepper: Stepper<'a>,
    record: Record,
}

/// The best figures so far at one lambda.
#[derive(Default)]
struct Record {
    lambda: f64,
    objective: f64,
    error: f64,
    idle: usize,
    /// The share of the goal that the steps aim for. It falls each time the certificate does not
    /// bear out their own estimate.
    caution: f64,
    /// How many iterations have begun at this lambda.
    iterations: usize,
}

impl Record {
    fn update(&mut self, lambda: f64, last: &Certificate, goal: Goal) {
        if self.iterations == 0 || lambda != self.lambda {
            // The certificate may be that of another lambda, so it sets no record.
            let (objective, error) = (f64::INFINITY, f64::INFINITY);
            *self = Self {
                lambda,
                objective,
                error,
                idle: 0,
                caution: 0.5,
                iterations: 1,
            };
            return;
        }
        let figures = last.assessment;
        let error = if let Goal::Reduction(share) = goal {
            1.0 / share
        } else {
            figures.gap
        };
        let improved =
            figures.objective < self.objective - figures.floor || error < 0.7 * self.error;
        self.idle = if improved { 0 } else { self.idle + 1 };
        (self.objective, self.error) =
            (self.objective.min(figures.objective), self.error.min(error));
        self.iterations += 1;
    }
}

impl<'a> Method<'a> for Newton<'a> {
    fn point(&self) -> &Point {
        &self.point
    }

    fn step(
        &mut self,
        objective: &Objective<'a>,
        last: &Certificate,
        goal: Goal,
        watch: &Watch,
    ) -> Result<Step> {
        self.record.update(objective.lambda(), last, goal);
        if self.record.idle >= PATIENCE {
            return Ok(Step::Break(Status::Stalled));
        }

        // Choose the working set.
        let change = self.set.update(
            objective,
            &self.point.x,
            &last.force,
            self.stepper.is_explicit(),
        )?;
        self.stepper.select(&change.kept, &change.added);
        let penalty = objective.penalty.restrict(self.set.blocks());

        // Solve on it: roughly while it grows, and as far as the goal needs once it has settled.
        let settled = if change.added.is_empty() {
            0.0
        } else {
            SETTLED_REDUCTION
        };
        let reduction = if change.is_complete {
            settled
        } else {
            GROWING_REDUCTION
        };
        let accuracy = match goal {
            _ if objective.lambda() == 0.0 => Accuracy::UNPENALISED,
            Goal::RelativeGap(tol) => Accuracy {
                reduction,
                relative_gap: self.record.caution * tol,
            },
            Goal::Reduction(share) => Accuracy {
                reduction: reduction.max(self.record.caution * share),
                relative_gap: 0.0,
            },
        };
        let iterate = Iterate {
            point: &mut self.point,
            predictors: last.predictors.clone(),
            loss: last.loss,
            slopes: last.slopes.clone(),
        };
        let step = self.stepper.minimise(
            objective,
            &*penalty,
            iterate,
            accuracy,
            objective.lambda() == 0.0,
            watch,
        )?;
        if change.added.is_empty() {
            self.record.caution *= 0.2;
        }
        Ok(step)
    }

    fn inner_iterations(&self) -> usize {
        self.stepper.counts.inner_iterations
    }

    fn diagnostics(&self) -> Vec<(&'static str, f64)> {
        let counts = &self.stepper.counts;
        vec![
            ("working_set", self.set.size() as f64),
            ("newton_steps", counts.steps as f64),
            ("face_solves", counts.face_solves as f64),
        ]
    }
}

/// The best point whose penalised coefficients are zero, or as near to it as their bounds allow.
pub fn fit_unpenalised(objective: &Objective, watch: &Watch) -> Result<(Point, Step)> {
    let mut point = objective.origin();
    let blocks = objective.penalty.unpenalised_blocks();
    let step = fit(objective, &mut point, &blocks, watch)?;
    Ok((point, step))
}

/// `x` with its best intercepts, found from `intercept`.
pub fn fit_intercept(
    objective: &Objective,
    x: Vec<f64>,
    intercept: Vec<f64>,
    watch: &Watch,
) -> Result<Point> {
    let mut point = Point { x, intercept };
    let _ = fit(objective, &mut point, &[], watch)?;
    Ok(point)
}

/// Minimises over the intercepts and `blocks`, which carry no penalty.
fn fit(objective: &Objective, point: &mut Point, blocks: &[usize], watch: &Watch) -> Result<Step> {
    if blocks.is_empty() && !objective.has_intercept {
        return Ok(Step::Continue(()));
    }
    let mut stepper = Stepper::new(objective);
    stepper.select(&[], &objective.penalty.coordinates(blocks));
    let predictors = objective.predictors(point)?;
    let (loss, slopes) = objective.finite_loss(&predictors)?;
    let iterate = Iterate {
        point,
        predictors,
        loss,
        slopes,
    };
    stepper.minimise(
        objective,
        &*objective.penalty.restrict(blocks),
        iterate,
        Accuracy::UNPENALISED,
        true,
        watch,
    )
}
