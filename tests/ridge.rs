//! Ridge regression: the closed form, the rates of Ribeiro and Richtárik, and `auto`.

#[macro_use]
mod common;
mod papers;

use common::{Dense, FORMS, Figures, Form, Random, assert_all_close, assert_close, with};
use papers::{FIXED_POINTS, best_rate, diagonal, measured_rate};
use proxnewton::Status;

/// `x = Aᵀα/(λn)` solves the problem with `y = Ax + α + b`, where `α` sums to zero.
fn planted(matrix: &Dense, lambda: f64, b: f64, random: &mut Random) -> [Vec<f64>; 2] {
    let mut alpha = random.normals(matrix.rows);
    let mean = alpha.iter().sum::<f64>() / matrix.rows as f64;
    alpha.iter_mut().for_each(|alpha| *alpha -= mean);
    let pulls = matrix.transposed_times(&alpha);
    let x: Vec<f64> = pulls
        .iter()
        .map(|pull| pull / lambda / matrix.rows as f64)
        .collect();
    let y = matrix
        .times(&x)
        .iter()
        .zip(alpha)
        .map(|(z, alpha)| z + alpha + b)
        .collect();
    [x, y]
}

#[test]
fn every_method_reaches_the_closed_form_with_several_responses() {
    let mut random = Random::new(1);
    for (rows, cols, b) in [(50, 8, 0.0), (50, 8, 3.0), (10, 30, 0.0), (10, 30, 3.0)] {
        let matrix = Dense::random(rows, cols, 0.5, 1.0, &mut random);
        let [first, second] = [b, -b].map(|b| planted(&matrix, 0.1, b, &mut random));
        let [x, y] = [0, 1].map(|k| [first[k].as_slice(), &second[k]].concat());
        let base = settings![
            y = y,
            penalty = "l2",
            lambda = 0.1,
            intercept = b != 0.0,
            tol = 1e-13
        ];
        for method in FIXED_POINTS.into_iter().chain(["cg", "auto"]) {
            let solution = matrix.solve(&with(&base, settings![method = method]));
            assert_eq!(solution.status(), Status::Converged, "{method}");
            assert_all_close(solution.all("x"), &x, 1e-5);
            assert_all_close(solution.all("intercept"), &[b, -b], 1e-5);
        }
    }
}

#[test]
fn measured_rates_match_the_papers_formulas() {
    for method in FIXED_POINTS {
        assert_close(
            measured_rate(method, 100.0).1.ln(),
            best_rate(method, 100.0).ln(),
            0.1,
        );
    }
}

#[test]
fn quartz_needs_the_root_of_kappa_where_pdfp2_needs_kappa() {
    let iterations = |method: &str, kappa: f64| {
        let (matrix, base) = diagonal(kappa);
        let solution = matrix.solve(&with(&base, settings![method = method]));
        assert_eq!(solution.status(), Status::Converged);
        solution.get("iterations")
    };
    for (method, power) in [("quartz", 0.5), ("pdfp2", 1.0)] {
        let growth = iterations(method, 1e4) / iterations(method, 1e2);
        let measured = growth.ln() / 100_f64.ln();
        assert!((measured - power).abs() < 0.15, "{method}: κ^{measured}");
    }
}

#[test]
fn a_theta_outside_the_convergent_range_is_refused() {
    let (matrix, base) = diagonal(101.0);
    for (method, limit) in [
        ("pdfp1", 2.0 / 101.0),
        ("pdfp2", 2.0 / 101.0),
        ("quartz", 2.0 / 11.0),
    ] {
        let solve = |theta: f64| {
            let settings = with(&base, settings![method = method, ridge_theta = theta]);
            matrix.with_problem(Form::Csc, &settings, |problem| problem.solve())
        };
        assert_eq!(solve(0.98 * limit).unwrap().status(), Status::Converged);
        assert!(
            solve(1.001 * limit)
                .unwrap_err()
                .to_string()
                .contains("ridge_theta")
        );
    }
}

#[test]
fn auto_factorises_once_and_a_path_reuses_it() {
    let mut random = Random::new(2);
    for (rows, cols, density) in [(90, 25, 1.0), (25, 90, 1.0), (25, 90, 0.15)] {
        let matrix = Dense::random(rows, cols, 0.99, density, &mut random);
        let y = matrix.responses("squared", &mut random);
        let weights: Vec<f64> = (0..rows).map(|i| (i % 3) as f64).collect();
        let base = settings![
            y = y,
            weights = weights,
            penalty = "l2",
            intercept = true,
            path_length = 40,
            path_min_ratio = 1e-7,
            tol = 1e-10
        ];
        let expected = matrix.path(&with(&base, settings![method = "newton"]));
        for form in FORMS {
            let path = matrix
                .with_problem(form, &base, |problem| problem.solve_path())
                .unwrap();
            assert_eq!(
                (path.status(), path.text("method").unwrap()),
                (Status::Converged, "ridge")
            );
            assert_all_close(path.all("x"), expected.all("x"), 1e-4);
            assert!(
                path.all("iterations")[10..]
                    .iter()
                    .all(|&steps| steps <= 1.0),
                "{:?}",
                path.all("iterations")
            );
        }
    }
}

#[test]
fn auto_spares_the_factorisation_where_cg_is_quick() {
    let mut random = Random::new(3);
    let matrix = Dense::random(900, 800, 0.0, 0.01, &mut random);
    let [x, y] = planted(&matrix, 0.01, 0.0, &mut random);
    let settings = settings![
        y = y,
        penalty = "l2",
        lambda = 0.01,
        tol = 1e-12,
        trace = true
    ];
    let solution = matrix
        .with_problem(Form::Csc, &settings, |problem| problem.solve())
        .unwrap();
    assert_all_close(solution.all("x"), &x, 1e-5);
    assert!(
        solution
            .all("trace_factorized")
            .iter()
            .all(|&flag| flag == 0.0)
    );

    let bounded = matrix.solve(&with(&settings, settings![lower = 0.0, max_iter = 1]));
    assert_eq!(bounded.text("method").unwrap(), "newton");
}
