//! Regularised, inexact proximal Newton steps on the working set (after IRPN: Yue, Zhou and So).

use super::blocks::BlockDescent;
use super::budget::Budget;
use super::model::{Counts, FIRST_SHIFT, Minimiser, Model};
use super::separable::Descent;
use crate::error::Result;
use crate::linalg::vector::{absolute_dot, axpy, dot, gather, sum, sum_lanes};
use crate::matrix::{Gradient, Hessian};
use crate::penalty::{Penalty, Structure};
use crate::problem::{Objective, Point, Status};
use crate::solver::Watch;
use crate::solver::line_search::backtrack;
use crate::solver::task::Step;

const MAX_STEPS: usize = 60;
/// The share of the predicted decrease that a step must achieve.
const SUFFICIENT: f64 = 1e-3;
const FIRST_DAMPING: f64 = 1e-3;
const LEAST_DAMPING: f64 = 1e-12;
/// By how much one model's residual is cut, at least; and at most, if the model is not exact.
const LOOSEST_FORCING: f64 = 0.3;
const TIGHTEST_FORCING: f64 = 0.05;
/// An explicit Hessian is kept until the curvature has drifted by this share.
const DRIFT: f64 = 0.1;

/// Steps end when either is reached.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// The share of the first residual that may remain.
    pub reduction: f64,
    /// The working set's estimated gap, as a share of the objective.
    pub relative_gap: f64,
}

impl Accuracy {
    /// Far enough for a direction along which the loss falls for ever to show.
    pub const UNPENALISED: Self = Self {
        reduction: 1e-13,
        relative_gap: 0.0,
    };
}

/// A point with its predictors, and the loss and its slopes there.
pub struct Iterate<'p> {
    pub point: &'p mut Point,
    pub predictors: Vec<f64>,
    pub loss: f64,
    pub slopes: Vec<f64>,
}

pub struct Stepper<'a> {
    hessian: Hessian<'a>,
    minimiser: Box<dyn Minimiser>,
    budget: Budget,
    shift_share: f64,
    /// Falls after a full step and rises after a short one, as in Levenberg–Marquardt.
    damping: f64,
    /// Whether the last step fell so far short of its model that the curvature must be renewed.
    disappointed: bool,
    pub counts: Counts,
}

impl<'a> Stepper<'a> {
    pub fn new(objective: &Objective<'a>) -> Self {
        let minimiser: Box<dyn Minimiser> = match objective.penalty.structure() {
            Structure::Separable(_) => Box::new(Descent::new()),
            Structure::Blocks(_) => Box::new(BlockDescent::new()),
        };
        Self {
            hessian: Hessian::new(objective.design, objective.has_intercept),
            minimiser,
            budget: Budget::default(),
            shift_share: FIRST_SHIFT,
            damping: FIRST_DAMPING,
            disappointed: false,
            counts: Counts::default(),
        }
    }

    pub fn is_explicit(&self) -> bool {
        self.hessian.explicit().is_some()
    }

    pub fn select(&mut self, kept: &[usize], added: &[usize]) {
        self.hessian.select(kept, added);
        self.minimiser.retain(kept);
    }

    /// `penalty` is restricted to the working set. With `may_recede` it is zero there, and the
    /// steps watch for a direction along which the loss has no minimum.
    pub fn minimise(
        &mut self,
        objective: &Objective,
        penalty: &dyn Penalty,
        mut iterate: Iterate,
        accuracy: Accuracy,
        may_recede: bool,
        watch: &Watch,
    ) -> Result<Step> {
        let mut x = gather(&iterate.point.x, self.hessian.coordinates());
        let (mut enough, mut previous, mut was_visible) = (0.0, f64::INFINITY, true);
        for step in 0..MAX_STEPS {
            // Build the model.
            self.renew_curvature(objective, &iterate.predictors)?;
            let gradient = self.hessian.gradient(&iterate.slopes);
            let mut model = Model {
                hessian: &mut self.hessian,
                penalty,
                x: &x,
                gradient: &gradient.members,
                shift_share: &mut self.shift_share,
                budget: &mut self.budget,
                counts: &mut self.counts,
                watch,
            };

            // Stop if the accuracy is reached, or if only rounding is left.
            let decrement =
                self.minimiser.decrement(&model) + dot(&gradient.intercept, &gradient.intercept);
            let value = iterate.loss + penalty.value(&x);
            let gap = decrement + estimate_gap(penalty, &x, &gradient, iterate.loss);
            if step == 0 {
                enough = accuracy.reduction.powi(2) * decrement;
            }
            let wanted = (enough / decrement)
                .sqrt()
                .max(accuracy.relative_gap * value.abs() / gap);
            let is_noise = !was_visible && decrement > 0.5 * previous && !self.disappointed;
            if !(decrement > 0.0 && decrement.is_finite())
                || (step > 0 && wanted >= 1.0)
                || is_noise
                || watch.should_stop()
            {
                break;
            }
            self.disappointed =
                decrement > 0.2 * previous && !objective.loss.is_quadratic() && !self.disappointed;
            previous = decrement;

            // Minimise it, no further than it can be trusted.
            let tightest = if objective.loss.is_quadratic() {
                1e-6
            } else {
                TIGHTEST_FORCING
            };
            let forcing = (0.7 * wanted).clamp(tightest, LOOSEST_FORCING);
            let target = self
                .minimiser
                .minimise(&mut model, forcing * forcing * decrement)?;
            self.counts.steps += 1;

            // Search along the step.
            let mut direction = target.clone();
            axpy(-1.0, &x, &mut direction);
            let (change, intercept_change) = self.hessian.consequences(&gradient, &direction);
            let moves = self
                .hessian
                .coordinates()
                .iter()
                .copied()
                .zip(direction.iter().copied());
            if may_recede && objective.recedes(&change, moves)? {
                return Ok(Step::Break(Status::Unbounded));
            }
            let predicted = dot(&gradient.members, &direction)
                - dot(&gradient.intercept, &gradient.intercept)
                + (penalty.value(&target) - penalty.value(&x));
            let rounding = 8.0
                * f64::EPSILON
                * (value.abs() + absolute_dot(&iterate.slopes, &iterate.predictors));
            let (mut trial, mut predictors, mut loss) = (target, iterate.predictors.clone(), 0.0);
            let length = backtrack(0.5, 0.0, |length| {
                if length < 1.0 {
                    trial.copy_from_slice(&x);
                    axpy(length, &direction, &mut trial);
                    penalty.bounds().project(&mut trial);
                    predictors.copy_from_slice(&iterate.predictors);
                }
                axpy(length, &change, &mut predictors);
                loss = objective.loss.evaluate(&predictors, &mut iterate.slopes);
                Ok(loss + penalty.value(&trial)
                    <= value + SUFFICIENT * length * predicted.min(0.0) + rounding)
            })?;
            let Some(length) = length else { break };

            (x, iterate.predictors, iterate.loss) = (trial, predictors, loss);
            self.hessian
                .coordinates()
                .iter()
                .zip(&x)
                .for_each(|(&j, &x)| iterate.point.x[j] = x);
            axpy(length, &intercept_change, &mut iterate.point.intercept);
            was_visible = -length * predicted > rounding;
            self.damping = if length == 1.0 {
                0.1 * self.damping
            } else {
                4.0 * self.damping / length
            }
            .clamp(LEAST_DAMPING, 1.0);
            self.disappointed |= length < 1.0;
            if objective.loss.is_quadratic() && forcing <= wanted {
                break;
            }
        }
        Ok(Step::Continue(()))
    }

    /// A Gram matrix costs many steps' work, so it serves for as long as it stays close.
    fn renew_curvature(&mut self, objective: &Objective, predictors: &[f64]) -> Result<()> {
        let old = &self.hessian.curvature().diagonal;
        if objective.loss.is_quadratic() && !old.is_empty() {
            return Ok(());
        }
        let new = objective.loss.curvature(predictors, self.damping);
        if self.hessian.formed() > 0 && !self.disappointed {
            let drift = sum_lanes([old, &new.diagonal], |[old, new]| (new - old).abs()) / sum(old);
            if drift < DRIFT {
                return Ok(());
            }
        }
        self.minimiser.forget();
        self.hessian.set_curvature(new)
    }
}

/// The duality gap of the problem on the working set, but for the unpenalised coordinates. The
/// loss's share of it is taken as that of a squared loss.
fn estimate_gap(penalty: &dyn Penalty, x: &[f64], gradient: &Gradient, loss: f64) -> f64 {
    let force: Vec<f64> = gradient.members.iter().map(|slope| -slope).collect();
    let (value, work) = (penalty.value(x), dot(&force, x));
    let at = |scale: f64| {
        value + penalty.conjugate(x, &force, scale) - scale * work
            + (1.0 - scale).powi(2) * loss.abs()
    };
    at(penalty.dual_scale(x, &force)).min(at(1.0)).max(0.0)
}
