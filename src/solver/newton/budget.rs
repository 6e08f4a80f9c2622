//! When to stop iterating on the columns and form the Hessian.
//!
//! This is renting against buying. Sweeps and CG steps are rent; a Gram matrix and its Cholesky
//! factor are the purchase. We buy once the rent paid on this Hessian, with that which the rate of
//! convergence foretells, exceeds the price. The next model is expected to be as hard as the last.

#[derive(Default)]
pub struct Budget {
    /// The work of sweeps and CG steps on the present Hessian and working set.
    rent: f64,
    /// The sweeps that the last model took, or would have taken without a factor.
    sweeps_expected: f64,
}

impl Budget {
    /// Whether to buy before any sweep.
    pub fn buys_at_once(&mut self, price: f64, sweep_work: f64) -> bool {
        self.rent = 0.0;
        price <= self.sweeps_expected.max(1.0) * sweep_work
    }

    pub fn pay(&mut self, work: f64) {
        self.rent += work;
    }

    /// Whether to buy now, with `sweeps_left` more foretold.
    pub fn buys(&mut self, price: f64, sweep_work: f64, sweeps_left: f64) -> bool {
        let paid = self.rent / sweep_work;
        // A rate from a few sweeps is a poor guide, so it counts for no more than a few times those.
        let sweeps = paid + sweeps_left.min(3.0 * paid);
        let buys = price <= sweeps * sweep_work;
        self.sweeps_expected = if buys { 2.0 * sweeps } else { sweeps };
        buys
    }
}
