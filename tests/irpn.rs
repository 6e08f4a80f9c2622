//! The experiment of Yue, Zhou and So on `colon-cancer`: their table 2, from `x = 0`.

#[macro_use]
mod common;
mod papers;

use common::{Figures, Settings, assert_close};
use proxnewton::{Solution, Status};

/// The optimum, found by an independent NumPy program.
const OPTIMUM: f64 = 0.244586922182;

fn solve(more: Settings) -> Option<Solution> {
    let (matrix, base) = papers::colon_cancer()?;
    let solution = matrix.solve(&[base, settings![tol = 1e-8], more].concat());
    assert_eq!(solution.status(), Status::Converged);
    assert_close(solution.get("objective"), OPTIMUM, 1e-9);
    assert_eq!(solution.get("nonzeros"), 22.0);
    Some(solution)
}

#[test]
fn outer_iterations_match_the_table() {
    for (rho, table) in [(0.0, [6, 14, 24]), (0.5, [4, 5, 6]), (1.0, [4, 5, 6])] {
        let Some(solution) = solve(settings![method = "irpn", irpn_rho = rho, trace = true]) else {
            return;
        };
        let residuals = solution.all("trace_residual");
        for (tol, expected) in [1e-4, 1e-6, 1e-8].into_iter().zip(table) {
            let ours = residuals.iter().position(|&r| r <= tol).unwrap();
            assert!(
                ours.abs_diff(expected) <= 2,
                "rho = {rho}: {ours} iterations to {tol}"
            );
        }
        assert!(solution.get("inner_iterations") <= 330.0);
    }
}

#[test]
fn the_rate_is_linear_superlinear_or_quadratic() {
    for rho in [0.0, 0.5, 1.0] {
        let more = settings![method = "irpn", irpn_rho = rho, tol = 1e-14, trace = true];
        let Some(solution) = solve(more) else {
            return;
        };
        // The order p in r⁺ = C·rᵖ, from the last three residuals before `tol` cuts a step short.
        let residuals = solution.all("trace_residual");
        let last = &residuals[residuals.len() - 4..];
        let order = (last[2] / last[1]).ln() / (last[1] / last[0]).ln();
        assert!(
            (order - 1.0 - rho).abs() < 0.25,
            "rho = {rho}: order {order} in {residuals:?}"
        );
    }
}

#[test]
fn the_baselines_need_no_more_iterations_than_the_papers() {
    for (method, most) in [
        ("fista", 5202.0),
        ("sparsa", 756.0),
        ("cgd", 100.0),
        ("newglmnet", 25.0),
    ] {
        let Some(solution) = solve(settings![method = method]) else {
            return;
        };
        assert!(
            solution.get("iterations") <= 1.25 * most,
            "{method}: {solution:?}"
        );
    }
}
