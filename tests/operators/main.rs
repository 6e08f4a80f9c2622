//! Operators, constraints, the user's own function, and the methods on a splitting's residual.

#[path = "../common/mod.rs"]
mod common;

mod callbacks;
mod constraints;
mod function;
mod sensing;
mod smooth;
mod transforms;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use common::Dense;
use proxnewton::{Error, Matrix, Problem, Solution, Status, Value};

/// `matrix` behind callbacks, which add to `calls`.
fn operator<'a>(matrix: &'a Dense, calls: &'a AtomicUsize) -> Matrix<'a> {
    let counted = |product: fn(&Dense, &[f64]) -> Vec<f64>| {
        move |input: &[f64], out: &mut [f64]| {
            calls.fetch_add(1, Relaxed);
            out.copy_from_slice(&product(matrix, input));
            Ok(())
        }
    };
    let (forward, adjoint) = (counted(Dense::times), counted(Dense::transposed_times));
    Matrix::from_operator(matrix.rows, matrix.cols, forward, adjoint).unwrap()
}

fn solve(matrix: Matrix, settings: &[(&str, Value)]) -> Result<Solution, Error> {
    let mut problem = Problem::new(matrix);
    common::apply(&mut problem, settings)?;
    problem.solve()
}

/// Solves through callbacks, and checks that `products` is the number of their calls.
#[track_caller]
fn solve_as_operator(matrix: &Dense, settings: &[(&str, Value)]) -> Solution {
    let calls = AtomicUsize::new(0);
    let solution = solve(operator(matrix, &calls), settings).unwrap();
    assert_eq!(number(&solution, "products"), calls.into_inner() as f64);
    solution
}

#[track_caller]
fn number(solution: &Solution, name: &str) -> f64 {
    solution.number(name).unwrap()
}

/// The `x` of a solve that must have converged.
#[track_caller]
fn converged(solution: &Solution) -> &[f64] {
    assert_eq!(
        solution.status(),
        Status::Converged,
        "{:?}: {solution:?}",
        solution.text("method")
    );
    solution.vector("x").unwrap()
}

fn norm(v: &[f64]) -> f64 {
    v.iter().map(|v| v * v).sum::<f64>().sqrt()
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).powi(2))
        .sum::<f64>()
        .sqrt()
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T, Error>, words: &str) {
    let message = outcome.err().expect("the call must fail").to_string();
    assert!(message.contains(words), "'{message}' lacks '{words}'");
}
