//! `pdncg`: the primal-dual Newton conjugate gradients method.
//!
//! Fountoulakis and Gondzio, "A second-order method for strongly convex ℓ1-regularization
//! problems", Mathematical Programming 156 (2016), section 3. It minimises
//! `f(x) + Σ τⱼ(√(μ² + xⱼ²) − μ)`, with a dual vector `y` that stands for `Dx`, `D = (μ² + x²)^−½`.
//! The paper keeps `μ` fixed. Here it falls for as long as the smoothing stands in the way of `tol`.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::composite::{Composite, LinearMap, Sample, Terms};
use super::iteration::{Iteration, MOVED, Pace, STALLED};
use super::model::hessian;
use super::search::{Damping, toward};
use super::{Access, Registration, Start, Takes};
use crate::error::Result;
use crate::linalg::cg::Cg;
use crate::linalg::vector::{axpy, dot, max_abs, norm, sum, sum_lanes, weighted_axpy};
use crate::problem::Objective;
use crate::solver::Watch;
use crate::solver::driver::Figure;
use crate::solver::task::Step;

pub const METHOD: Registration = Registration {
    name: "pdncg",
    default_max_iter: 1000,
    takes: Takes {
        penalties: &["l1"],
        refuses: &["lower", "upper"],
        ..Takes::all(Access::Hessian)
    },
    start: Start::Function(|_, settings| {
        Ok(Box::new(Pdncg {
            first_smoothing: settings.real("pdncg_mu"),
            smoothing: settings.real("pdncg_mu"),
            forcing: settings.real("pdncg_eta"),
            ..Pdncg::default()
        }))
    }),
};

/// `c₂` and `c₃`.
const SUFFICIENT: f64 = 1e-3;
const SHRINK: f64 = 0.5;
const MAX_CG_STEPS: usize = 5000;
/// By how much `μ` falls at a time.
const CONTINUATION: f64 = 0.1;

#[derive(Default)]
struct Pdncg {
    first_smoothing: f64,
    /// `μ`.
    smoothing: f64,
    /// `η`.
    forcing: f64,
    /// `y`.
    dual: Vec<f64>,
    /// The diagonal of `∇²f`.
    diagonal: Vec<f64>,
    damping: Damping,
    length: f64,
    cg_steps: usize,
}

impl Iteration for Pdncg {
    fn step(&mut self, problem: &dyn Composite, at: &mut Sample, pace: Pace) -> Result<Step> {
        let (terms, mu, count) = (Terms::of(problem)?, self.smoothing, at.x.len());
        let inverse_root = |x: f64| 1.0 / (mu * mu + x * x).sqrt();
        if self.dual.is_empty() {
            self.dual = at.x.iter().map(|&x| x * inverse_root(x)).collect();
        }
        if self.diagonal.is_empty() || !problem.is_quadratic() {
            self.diagonal = hessian_diagonal(problem, at, self.damping.0)?;
        }

        // H = τD(I − D·diag(x)·diag(y)) + ∇²f. An excluded coefficient takes no part.
        let (mut descent, mut added) = (at.gradient(problem)?.to_vec(), vec![0.0; count]);
        let mut preconditioner = vec![0.0; count];
        for (j, &x) in at.x.iter().enumerate() {
            let (term, d) = (terms.at(j), inverse_root(x));
            descent[j] = -(descent[j] + term.absolute * d * x + term.ridge * x);
            added[j] = term.absolute * d * (1.0 - d * x * self.dual[j]).max(0.0) + term.ridge;
            let inverse = 1.0 / (added[j] + self.diagonal[j]);
            if term.bounds.0 < term.bounds.1 && inverse.is_finite() {
                preconditioner[j] = inverse;
            }
        }

        // Solve Hd = −∇f_μ roughly. For a CG iterate, dᵀHd = −dᵀ∇f_μ.
        let matrix = hessian(problem, at, self.damping.0)?;
        let direction = self.solve(matrix, [&added, &preconditioner], &descent, pace.watch)?;
        let decrement = dot(&direction, &descent);

        // Move y by its Newton step, and project it on the unit box.
        for ((y, &x), step) in self.dual.iter_mut().zip(&at.x).zip(&direction) {
            let d = inverse_root(x);
            *y = (d * (1.0 - d * x * *y) * step + d * x).clamp(-1.0, 1.0);
        }

        // Search along d on the smoothed objective.
        let smoothed = |at: &Sample| {
            let each = at.x.iter().enumerate().map(|(j, &x)| {
                let term = terms.at(j);
                x * x * (term.absolute / ((mu * mu + x * x).sqrt() + mu) + 0.5 * term.ridge)
            });
            at.loss + sum(&each.collect::<Vec<_>>())
        };
        let (value, mut target) = (smoothed(at), direction);
        axpy(1.0, &at.x, &mut target);
        let ceiling = value + at.rounding(value);
        let found = toward(problem, (at, target), SHRINK, pace.watch, |length, to| {
            smoothed(to) <= ceiling - SUFFICIENT * length * decrement
        })?;
        let has_moved = found.is_some();
        if let Some((length, next)) = found {
            self.damping.adapt(length);
            (self.length, *at) = (length, next);
        }

        // Lower μ once its share of the gap, Σ τ(|x| − x·Dx), outweighs what is left to solve.
        let shares = at.x.iter().enumerate();
        let bias: f64 = shares
            .map(|(j, &x)| terms.at(j).absolute * (x.abs() - x * x * inverse_root(x)))
            .sum();
        let is_solved = decrement <= bias.max(ceiling - value) || !has_moved;
        let can_fall = mu > (1e-20 * max_abs(&at.x)).max(1e-150);
        if is_solved && can_fall && bias >= 0.3 * pace.gap {
            self.smoothing *= CONTINUATION;
        } else if !has_moved {
            return STALLED;
        }
        MOVED
    }

    fn restart(&mut self) {
        self.smoothing = self.first_smoothing;
    }

    fn patience(&self) -> usize {
        30
    }

    fn inner_iterations(&self) -> usize {
        self.cg_steps
    }

    fn diagnostics(&self) -> Vec<Figure> {
        vec![("step_size", self.length), ("smoothing", self.smoothing)]
    }
}

impl Pdncg {
    /// Preconditioned CG on `matrix + diag(added)`, until the residual has fallen by `η`.
    fn solve(
        &mut self,
        matrix: LinearMap,
        [added, preconditioner]: [&[f64]; 2],
        right_side: &[f64],
        watch: &Watch,
    ) -> Result<Vec<f64>> {
        let size = |v: &[f64]| {
            sum_lanes(
                [v, preconditioner],
                |[v, inverse]| if inverse > 0.0 { v * v } else { 0.0 },
            )
        };
        let enough = self.forcing * self.forcing * size(right_side);
        let mut cg = Cg::new(right_side.to_vec(), |v: &mut [f64]| {
            v.iter_mut()
                .zip(preconditioner)
                .for_each(|(v, inverse)| *v *= inverse);
        });
        let mut product = vec![0.0; added.len()];
        for _ in 0..MAX_CG_STEPS {
            if size(&cg.residual) <= enough || watch.should_stop() {
                break;
            }
            matrix(&cg.direction, &mut product)?;
            weighted_axpy(1.0, added, &cg.direction, &mut product);
            self.cg_steps += 1;
            if cg.advance(&product).is_none() {
                break;
            }
        }
        Ok(cg.solution)
    }
}

/// The diagonal of `∇²f`. Without columns to read, its mean is estimated from one product.
fn hessian_diagonal(problem: &dyn Composite, at: &Sample, damping: f64) -> Result<Vec<f64>> {
    let explicit = problem.objective().ok();
    if let Some(objective) = explicit.filter(|objective| objective.design.is_explicit()) {
        return diagonal_from_columns(objective, at, damping);
    }
    let mut random = Pcg64Mcg::seed_from_u64(0);
    let mut signs = vec![0.0; at.x.len()];
    signs[..problem.penalised()].fill_with(|| if random.random() { 1.0 } else { -1.0 });
    let [mut change, mut weighted] = [(); 2].map(|()| vec![0.0; at.predictors.len()]);
    problem.forward(&signs, &mut change)?;
    problem.curvature(at, damping)?(&change, &mut weighted)?;
    Ok(vec![
        dot(&change, &weighted).max(0.0) / norm(&signs).powi(2);
        at.x.len()
    ])
}

fn diagonal_from_columns(objective: &Objective, at: &Sample, damping: f64) -> Result<Vec<f64>> {
    let (design, curvature) = (
        objective.design,
        objective.loss.curvature(&at.predictors, damping),
    );
    let mut own = curvature.diagonal;
    weighted_axpy(-1.0, &curvature.coupling, &curvature.coupling, &mut own);
    let mut diagonal = Vec::with_capacity(at.x.len());
    for own in own.chunks(design.rows) {
        if let Some(uniform) = curvature.uniform {
            diagonal.extend(design.norms()?.iter().map(|norm| uniform * norm * norm));
            continue;
        }
        // A few columns at a time, since those of a row-major matrix are copies.
        for first in (0..design.cols).step_by(64) {
            let columns = design.columns(&(first..design.cols.min(first + 64)).collect::<Vec<_>>());
            diagonal.extend(
                columns
                    .iter()
                    .map(|column| column.weighted_square(own).max(0.0)),
            );
        }
    }
    design.count_products(f64::from(u8::from(curvature.uniform.is_none())));
    diagonal.extend(
        own.chunks(design.rows)
            .map(sum)
            .filter(|_| objective.has_intercept),
    );
    Ok(diagonal)
}
