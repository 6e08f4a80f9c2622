//! Single solves of the lasso, the elastic net, ridge and sparse logistic regression.

mod common;

use std::ops::ControlFlow;

use common::*;
use proxnewton::{ErrorKind, Layout, Matrix, Problem, Status};

fn small(loss: &'static str) -> (Dense, Vec<f64>, Settings<'static>) {
    let mut random = Random::new(1);
    let matrix = Dense::random(60, 150, 0.8, 0.7, &mut random);
    let y = matrix.responses(loss, &mut random);
    (
        matrix,
        y.clone(),
        settings![y = y, loss = loss, lambda = 0.003],
    )
}

#[test]
fn colon_cancer_has_the_published_optimum_in_every_form() {
    let Some((raw, y)) = dense_data("colon-cancer") else {
        return;
    };
    let row_norm = |i: usize| {
        (0..raw.cols)
            .map(|j| raw.at(i, j).powi(2))
            .sum::<f64>()
            .sqrt()
    };
    let norms: Vec<f64> = (0..raw.rows).map(row_norm).collect();
    let matrix = Dense::from_fn(raw.rows, raw.cols, |i, j| raw.at(i, j) / norms[i]);
    let settings = settings![y = y, loss = "logistic", lambda = 5e-4, tol = 1e-10];
    for form in FORMS {
        let solution = matrix
            .with_problem(form, &settings, |problem| problem.solve())
            .unwrap();
        assert_eq!(solution.status(), Status::Converged);
        assert_close(solution.get("objective"), 0.244586922182, 1e-10);
        assert_eq!(solution.get("nonzeros"), 22.0);
    }
}

#[test]
fn orthogonal_columns_give_the_closed_form() {
    let matrix = Dense::from_rows(&[[2.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
    let base = settings![
        y = vec![3.0, -2.0, 0.5],
        average = false,
        lambda = 1.0,
        tol = 1e-14
    ];
    assert_all_close(matrix.solve(&base).all("x"), &[1.25, -1.0, 0.0], 1e-10);
    assert_eq!(matrix.solve(&base).get("lambda_max"), 6.0);
    let ridge = matrix.solve(&with(&base, settings![penalty = "l2"]));
    assert_all_close(ridge.all("x"), &[1.2, -1.0, 0.25], 1e-6);
    let net = matrix.solve(&with(&base, settings![l1_ratio = 0.5]));
    assert_all_close(net.all("x"), &[5.5 / 4.5, -1.0, 0.0], 1e-6);
}

#[test]
fn answers_meet_the_optimality_conditions_in_every_form() {
    for loss in ["squared", "logistic"] {
        let (matrix, y, base) = small(loss);
        for (l1_ratio, intercept) in [(1.0, false), (1.0, true), (0.3, true), (0.0, false)] {
            let reference = Reference {
                matrix: &matrix,
                y: &y,
                loss,
                lambda: 0.003,
                l1_ratio,
            };
            let settings = with(
                &base,
                settings![l1_ratio = l1_ratio, intercept = intercept, tol = 1e-11],
            );
            for form in FORMS {
                let solution = matrix
                    .with_problem(form, &settings, |problem| problem.solve())
                    .unwrap();
                let (x, b) = (solution.all("x"), solution.get("intercept"));
                assert_eq!(
                    solution.status(),
                    Status::Converged,
                    "{loss} {form:?} {solution:?}"
                );
                assert!(reference.violation(x, intercept.then_some(b)) < 1e-4);
                assert_close(solution.get("objective"), reference.objective(x, b), 1e-12);
            }
        }
    }
}

#[test]
fn lambda_max_is_where_the_first_coefficient_enters() {
    for (loss, intercept) in [("squared", false), ("squared", true), ("logistic", true)] {
        let (matrix, y, _) = small(loss);
        let base = settings![y = y, loss = loss, intercept = intercept, tol = 1e-12];
        let nonzeros = |ratio: f64| {
            matrix
                .solve(&with(&base, settings![lambda_ratio = ratio]))
                .get("nonzeros")
        };
        assert_eq!(
            [nonzeros(5.0), nonzeros(1.0), nonzeros(0.999)],
            [0.0, 0.0, 1.0]
        );
    }
}

#[test]
fn units_scale_x_and_nothing_else() {
    let (matrix, y, base) = small("squared");
    let plain = matrix.solve(&with(&base, settings![intercept = true, tol = 1e-10]));
    for unit in [1e-9, 1e9] {
        let y: Vec<f64> = y.iter().map(|y| y * unit).collect();
        let scaled = matrix.solve(&settings![
            y = y,
            lambda = 0.003 * unit,
            intercept = true,
            tol = 1e-10
        ]);
        let x: Vec<f64> = scaled.all("x").iter().map(|x| x / unit).collect();
        assert_eq!(scaled.status(), Status::Converged);
        assert_all_close(&x, plain.all("x"), 1e-7);
    }
}

#[test]
fn an_intercept_absorbs_a_huge_shift_of_the_columns() {
    let (matrix, _, base) = small("squared");
    let settings = with(&base, settings![intercept = true]);
    let shifted =
        Dense::from_fn(matrix.rows, matrix.cols, |i, j| matrix.at(i, j) + 1e6).solve(&settings);
    assert_eq!(shifted.status(), Status::Converged, "{shifted:?}");
    assert_close(
        shifted.get("objective"),
        matrix.solve(&settings).get("objective"),
        2e-6,
    );
}

#[test]
fn unsorted_and_repeated_indices_add_up() {
    let settings = settings![y = vec![1.0, 2.0, 4.0], lambda = 0.01, tol = 1e-13];
    let expected = Dense::from_rows(&[[1.0, 0.0], [3.0, 4.0], [0.0, 7.0]]).solve(&settings);
    let (indices, values) = ([2_i64, 1, 2, 3, 2, 3], [5.0, 1.0, -2.0, 3.5, 4.0, 3.5]);
    let mut problem =
        Problem::new(Matrix::from_csc(3, 2, &[1, 4, 7], &indices, &values, 1).unwrap());
    apply(&mut problem, &settings).unwrap();
    assert_all_close(problem.solve().unwrap().all("x"), expected.all("x"), 1e-9);
}

#[test]
fn a_start_at_the_solution_needs_no_iteration() {
    let (matrix, _, base) = small("logistic");
    let base = with(&base, settings![intercept = true]);
    let first = matrix.solve(&with(&base, settings![tol = 1e-10]));
    let second = matrix.solve(&with(&base, settings![x0 = first.all("x")]));
    assert_eq!(
        (second.status(), second.get("iterations")),
        (Status::Converged, 0.0)
    );

    let far = matrix.solve(&with(&base, settings![x0 = vec![50.0; matrix.cols]]));
    assert_eq!(far.status(), Status::Converged);
    assert_close(far.get("objective"), first.get("objective"), 1e-6);
}

#[test]
fn the_residual_test_is_that_of_the_papers() {
    let (matrix, y, base) = small("squared");
    let solution = matrix.solve(&with(&base, settings![stop = "residual", tol = 1e-3]));
    let x = solution.all("x");
    let errors: Vec<f64> = matrix
        .times(x)
        .iter()
        .zip(&y)
        .map(|(z, y)| (z - y) / 60.0)
        .collect();
    let moved = x
        .iter()
        .zip(matrix.transposed_times(&errors))
        .map(|(x, slope)| (x, x - slope));
    let squares: f64 = moved
        .map(|(x, v)| (x - v + v.clamp(-0.003, 0.003)).powi(2))
        .sum();
    assert_eq!(solution.status(), Status::Converged);
    assert!(squares.sqrt() <= 1e-3 && (solution.get("residual") - squares.sqrt()).abs() < 1e-12);
}

#[test]
fn limits_and_the_callback_end_a_solve_with_their_status() {
    let (matrix, _, base) = small("logistic");
    let limited = matrix.solve(&with(&base, settings![max_iter = 2, trace = true]));
    assert_eq!(
        (limited.status(), limited.get("iterations")),
        (Status::MaxIter, 2.0)
    );
    let objectives = limited.all("trace_objective");
    assert_eq!(
        (objectives.len(), objectives[2]),
        (3, limited.get("objective"))
    );
    assert_close(objectives[0], 2.0_f64.ln(), 1e-14);
    assert_eq!(
        matrix
            .solve(&with(&base, settings![time_limit = 0.0]))
            .status(),
        Status::TimeLimit
    );

    let interrupted = matrix.with_problem(Form::Csc, &base, |problem| {
        let stop = |figures: &proxnewton::Solution| match figures.get("iterations") {
            1.0 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        };
        problem.on_progress(stop).solve()
    });
    let interrupted = interrupted.unwrap();
    assert_eq!(
        (interrupted.status(), interrupted.get("iterations")),
        (Status::Interrupted, 1.0)
    );
}

#[test]
fn lambda_zero_is_least_squares_or_unbounded() {
    let line = Dense::from_rows(&[[-2.0], [-1.0], [1.0], [2.0]]);
    let fit = line.solve(&settings![
        y = vec![0.0, 0.0, 1.0, 1.0],
        lambda = 0.0,
        intercept = true
    ]);
    assert_eq!(fit.status(), Status::Converged);
    assert!(fit.get("gap").is_nan());
    assert_all_close(&[fit.get("x"), fit.get("intercept")], &[0.3, 0.5], 1e-9);

    // The second column separates one row from the rest, which overlap.
    let overlap = Dense::from_rows(&[[1.0, 0.0], [1.0, 0.0], [2.0, 0.0], [1.0, 1.0]]);
    for (matrix, y) in [
        (line, [0.0, 0.0, 1.0, 1.0]),
        (overlap, [0.0, 1.0, 1.0, 1.0]),
    ] {
        let solution = matrix.solve(&settings![y = &y[..], loss = "logistic", lambda = 0.0]);
        assert_eq!(solution.status(), Status::Unbounded, "{solution:?}");
    }
}

#[test]
fn results_repeat_to_the_bit_on_several_threads() {
    let mut random = Random::new(2);
    let matrix = Dense::random(1500, 1200, 0.9, 0.3, &mut random);
    let base = settings![
        y = matrix.responses("logistic", &mut random),
        loss = "logistic",
        lambda_ratio = 0.02
    ];
    for form in [Form::ColumnMajor, Form::RowMajor, Form::Csc] {
        let on = |threads: i32| {
            matrix
                .with_problem(
                    form,
                    &with(&base, settings![threads = threads]),
                    |problem| problem.solve(),
                )
                .unwrap()
        };
        let threaded = on(3);
        assert_eq!(threaded.all("x"), on(3).all("x"));
        assert_close(threaded.get("objective"), on(1).get("objective"), 1e-6);
    }
}

#[test]
fn bad_input_is_named_and_leaves_the_problem_usable() {
    let values = [1.0, 2.0, 3.0, f64::NAN, 5.0, 6.0];
    let mut problem = Problem::new(Matrix::from_dense(2, 3, &values, Layout::RowMajor, 3).unwrap());
    apply(&mut problem, &settings![y = vec![1.0, 2.0], lambda = 0.1]).unwrap();
    assert!(
        problem
            .solve()
            .unwrap_err()
            .to_string()
            .contains("values[3] (row 1, column 0")
    );

    let mut problem =
        Problem::new(Matrix::from_dense(3, 1, &values, Layout::ColumnMajor, 3).unwrap());
    let unknown = problem.set("lamda", 1.0).err().unwrap();
    assert_eq!(unknown.kind(), ErrorKind::UnknownName);
    assert!(unknown.to_string().contains("'lambda'"));
    for (settings, cause) in [
        (settings![lambda = 0.1], "y is not set"),
        (settings![y = vec![1.0, 2.0]], "y has length 2"),
        (
            settings![y = vec![1.0, 2.0, 3.0], loss = "logistic"],
            "y[2] is 3",
        ),
        (
            settings![loss = "squared", lambda = 0.1, lambda_ratio = 0.1],
            "both set",
        ),
    ] {
        apply(&mut problem, &settings).unwrap();
        let message = problem.solve().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    assert_eq!(
        problem
            .set("lambda", 0.5)
            .unwrap()
            .solve()
            .unwrap()
            .get("lambda"),
        0.5
    );
}
