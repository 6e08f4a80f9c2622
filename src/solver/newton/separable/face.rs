//! Newton directions on the face of a point: by CG on the columns, or by a Cholesky factor.

use super::State;
use super::factor::Factor;
use super::search::{Ray, search};
use crate::error::Result;
use crate::linalg::cg::Cg;
use crate::linalg::vector::gather;
use crate::solver::newton::model::Model;

const MAX_CG_STEPS: usize = 500;

impl State {
    /// The members that are at no kink and no bound.
    fn face(&self) -> Vec<usize> {
        (0..self.u.len())
            .filter(|&k| self.terms[k].piece(self.u[k]).is_some())
            .collect()
    }

    /// Minus the slopes of the whole model, penalty included, on members of the face.
    fn downhill(&self, model: &Model, face: &[usize]) -> Vec<f64> {
        let entries = model.hessian.entries(face, &self.image);
        let slope = |(&k, entry): (&usize, f64)| {
            model.slope(k, self.u[k], entry) + self.terms[k].slope(self.u[k])
        };
        face.iter()
            .zip(entries)
            .map(|member| -slope(member))
            .collect()
    }

    /// Brings the image up to date after `face` has moved from the values `before`.
    fn record_move(&mut self, model: &Model, face: &[usize], before: &[f64]) {
        let amounts: Vec<f64> = face
            .iter()
            .zip(before)
            .map(|(&k, before)| self.u[k] - before)
            .collect();
        model.hessian.add_all(face, &amounts, &mut self.image);
    }
}

/// Runs CG until its decrement is `target` or its work is `allowance`, and searches along the result.
pub fn conjugate_gradients(model: &mut Model, state: &mut State, target: f64, allowance: f64) {
    let face = state.face();
    let downhill = state.downhill(model, &face);
    let added: Vec<f64> = face
        .iter()
        .map(|&k| model.shift(k) + state.terms[k].ridge)
        .collect();
    let diagonal: Vec<f64> = face
        .iter()
        .zip(&added)
        .map(|(&k, added)| model.hessian.diagonal(k) + added)
        .collect();
    let mut cg = Cg::new(downhill.clone(), |v: &mut [f64]| {
        v.iter_mut().zip(&diagonal).for_each(|(v, d)| *v /= d)
    });
    let step_work = model.hessian.sweep_work() * face.len() as f64 / state.u.len() as f64;
    for _ in 0..MAX_CG_STEPS.min((0.3 * allowance / step_work) as usize) {
        let mut product = model.hessian.product(&face, &cg.direction);
        crate::linalg::vector::weighted_axpy(1.0, &added, &cg.direction, &mut product);
        model.counts.inner_iterations += 1;
        model.budget.pay(step_work);
        if cg.advance(&product).is_none() || cg.energy <= target || model.watch.should_stop() {
            break;
        }
    }
    let image: Vec<f64> = downhill
        .iter()
        .zip(&cg.residual)
        .map(|(b, r)| b - r)
        .collect();
    let before = gather(&state.u, &face);
    search(
        model,
        state,
        Ray {
            face: &face,
            direction: &cg.solution,
            product: &image,
            downhill: &downhill,
        },
    );
    state.record_move(model, &face, &before);
}

/// Moves to the minimiser on the face, or on a part of it: members that reach its edge leave.
pub fn exact(model: &mut Model, state: &mut State, factor: &mut Factor) -> Result<()> {
    // The weakest members go last, where the factor loses them most cheaply.
    let mut first_face = state.face();
    let strength = |k: usize| state.u[k] * state.u[k] * model.curvature(k);
    first_face.sort_unstable_by(|&a, &b| strength(b).total_cmp(&strength(a)));
    let before = gather(&state.u, &first_face);
    let mut downhill = vec![0.0; state.u.len()];
    first_face
        .iter()
        .zip(state.downhill(model, &first_face))
        .for_each(|(&k, slope)| downhill[k] = slope);

    let mut face = first_face.clone();
    while !face.is_empty()
        && !model.watch.should_stop()
        && factor.cover(model, &state.terms, &face)?
    {
        face = factor.members().collect();
        let right_side = gather(&downhill, &face);
        let direction = factor.solve(&right_side);
        model.counts.face_solves += 1;
        let ray = Ray {
            face: &face,
            direction: &direction,
            product: &right_side,
            downhill: &right_side,
        };
        let stop = search(model, state, ray);
        if stop.blocked == 0 {
            break;
        }
        face.retain(|&k| state.terms[k].piece(state.u[k]).is_some());
        for &k in &face {
            downhill[k] = (1.0 - stop.length) * downhill[k] + stop.correction(model, k);
        }
    }
    state.record_move(model, &first_face, &before);
    Ok(())
}
