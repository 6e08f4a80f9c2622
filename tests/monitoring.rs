//! The stopping test, the trace and the best point, for methods that estimate their own figures.

mod common;

use common::{Dense, Figures, Random, Reference, Settings, assert_close, with};
use proxnewton::Status;

fn example(loss: &'static str, method: &'static str) -> (Dense, Vec<f64>, Settings<'static>) {
    let mut random = Random::new(5);
    let matrix = Dense::random(60, 90, 0.8, 1.0, &mut random);
    let y = matrix.responses(loss, &mut random);
    let settings = settings![y = y.clone(), loss = loss, lambda = 0.02, method = method];
    (matrix, y, settings)
}

#[test]
fn the_stopping_test_costs_no_second_pair_of_products() {
    // A step takes two products, and one more each time it backtracks.
    for loss in ["squared", "logistic"] {
        for (method, most) in [("ista", 3.0), ("fista", 2.4), ("sparsa", 3.0)] {
            let (matrix, _, settings) = example(loss, method);
            let solution = matrix.solve(&settings);
            assert_eq!(solution.status(), Status::Converged);
            let each = solution.get("products") / solution.get("iterations");
            assert!(each <= most, "{method} on {loss}: {each} products a step");
        }
    }
}

#[test]
fn the_trace_has_every_iteration_and_changes_nothing() {
    for method in ["newton", "ista", "fista", "sparsa"] {
        for intercept in [false, true] {
            let (matrix, _, settings) = example("logistic", method);
            let settings = with(&settings, settings![intercept = intercept, path_length = 4]);
            let plain = matrix.path(&settings);
            let traced = matrix.path(&with(&settings, settings![trace = true]));
            for name in ["x", "gap", "iterations", "products"] {
                assert_eq!(plain.all(name), traced.all(name), "{method}: {name}");
            }
            let entries = plain.get("iterations") as usize + 4;
            for name in traced.names().filter(|name| name.starts_with("trace_")) {
                assert_eq!(traced.all(name).len(), entries, "{method}: {name}");
            }
        }
    }
}

#[test]
fn a_residual_test_ends_at_the_first_iteration_that_meets_it() {
    for method in ["ista", "fista", "sparsa"] {
        let (matrix, _, settings) = example("logistic", method);
        let more = settings![stop = "residual", intercept = true, trace = true];
        let solution = matrix.solve(&with(&settings, more));
        let residuals = solution.all("trace_residual");
        let first = residuals.iter().position(|&residual| residual <= 1e-6);
        assert_eq!(first, Some(residuals.len() - 1), "{method}");
    }
}

#[test]
fn a_method_that_can_climb_returns_its_best_point() {
    let (matrix, y, settings) = example("squared", "sparsa");
    let traced = matrix.solve(&with(&settings, settings![trace = true]));
    let values = traced.all("trace_objective");
    let climb = (1..values.len()).find(|&k| values[k] > 1.0001 * values[k - 1]);
    let climb = climb.unwrap();

    let solution = matrix.solve(&with(&settings, settings![max_iter = climb]));
    assert_eq!(solution.status(), Status::MaxIter);
    let reference = Reference {
        matrix: &matrix,
        y: &y,
        loss: "squared",
        lambda: 0.02,
        l1_ratio: 1.0,
    };
    let least = values[..climb].iter().copied().fold(f64::MAX, f64::min);
    assert_close(reference.objective(solution.all("x"), 0.0), least, 1e-12);
    assert_close(solution.get("objective"), least, 1e-12);
}
