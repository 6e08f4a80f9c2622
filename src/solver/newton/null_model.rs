//! Fits of the unpenalised part alone, from which every method starts.

use super::iterate::Iterate;
use super::steps::{Accuracy, Stepper};
use crate::error::Result;
use crate::problem::{Objective, Point};
use crate::solver::Watch;
use crate::solver::task::Step;

/// The best point whose penalised coefficients are zero, or as near to it as their bounds allow.
pub fn fit_unpenalised(objective: &Objective, watch: &Watch) -> Result<(Point, Step)> {
    let mut point = objective.origin();
    let step = fit(
        objective,
        &mut point,
        &objective.penalty.unpenalised_blocks(),
        watch,
    )?;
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
    let mut stepper = Stepper::new(objective, 0);
    stepper.select(&[], &objective.penalty.coordinates(blocks));
    let predictors = objective.predictors(point)?;
    let (loss, slopes) = objective.finite_loss(&predictors)?;
    let iterate = &mut Iterate {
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
        watch,
    )
}
