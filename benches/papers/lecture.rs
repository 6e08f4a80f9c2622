//! The lecture's two examples: sparse logistic regression on `w2a`, and a 750 × 2000 lasso.

use proxnewton::Problem;
use proxnewton::internal::Features;

use crate::common::{Dense, Figures, Random, data, owning_problem};
use crate::{Options, fastest, heading, seconds};

const METHODS: [&str; 8] = [
    "ista",
    "fista",
    "sparsa",
    "prox_sr1",
    "prox_lbfgs",
    "prox_bfgs",
    "prox_newton",
    "newton",
];

pub fn comparisons(options: &Options) {
    if let Some(w2a) = data("w2a") {
        let settings = settings![loss = "logistic", intercept = true, lambda = 1e-3];
        compare(
            "w2a",
            owning_problem(w2a.features, w2a.y.unwrap(), &settings),
            options,
        );
    }

    let mut random = Random::new(0);
    let matrix = Dense::random(750, 2000, 0.0, 1.0, &mut random);
    let x = [random.normals(200), vec![0.0; 1800]].concat();
    let y = matrix
        .times(&x)
        .iter()
        .map(|z| z + 1e-3 * random.normal())
        .collect();
    let Dense { rows, cols, values } = matrix;
    let settings = settings![lambda = 1.0, average = false];
    let problem = owning_problem(Features::Dense { rows, cols, values }, y, &settings);
    compare("750 × 2000 lasso", problem, options);
}

fn compare(title: &str, mut problem: Problem, options: &Options) {
    heading(
        title,
        "method | iterations | inner iterations | products | seconds",
    );
    problem
        .set("time_limit", options.seconds.unwrap_or(12.0))
        .unwrap();
    for method in METHODS {
        let run = fastest(|| problem.set("method", method).unwrap().solve().unwrap());
        let counts =
            ["iterations", "inner_iterations", "products"].map(|name| run.get(name).to_string());
        println!(
            "| `{method}` | {} | {} |",
            counts.join(" | "),
            seconds(&run)
        );
    }
}
