//! What the library promises to an operator's callbacks, and how it treats their faults.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use proxnewton::{ErrorKind, Matrix, Problem};

use crate::common::{Dense, Random, Settings, apply, assert_all_close, with};
use crate::{assert_refused, converged, number, operator, settings, solve, solve_as_operator};

/// A matrix, and a problem on it for each way in which products are taken.
fn cases() -> (Dense, Vec<Settings<'static>>) {
    let mut random = Random::new(3);
    let matrix = Dense::random(8, 14, 0.0, 1.0, &mut random);
    let base = settings![y = random.normals(8), threads = 4];
    let factors: Vec<f64> = (0..14).map(|j| f64::from(j > 1)).collect();
    let cases = [
        settings![lambda_ratio = 0.2],
        settings![lambda_ratio = 0.2, method = "assn", trace = 1],
        settings![
            lambda_ratio = 0.2,
            intercept = 1,
            penalty_factors = factors.clone()
        ],
        settings![loss = "equality", penalty_factors = factors],
        settings![loss = "ball", sigma = 0.5, trace = 1],
    ];
    (matrix, cases.map(|case| with(&base, case)).to_vec())
}

#[test]
fn a_fault_at_any_call_ends_the_solve_and_leaves_the_problem_whole() {
    let (matrix, cases) = cases();
    let caller = thread::current().id();
    for case in cases {
        let sound = solve_as_operator(&matrix, &case);
        let total = number(&sound, "products") as usize;
        for fault in (1..12).chain([total / 2, total - 1, total]) {
            let calls = &AtomicUsize::new(0);
            let faulty = |product: fn(&Dense, &[f64]) -> Vec<f64>| {
                let matrix = &matrix;
                move |input: &[f64], out: &mut [f64]| {
                    assert_eq!(thread::current().id(), caller);
                    assert!(out.iter().all(|&entry| entry == 0.0));
                    out.copy_from_slice(&product(matrix, input));
                    match calls.fetch_add(1, Relaxed) + 1 == fault {
                        true if fault % 2 == 0 => return Err("the disk is full".into()),
                        true => out[3] = f64::NAN,
                        false => {}
                    }
                    Ok(())
                }
            };
            let operator =
                Matrix::from_operator(8, 14, faulty(Dense::times), faulty(Dense::transposed_times));
            let mut problem = Problem::new(operator.unwrap());
            apply(&mut problem, &case).unwrap();
            let error = problem.solve().unwrap_err();
            assert_eq!(
                (error.kind(), calls.load(Relaxed)),
                (ErrorKind::Callback, fault)
            );
            assert_refused(
                Err::<(), _>(error),
                ["the disk is full", "out[3] to NaN"][fault % 2],
            );
            assert_eq!(converged(&problem.solve().unwrap()), converged(&sound));
        }
    }
}

#[test]
fn a_wrong_adjoint_is_named_after_two_calls() {
    let (matrix, cases) = cases();
    let mut one_entry = matrix.clone();
    one_entry.values[17] += 0.01;
    let scaled = Dense::from_fn(8, 14, |i, j| 1.001 * matrix.at(i, j));
    let truncated = Dense::from_fn(8, 14, |i, j| if j < 13 { matrix.at(i, j) } else { 0.0 });
    for (wrong, case) in [one_entry, scaled, truncated].iter().cycle().zip(cases) {
        let calls = AtomicUsize::new(0);
        let deliver = |product: Vec<f64>, out: &mut [f64]| {
            calls.fetch_add(1, Relaxed);
            out.copy_from_slice(&product);
            Ok(())
        };
        let operator = Matrix::from_operator(
            8,
            14,
            |x, out| deliver(matrix.times(x), out),
            |v, out| deliver(wrong.transposed_times(v), out),
        );
        assert_refused(
            solve(operator.unwrap(), &case),
            "adjoint callback does not match",
        );
        assert_eq!(calls.into_inner(), 2);
    }
}

#[test]
fn paths_and_cross_validation_agree_with_the_stored_matrix() {
    let mut random = Random::new(4);
    let matrix = Dense::random(40, 25, 0.3, 1.0, &mut random);
    let case = settings![
        y = matrix.responses("squared", &mut random),
        intercept = 1,
        path_length = 12,
        path_min_ratio = 0.01,
        tol = 1e-12
    ];
    let calls = AtomicUsize::new(0);
    let mut problem = Problem::new(operator(&matrix, &calls));
    apply(&mut problem, &case).unwrap();
    let path = problem.solve_path().unwrap();
    assert_eq!(number(&path, "products"), calls.load(Relaxed) as f64);
    assert_all_close(converged(&path), converged(&matrix.path(&case)), 1e-5);

    let stored = matrix.with_problem(crate::common::Form::Csc, &case, |problem| {
        problem.cross_validate()
    });
    let scores = [problem.cross_validate(), stored]
        .map(|scores| scores.unwrap().vector("cv_mean").unwrap().to_vec());
    assert_all_close(&scores[0], &scores[1], 1e-5);
}

#[test]
fn what_needs_entries_is_refused() {
    let ((matrix, cases), calls) = (cases(), AtomicUsize::new(0));
    let attempt = |more| solve(operator(&matrix, &calls), &with(&cases[0], more));
    assert_refused(
        attempt(settings![standardize = 1]),
        "standardize needs a dense or sparse",
    );
    assert_refused(
        attempt(settings![method = "newton"]),
        "does not take an operator",
    );
}
