//! Every method against every loss and penalty that it accepts. The lists come from the parameter
//! table, so a new method, loss or penalty is covered as soon as it is registered.

mod common;

use common::{Dense, Figures, Form, Random, Settings, assert_all_close, assert_close, with};
use proxnewton::{Error, ErrorKind, Solution, Status};

const ROWS: usize = 40;
const COLS: usize = 12;

fn choices(name: &str) -> Vec<String> {
    let all = proxnewton::parameters();
    let parameter = all.iter().find(|known| known.name() == name).unwrap();
    parameter.range().split(", ").map(String::from).collect()
}

/// A small problem that suits `loss` and `penalty`.
fn example<'a>(loss: &'a str, penalty: &'a str) -> (Dense, Settings<'a>) {
    let mut random = Random::new(11);
    let mut matrix = Dense::random(ROWS, COLS, 0.5, 0.6, &mut random);
    let responses = if penalty == "nuclear" && loss != "multinomial" {
        3
    } else {
        1
    };
    let mut y: Vec<f64> = (0..responses)
        .flat_map(|_| matrix.responses(loss, &mut random))
        .collect();
    match loss {
        "poisson" | "poisson_identity" => y.iter_mut().for_each(|y| *y = y.abs().round()),
        "multinomial" => y.iter_mut().for_each(|y| *y = y.round().clamp(-1.0, 1.0)),
        _ => {}
    }
    let mut settings = settings![loss = loss, penalty = penalty];
    match loss {
        "equality" | "ball" => {
            matrix = Dense::random(COLS / 2, COLS, 0.0, 1.0, &mut random);
            y = random.normals(responses * COLS / 2);
        }
        "poisson_identity" => matrix.values.iter_mut().for_each(|a| *a = a.abs() + 0.01),
        "logdet" => {
            let covariance = |i, j| {
                (0..ROWS)
                    .map(|k| matrix.at(k, i) * matrix.at(k, j))
                    .sum::<f64>()
            };
            matrix = Dense::from_fn(COLS, COLS, |i, j| covariance(i, j) / ROWS as f64);
        }
        _ => {}
    }
    settings.extend(match loss {
        "equality" => settings![y = y],
        "ball" => settings![y = y, sigma = 0.3],
        "logdet" => settings![lambda = 0.05],
        "poisson_identity" => settings![y = y, lambda = 0.03, lower = 0.0],
        _ => settings![y = y, lambda = 0.03],
    });
    settings.extend(match penalty {
        "group" | "sparse_group" | "group_max" => {
            settings![groups = (0..COLS).map(|j| (j % 5) as f64).collect::<Vec<_>>()]
        }
        "tv" => settings![image_rows = 3],
        _ => Vec::new(),
    });
    (matrix, settings)
}

fn solve(matrix: &Dense, settings: &Settings) -> Result<Solution, Error> {
    matrix.with_problem(Form::Csc, settings, |problem| problem.solve())
}

/// Runs each method that accepts the problem, and returns how many did. All must reach one optimum,
/// and no gap, even that of a solve cut short, may put the optimum above another method's value.
fn agree(matrix: &Dense, settings: &Settings, what: &str) -> usize {
    let mut found = Vec::new();
    for method in choices("method") {
        let settings = with(settings, settings![method = method.as_str(), tol = 1e-7]);
        let solution = match solve(matrix, &settings) {
            Ok(solution) => solution,
            Err(refusal) => {
                assert_eq!(
                    refusal.kind(),
                    ErrorKind::InvalidParameter,
                    "{method}, {what}: {refusal}"
                );
                continue;
            }
        };
        assert_eq!(
            solution.status(),
            Status::Converged,
            "{method}, {what}: {solution:?}"
        );
        let early = solve(matrix, &with(&settings, settings![max_iter = 2])).unwrap();
        let bounds = [&solution, &early].map(|any| any.get("objective") - any.get("gap"));
        found.push((method, solution.get("objective"), bounds));
    }
    let least = found.iter().fold(f64::MAX, |least, run| least.min(run.1));
    // A constraint holds only to `tol`, which moves the objective by as much.
    let is_constrained = what.starts_with("equality") || what.starts_with("ball");
    let slack = least.abs() * if is_constrained { 1e-6 } else { 1e-13 };
    for (method, objective, bounds) in &found {
        assert!(
            objective - least <= 1e-7 * least.abs() + slack,
            "{method}, {what}: {objective} > {least}"
        );
        assert!(
            bounds.iter().all(|&bound| bound <= least + slack),
            "{method}, {what}: {bounds:?} > {least}"
        );
    }
    found.len()
}

#[test]
fn every_method_reaches_the_same_optimum_with_a_true_gap() {
    for loss in choices("loss") {
        let mut runs = 0;
        for penalty in choices("penalty") {
            let (matrix, settings) = example(&loss, &penalty);
            // Some losses take one response, and the nuclear norm needs several.
            let trial = solve(&matrix, &with(&settings, settings![max_iter = 0]));
            if penalty != "nuclear"
                || !trial.is_err_and(|error| error.kind() == ErrorKind::InvalidData)
            {
                runs += agree(&matrix, &settings, &format!("{loss} + {penalty}"));
            }
        }
        assert!(runs >= 2, "{runs} runs took {loss}");
    }
}

#[test]
fn every_method_honours_or_refuses_each_option() {
    let mut random = Random::new(3);
    let weights: Vec<f64> = (0..ROWS).map(|i| (i % 4) as f64).collect();
    let offset: Vec<f64> = random.normals(ROWS).iter().map(|z| 0.3 * z).collect();
    let factors = [[0.0, f64::INFINITY, 2.0].as_slice(), &[1.0; COLS - 3]].concat();
    let options = [
        settings![
            intercept = true,
            weights = weights,
            offset = offset,
            standardize = true
        ],
        settings![penalty_factors = factors, l1_ratio = 0.6],
        settings![lower = -0.1, upper = 0.2, intercept = true],
    ];
    for loss in ["squared", "logistic", "poisson", "huber", "multinomial"] {
        for penalty in ["l1", "l2"] {
            let (matrix, settings) = example(loss, penalty);
            for more in &options {
                let what = format!("{loss} + {penalty} with {}", more[0].0);
                assert!(
                    agree(&matrix, &with(&settings, more.clone()), &what) >= 11,
                    "{what}"
                );
            }
        }
    }
    let (matrix, settings) = example("logistic", "group");
    assert!(
        agree(
            &matrix,
            &with(&settings, settings![intercept = true]),
            "groups"
        ) >= 11
    );
}

/// The methods that take the squared loss with `penalty`.
fn takers(penalty: &str) -> Vec<String> {
    let (matrix, settings) = example("squared", penalty);
    let takes = |method: &String| {
        solve(
            &matrix,
            &with(&settings, settings![method = method.as_str(), max_iter = 0]),
        )
        .is_ok()
    };
    choices("method").into_iter().filter(takes).collect()
}

#[test]
fn every_method_follows_a_path_and_a_given_start() {
    for penalty in ["l1", "l2"] {
        let (matrix, settings) = example("squared", penalty);
        let settings = with(
            &settings,
            settings![
                intercept = true,
                x0 = vec![1.0; COLS],
                lambdas = vec![9.0, 0.3, 0.02, 0.1]
            ],
        );
        let expected = matrix.path(&with(&settings, settings![method = "newton", tol = 1e-12]));
        for method in takers(penalty) {
            let path = matrix.path(&with(&settings, settings![method = method.as_str()]));
            assert_eq!(path.status(), Status::Converged, "{method}, {penalty}");
            assert_all_close(path.all("objective"), expected.all("objective"), 1e-6);
        }
    }
}

#[test]
fn the_units_of_y_do_not_matter() {
    let (matrix, settings) = example("squared", "l1");
    let y = matrix.responses("squared", &mut Random::new(1));
    let expected = matrix
        .solve(&with(&settings, settings![y = y.clone()]))
        .get("objective");
    for method in takers("l1") {
        for unit in [1e-9, 1e9] {
            let y: Vec<f64> = y.iter().map(|y| y * unit).collect();
            let scaled = settings![y = y, lambda = 0.03 * unit, method = method.as_str()];
            let solution = matrix.solve(&with(&settings, scaled));
            assert_eq!(
                solution.status(),
                Status::Converged,
                "{method}, {unit}: {solution:?}"
            );
            assert_close(solution.get("objective"), expected * unit * unit, 2e-6);
        }
    }
}

#[test]
fn a_test_that_cannot_be_met_ends_in_a_stall_at_the_optimum() {
    for penalty in ["l1", "l2"] {
        let (matrix, settings) = example("squared", penalty);
        let expected = matrix.solve(&with(&settings, settings![tol = 1e-13]));
        for method in takers(penalty) {
            let endless = settings![method = method.as_str(), stop = "residual", tol = 0.0];
            let solution = matrix.solve(&with(&settings, endless));
            let is_exact = solution.get("residual") == 0.0;
            assert!(
                is_exact || solution.status() == Status::Stalled,
                "{method}, {penalty}: {solution:?}"
            );
            assert!(
                solution.get("residual") < 1e-11,
                "{method}, {penalty}: {solution:?}"
            );
            assert_close(solution.get("objective"), expected.get("objective"), 1e-11);
        }
    }
}

#[test]
fn a_refusal_names_the_methods_that_can() {
    for (method, loss, penalty, cause) in [
        ("quartz", "logistic", "l2", "loss = logistic"),
        ("pcdm", "poisson", "l1", "loss = poisson"),
        ("cgd", "squared", "group", "penalty = group"),
    ] {
        let (matrix, settings) = example(loss, penalty);
        let message = solve(&matrix, &with(&settings, settings![method = method]))
            .unwrap_err()
            .to_string();
        let (objection, able) = message.split_once(": ").unwrap();
        assert!(
            objection.contains(cause) && able.contains("irpn"),
            "{message}"
        );
        for method in able.split(", ") {
            solve(
                &matrix,
                &with(&settings, settings![method = method, max_iter = 1]),
            )
            .unwrap();
        }
    }
}

#[test]
fn a_dense_bfgs_matrix_that_is_too_large_is_refused() {
    let matrix = Dense::from_fn(1, 20_000, |_, _| 1.0);
    let refusal = solve(
        &matrix,
        &settings![y = 1.0, lambda = 0.1, method = "prox_bfgs"],
    )
    .unwrap_err();
    assert!(refusal.to_string().contains("prox_lbfgs"), "{refusal}");
}
