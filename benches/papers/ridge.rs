//! Section 6 of Ribeiro and Richtárik: every method on a random 5000 × 200 problem, and their rates.

use proxnewton::internal::generate;

use crate::common::{Figures, owning_problem};
use crate::papers::{FIXED_POINTS, best_rate, measured_rate, relative_error};
use crate::{Options, fastest, heading, seconds};

pub fn comparison(options: &Options) {
    let made = generate("ridge", &[]).unwrap();
    let limit = options.seconds.unwrap_or(10.0);
    let settings = settings![penalty = "l2", lambda = made.lambda, time_limit = limit];
    let mut problem = owning_problem(made.features, made.y, &settings);
    heading(
        "5000 × 200",
        "method | iterations | products | seconds | error in x",
    );
    for method in FIXED_POINTS.into_iter().chain(["cg", "auto"]) {
        let run = fastest(|| problem.set("method", method).unwrap().solve().unwrap());
        let (iterations, products) = (run.get("iterations"), run.get("products"));
        let error = relative_error(&run, &made.x);
        println!(
            "| `{method}` | {iterations} | {products} | {} | {error:.0e} |",
            seconds(&run)
        );
    }

    heading(
        "A diagonal problem with λn = 1: iterations; 1 − rate, measured and by the formula",
        "method | κ = 1e2 | κ = 1e3 | κ = 1e4",
    );
    for method in FIXED_POINTS {
        let cells = [1e2, 1e3, 1e4].map(|kappa| rate(method, kappa));
        println!("| `{method}` | {} |", cells.join(" | "));
    }
}

fn rate(method: &str, kappa: f64) -> String {
    let ((iterations, measured), formula) =
        (measured_rate(method, kappa), best_rate(method, kappa));
    format!(
        "{iterations}; {:.2e}, {:.2e}",
        1.0 - measured,
        1.0 - formula
    )
}
