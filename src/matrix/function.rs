//! The user's own smooth function, which takes the place of both the matrix and the loss.

use std::sync::{Mutex, PoisonError};

use super::{Form, Matrix, Storage, check_shape};
use crate::error::{Result, fail};
use crate::linalg::vector::{dot, sum};

type Evaluate<'a> = dyn FnMut(&[f64], &mut [f64]) -> std::result::Result<f64, String> + Send + 'a;
/// Given `x` and a direction, sets its last argument to `∇²f(x)·direction`.
pub type HessianProduct<'a> =
    Box<dyn FnMut(&[f64], &[f64], &mut [f64]) -> std::result::Result<(), String> + Send + 'a>;

pub trait Function {
    /// `f(x)` and its gradient, unchecked but for a reported failure.
    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> Result<f64>;
    fn has_hessian(&self) -> bool;
    fn hessian_product(&self, x: &[f64], direction: &[f64], out: &mut [f64]) -> Result<()>;
}

struct Callbacks<'a> {
    /// The function's predictors are `x` itself.
    identity: Matrix<'a>,
    evaluate: Mutex<Box<Evaluate<'a>>>,
    hessian: Option<Mutex<HessianProduct<'a>>>,
}

impl Storage for Callbacks<'_> {
    fn form(&self) -> Form<'_> {
        self.identity.0.form()
    }

    fn function(&self) -> Option<&dyn Function> {
        Some(self)
    }
}

impl Function for Callbacks<'_> {
    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> Result<f64> {
        gradient.fill(0.0);
        match self.evaluate.lock().unwrap_or_else(PoisonError::into_inner)(x, gradient) {
            Ok(value) => Ok(value),
            Err(reason) => fail!(Callback, "the evaluate callback failed: {reason}"),
        }
    }

    fn has_hessian(&self) -> bool {
        self.hessian.is_some()
    }

    fn hessian_product(&self, x: &[f64], direction: &[f64], out: &mut [f64]) -> Result<()> {
        let Some(hessian) = &self.hessian else {
            fail!(InvalidParameter, "this method needs a hessian callback");
        };
        out.fill(0.0);
        if let Err(reason) =
            hessian.lock().unwrap_or_else(PoisonError::into_inner)(x, direction, out)
        {
            fail!(Callback, "the hessian callback failed: {reason}");
        }
        if let Some(k) = first_fault(direction, out) {
            fail!(
                Callback,
                "the hessian callback set out[{k}] to {}, but it must be finite",
                out[k]
            );
        }
        Ok(())
    }
}

/// Where a callback's output is not finite. An input that overflows is a trial step of ours, and
/// no fault of the callback.
pub fn first_fault(input: &[f64], out: &[f64]) -> Option<usize> {
    let is_suspect = !sum(out).is_finite() && dot(input, input).is_finite();
    is_suspect.then(|| out.iter().position(|entry| !entry.is_finite()))?
}

/// What stands for the matrix of a problem on a function of `cols` numbers.
pub fn function_matrix<'a>(
    cols: usize,
    evaluate: Box<Evaluate<'a>>,
    hessian: Option<HessianProduct<'a>>,
) -> Result<Matrix<'a>> {
    check_shape(1, cols)?;
    let copy = |input: &[f64], out: &mut [f64]| {
        out.copy_from_slice(input);
        Ok(())
    };
    Ok(Matrix(Box::new(Callbacks {
        identity: Matrix::from_operator(cols, cols, copy, copy)?,
        evaluate: Mutex::new(evaluate),
        hessian: hessian.map(Mutex::new),
    })))
}
