//! Minimises the model for a separable penalty.
//!
//! Sweeps of coordinate descent find the *face*: which coordinates are free, and on which side of
//! zero. On a face the model is a plain quadratic, so where sweeps are slow we solve it outright,
//! by CG on the columns or with a Cholesky [`factor`], and follow that direction with a [`search`]
//! that bends at the face's edges.

mod face;
mod factor;
mod search;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;

use super::model::{Minimiser, Model};
use crate::error::Result;
use crate::linalg::cholesky::Cholesky;
use crate::linalg::vector::{count_nonzeros, support};
use crate::penalty::{Structure, Term};
use factor::Factor;

/// A model that needs more sweeps than this is better rebuilt at the point reached.
const MAX_SWEEPS: usize = 200;
/// A sweep that leaves more than this share of the decrement is slow.
const SLOW: f64 = 0.5;

pub struct Descent {
    factor: Factor,
    /// Sweeps go in random order: a fixed one crawls when the columns share a common part.
    random: Pcg64Mcg,
}

/// A point of the model, and the image of the step to it.
struct State {
    terms: Vec<Term>,
    u: Vec<f64>,
    image: Vec<f64>,
}

fn terms(model: &Model) -> Vec<Term> {
    let Structure::Separable(penalty) = model.penalty.structure() else {
        unreachable!("this minimiser is chosen by the penalty's structure")
    };
    (0..model.x.len()).map(|k| penalty.term(k)).collect()
}

/// The minimiser along member `k` from `value`, and the decrement of that move.
#[inline]
fn best_move(model: &Model, term: Term, k: usize, value: f64, slope: f64) -> (f64, f64) {
    let curvature = model.curvature(k);
    let best = term.minimiser(curvature, curvature * value - slope);
    (
        best,
        (curvature + term.ridge) * (best - value) * (best - value),
    )
}

impl State {
    /// Returns the decrement of its moves, and how many of them changed the face.
    fn sweep(&mut self, model: &mut Model, order: &[usize]) -> (f64, usize) {
        let (mut decrement, mut crossings) = (0.0, 0);
        for &k in order {
            let (term, value) = (self.terms[k], self.u[k]);
            let slope = model.slope(k, value, model.hessian.entry(k, &self.image));
            let (best, gain) = best_move(model, term, k, value, slope);
            if best != value && gain.is_finite() {
                model.hessian.add(k, best - value, &mut self.image);
                self.u[k] = best;
                decrement += gain;
                crossings += usize::from(term.piece(best) != term.piece(value));
            }
        }
        model.hessian.count_sweep();
        model.counts.inner_iterations += 1;
        (decrement, crossings)
    }

    /// The decrement at `u`, which is cheap in an explicit image.
    fn decrement(&self, model: &Model) -> f64 {
        let slope = |k: usize| model.slope(k, self.u[k], model.hessian.entry(k, &self.image));
        (0..self.u.len())
            .map(|k| best_move(model, self.terms[k], k, self.u[k], slope(k)).1)
            .sum()
    }

    /// Forms the Hessian, and the image that goes with it. False if the solve must stop.
    fn make_explicit(&mut self, model: &mut Model) -> Result<bool> {
        let watch = model.watch;
        let formed = model.hessian.form(&|| watch.should_stop())?;
        let step: Vec<f64> = self.u.iter().zip(model.x).map(|(u, x)| u - x).collect();
        self.image = model.hessian.zero_image();
        support(&step)
            .into_iter()
            .for_each(|k| model.hessian.add(k, step[k], &mut self.image));
        Ok(formed)
    }
}

impl Descent {
    pub fn new() -> Self {
        Self {
            factor: Factor::default(),
            random: Pcg64Mcg::seed_from_u64(0),
        }
    }

    /// The work of the Gram matrix and the factor that are still missing.
    fn price(&self, model: &Model, u: &[f64]) -> f64 {
        let face = count_nonzeros(u);
        model.hessian.forming_work(model.hessian.formed())
            + Cholesky::work(self.factor.len().min(face), face)
    }

    /// Sweeps and CG on the columns. Returns true if forming the Hessian has become cheaper.
    fn on_columns(
        &mut self,
        model: &mut Model,
        state: &mut State,
        mut last: f64,
        target: f64,
    ) -> bool {
        let mut order: Vec<usize> = (0..state.u.len()).collect();
        let sweep_work = model.hessian.sweep_work();
        if model
            .budget
            .buys_at_once(self.price(model, &state.u), sweep_work)
        {
            return true;
        }
        for sweeps in 1..=MAX_SWEEPS {
            order.shuffle(&mut self.random);
            let (decrement, crossings) = state.sweep(model, &order);
            model.budget.pay(sweep_work);
            // A sweep measures the residual on its way, so what it leaves is one rate less.
            let rate = if sweeps > 1 {
                (decrement / last).min(0.99)
            } else {
                0.3
            };
            let sweeps_left = ((target / decrement).ln() / rate.ln() - 1.0).max(0.0);
            let buys = model
                .budget
                .buys(self.price(model, &state.u), sweep_work, sweeps_left);
            if decrement * rate <= target || model.watch.should_stop() {
                break;
            }
            if buys {
                return true;
            }
            last = decrement;
            if rate > SLOW && sweeps_left > 3.0 && (crossings as f64) < 0.05 * order.len() as f64 {
                let allowance = self.price(model, &state.u);
                face::conjugate_gradients(model, state, target.max(1e-2 * decrement), allowance);
            }
        }
        false
    }

    /// Sweeps on the Gram matrix, with an exact solve on the face whenever they have cost as much.
    fn on_gram(&mut self, model: &mut Model, state: &mut State, target: f64) -> Result<()> {
        let mut order: Vec<usize> = (0..state.u.len()).collect();
        let mut rent = 0.0;
        for _ in 0..MAX_SWEEPS {
            order.shuffle(&mut self.random);
            let (decrement, crossings) = state.sweep(model, &order);
            rent += model.hessian.sweep_work();
            if rent * 2.0 >= self.price(model, &state.u) {
                face::exact(model, state, &mut self.factor)?;
                rent = 0.0;
            }
            if decrement <= target && crossings == 0
                || state.decrement(model) <= target
                || model.watch.should_stop()
            {
                break;
            }
        }
        Ok(())
    }
}

impl Minimiser for Descent {
    fn decrement(&mut self, model: &Model) -> f64 {
        let moves = terms(model).into_iter().enumerate();
        moves
            .map(|(k, term)| best_move(model, term, k, model.x[k], model.gradient[k]).1)
            .sum()
    }

    fn minimise(&mut self, model: &mut Model, target: f64) -> Result<Vec<f64>> {
        let mut state = State {
            terms: terms(model),
            u: model.x.to_vec(),
            image: model.hessian.zero_image(),
        };
        let explicit = model.hessian.explicit().is_some()
            || (self.on_columns(model, &mut state, f64::INFINITY, target)
                && state.make_explicit(model)?);
        if explicit {
            self.on_gram(model, &mut state, target)?;
        }
        Ok(state.u)
    }

    fn retain(&mut self, kept: &[usize]) {
        self.factor.renumber(kept);
    }

    fn forget(&mut self) {
        self.factor.clear();
    }
}
