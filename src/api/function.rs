//! Problems on the user's own smooth function.

use super::Problem;
use crate::error::Result;
use crate::matrix::{HessianProduct, function_matrix};

impl<'a> Problem<'a> {
    /// A problem on a smooth convex function of `cols` numbers, in place of a matrix and a loss.
    ///
    /// `evaluate(x, gradient)` returns `f(x)`, or infinity outside its domain, and fills in the
    /// gradient. The Newton-type methods also need `hessian`. There is no gap: `tol` bounds what
    /// is left of the gradient, as a share of the gradient at zero.
    pub fn from_function(
        cols: usize,
        evaluate: impl FnMut(&[f64], &mut [f64]) -> std::result::Result<f64, String> + Send + 'a,
        hessian: Option<HessianProduct<'a>>,
    ) -> Result<Self> {
        function_matrix(cols, Box::new(evaluate), hessian).map(Self::new)
    }
}
