//! Makes a dual point orthogonal to the intercepts and the unpenalised columns.
//!
//! `θ = ∇f(z) + ∇²f(z)·Δz`, where `Δz` is the Newton step on those coordinates alone. Each row
//! moves in proportion to its curvature, so near the optimum `θ` stays in the domain of `f*`.

use super::Objective;
use crate::error::Result;
use crate::linalg::cg::Cg;
use crate::linalg::cholesky::Cholesky;
use crate::linalg::vector::{norm, scale, sum};
use crate::matrix::Hessian;
use crate::penalty::is_blocked;

/// Enough curvature that every row can move.
const DAMPING: f64 = 1e-9;
/// Added to the diagonal, as a share of it, since the columns may be dependent.
const SHIFT: f64 = 1e-12;
/// `|aᵀθ| ≤ ORTHOGONAL·‖a‖‖∇f‖` is rounding error.
const ORTHOGONAL: f64 = 16.0 * f64::EPSILON;
const MAX_ROUNDS: usize = 30;
const MAX_CG_STEPS: usize = 2000;

pub enum Projection {
    /// The slopes are orthogonal as they are.
    Needless,
    Done(Vec<f64>),
    Failed,
}

impl Projection {
    pub fn applied_to<'a>(&'a self, slopes: &'a [f64]) -> &'a [f64] {
        if let Self::Done(projected) = self {
            projected
        } else {
            slopes
        }
    }
}

/// A coordinate of `x` that rests on a bound may keep a push against it.
pub fn project(
    objective: &Objective,
    x: &[f64],
    unpenalised: &[usize],
    predictors: &[f64],
    slopes: &[f64],
) -> Result<Projection> {
    if objective.lambda() == 0.0 || (!objective.has_intercept && unpenalised.is_empty()) {
        return Ok(Projection::Needless);
    }
    let (design, bounds) = (objective.design, objective.penalty.bounds());
    let norms = if unpenalised.is_empty() {
        &[]
    } else {
        design.norms()?
    };
    let tolerance = ORTHOGONAL * norm(slopes);
    let mut hessian = Hessian::new(design, objective.has_intercept);
    let (mut dual, mut factor) = (slopes.to_vec(), None);
    let mut gradient = vec![0.0; if unpenalised.is_empty() { 0 } else { x.len() }];
    let mut outside = unpenalised.to_vec();

    for round in 0..MAX_ROUNDS {
        design.adjoint_on(unpenalised, &dual, &mut gradient);
        let is_pushed = |&j: &usize| {
            gradient[j].abs() > tolerance * norms[j % norms.len()]
                && !is_blocked(x[j], -gradient[j], bounds.of(j))
        };
        let pushes_intercept =
            |dual: &[f64]| sum(dual).abs() > tolerance * (design.rows as f64).sqrt();
        let intercept_pushed =
            objective.has_intercept && dual.chunks(design.rows).any(pushes_intercept);
        if !intercept_pushed && !unpenalised.iter().any(is_pushed) {
            return Ok(if round == 0 {
                Projection::Needless
            } else {
                Projection::Done(dual)
            });
        }
        if factor.is_none() && hessian.order() > 0 && (objective.stop)() {
            break;
        }
        if round == 0 {
            hessian.set_curvature(objective.loss.curvature(predictors, DAMPING))?;
        }
        let is_inside = |j: usize| bounds.of(j).0 < x[j] && x[j] < bounds.of(j).1;
        let added: Vec<usize> = outside
            .extract_if(.., |j| is_inside(*j) || is_pushed(j))
            .collect();
        if !added.is_empty() {
            hessian.select(&(0..hessian.order()).collect::<Vec<_>>(), &added);
        }
        let linear = hessian.gradient(&dual);
        if !added.is_empty() {
            factor = factorise(&mut hessian, objective.stop)?;
        }
        let mut step = linear.members.clone();
        scale(-1.0, &mut step);
        match &factor {
            Some(factor) => factor.solve(&mut step),
            None => step = solve_by_cg(&hessian, step, objective.stop),
        }
        let (change, _) = hessian.consequences(&linear, &step, None);
        hessian
            .curvature()
            .add_product(design.rows, &change, &mut dual);
        if !sum(&dual).is_finite() {
            break;
        }
    }
    Ok(Projection::Failed)
}

fn shift(hessian: &Hessian, k: usize) -> f64 {
    SHIFT * hessian.magnitude(k) + f64::MIN_POSITIVE
}

/// `None` where the Hessian is too large to form, or rounding has left it indefinite.
fn factorise(hessian: &mut Hessian, stop: &dyn Fn() -> bool) -> Result<Option<Cholesky>> {
    if hessian.forming_work(hessian.formed()).is_finite() {
        hessian.form(stop)?;
    }
    let Some(gram) = hessian.explicit() else {
        return Ok(None);
    };
    let mut factor = Cholesky::default();
    let entry =
        |i: usize, j: usize| gram.column(j)[i] + if i == j { shift(hessian, i) } else { 0.0 };
    Ok(factor
        .append(gram.order(), entry, &hessian.design().workers)?
        .then_some(factor))
}

fn solve_by_cg(hessian: &Hessian, right_side: Vec<f64>, stop: &dyn Fn() -> bool) -> Vec<f64> {
    let members: Vec<usize> = (0..hessian.order()).collect();
    let mut cg = Cg::new(right_side, |v: &mut [f64]| {
        v.iter_mut()
            .enumerate()
            .for_each(|(k, v)| *v /= hessian.diagonal(k) + shift(hessian, k));
    });
    let target = 1e-16 * cg.energy;
    for _ in 0..MAX_CG_STEPS {
        if cg.energy <= target
            || stop()
            || cg
                .advance(&hessian.product(&members, &cg.direction))
                .is_none()
        {
            break;
        }
    }
    cg.solution
}
