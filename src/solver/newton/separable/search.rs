//! The exact search along a ray that bends at the edges of the face.
//!
//! Each member moves with the direction `p` until it reaches a kink or a bound, at `tₖ`, and stays
//! there. The step at `t` is `t·p − Σ (t − tₖ)pₖeₖ` over the members that have stopped, so the
//! model is piecewise quadratic in `t`, and each bend costs one column. We go to its first minimum.

use super::State;
use crate::linalg::vector::dot;
use crate::solver::newton::model::Model;

/// All vectors are in the order of `face`.
pub struct Ray<'r> {
    pub face: &'r [usize],
    pub direction: &'r [f64],
    /// The model's Hessian on the face, times the direction.
    pub product: &'r [f64],
    /// Minus the model's gradient at the start.
    pub downhill: &'r [f64],
}

pub struct Stop {
    pub length: f64,
    /// How many members reached an edge.
    pub blocked: usize,
    /// The images of `Σ pₖeₖ` and `Σ tₖpₖeₖ` over those members.
    images: [Vec<f64>; 2],
}

impl Stop {
    /// How much less the slope of a moving member has risen by `length` than on a straight ray.
    pub fn correction(&self, model: &Model, k: usize) -> f64 {
        let [speeds, distances] = &self.images;
        self.length * model.hessian.entry(k, speeds) - model.hessian.entry(k, distances)
    }
}

/// Moves `state.u`, and leaves its image to the caller.
pub fn search(model: &Model, state: &mut State, ray: Ray) -> Stop {
    let Ray {
        face,
        direction,
        product,
        downhill,
    } = ray;
    // (when, where in the face, the edge)
    let mut bends: Vec<(f64, usize, f64)> = Vec::new();
    for (i, (&k, &speed)) in face.iter().zip(direction).enumerate() {
        let (lower, upper) = state.terms[k]
            .piece(state.u[k])
            .unwrap_or((state.u[k], state.u[k]));
        let edge = if speed > 0.0 { upper } else { lower };
        if (edge - state.u[k]).abs() < speed.abs() {
            bends.push(((edge - state.u[k]) / speed, i, edge));
        }
    }
    bends.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

    let (mut slope, mut curvature) = (-dot(downhill, direction), dot(product, direction));
    let mut stop = Stop {
        length: 0.0,
        blocked: 0,
        images: Default::default(),
    };
    if !(slope < 0.0 && curvature > 0.0 && curvature.is_finite()) {
        return stop;
    }
    if !bends.is_empty() {
        stop.images = [model.hessian.zero_image(), model.hessian.zero_image()];
    }
    let mut end = 1.0;
    for &(time, i, _) in &bends {
        let slope_there = slope + (time - stop.length) * curvature;
        if slope_there >= 0.0 {
            end = time;
            break;
        }
        let (k, speed) = (face[i], direction[i]);
        let [speeds, distances] = &mut stop.images;
        let own_rate = product[i] - model.hessian.entry(k, speeds);
        let own_slope = time * own_rate + model.hessian.entry(k, distances) - downhill[i];
        slope = slope_there - speed * own_slope;
        curvature += speed * (speed * (model.curvature(k) + state.terms[k].ridge) - 2.0 * own_rate);
        model.hessian.add(k, speed, speeds);
        model.hessian.add(k, time * speed, distances);
        (stop.length, stop.blocked) = (time, stop.blocked + 1);
        if slope >= 0.0 || curvature <= 0.0 {
            end = time;
            break;
        }
    }
    if end > stop.length {
        stop.length = end.min(stop.length - slope / curvature);
    }
    for (&k, speed) in face.iter().zip(direction) {
        let (lower, upper) = state.terms[k]
            .piece(state.u[k])
            .unwrap_or((state.u[k], state.u[k]));
        state.u[k] = (state.u[k] + stop.length * speed).clamp(lower, upper);
    }
    bends[..stop.blocked]
        .iter()
        .for_each(|&(_, i, edge)| state.u[face[i]] = edge);
    stop
}
