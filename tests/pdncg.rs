//! The planted problems of Fountoulakis and Gondzio, whose solution is known.

#[macro_use]
mod common;
mod papers;

use common::{Figures, Settings, owning_problem};
use proxnewton::internal::generate;
use proxnewton::{Solution, Status};

/// The solution, and its relative error.
fn solve(cols: usize, kappa: f64, more: Settings) -> (Solution, f64) {
    let planted = generate("planted", &[("cols", cols as f64), ("kappa", kappa)]).unwrap();
    let settings = [settings![lambda = planted.lambda], more].concat();
    let solution = owning_problem(planted.features, planted.y, &settings)
        .solve()
        .unwrap();
    let error = papers::relative_error(&solution, &planted.x);
    (solution, error)
}

fn recovers_the_planted_solution(method: &str, most_products: f64) {
    for kappa in [1e4, 1e8, 1e12] {
        let (solution, error) = solve(1 << 16, kappa, settings![method = method]);
        // At the largest condition number, rounding may stop the certificate short.
        let may_stall = kappa == 1e12 && solution.status() == Status::Stalled;
        assert!(
            solution.status() == Status::Converged || may_stall,
            "{kappa:e}: {solution:?}"
        );
        assert!(error < 1e-3, "{kappa:e}: the error is {error:e}");
        assert!(
            solution.get("products") <= most_products,
            "{kappa:e}: {solution:?}"
        );
    }
}

#[test]
fn pdncg_recovers_the_planted_solution() {
    recovers_the_planted_solution("pdncg", 1500.0);
}

#[test]
fn auto_recovers_the_planted_solution() {
    recovers_the_planted_solution("auto", 500.0);
}

#[test]
fn continuation_meets_a_tight_tolerance() {
    let (solution, error) = solve(
        1 << 10,
        1e4,
        settings![method = "pdncg", tol = 1e-12, trace = true],
    );
    assert_eq!(solution.status(), Status::Converged);
    assert!(error < 1e-9, "{error:e}");
    let smoothing = solution.all("trace_smoothing");
    assert!(smoothing[0] == 1e-4 && smoothing[smoothing.len() - 1] < 1e-9);
}

#[test]
fn pcdm_takes_the_same_steps_on_any_number_of_threads() {
    let run = |threads: i32, seed: i32| {
        let settings = settings![
            method = "pcdm",
            threads = threads,
            seed = seed,
            max_iter = 20
        ];
        solve(1 << 14, 1e4, settings).0.all("x").to_vec()
    };
    assert!(run(1, 0) == run(3, 0));
    assert!(run(1, 0) != run(1, 1));
    let (solution, error) = solve(1 << 14, 1e2, settings![method = "pcdm"]);
    assert!(solution.status() == Status::Converged && error < 1e-3);
}
