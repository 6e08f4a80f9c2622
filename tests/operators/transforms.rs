//! The built-in operators against matrices written from their definitions.

use std::f64::consts::PI;

use proxnewton::{Boundary, Matrix};

use crate::common::{Dense, Random, assert_all_close};
use crate::{assert_refused, converged, settings, solve};

/// A ridge solution depends on every entry of the matrix and of its transpose.
#[track_caller]
fn assert_acts_as(operator: Matrix, matrix: &Dense, random: &mut Random) {
    let ridge = settings![
        y = random.normals(matrix.rows),
        penalty = "l2",
        lambda = 0.5,
        average = 0,
        tol = 1e-14
    ];
    let found = solve(operator, &ridge).unwrap();
    assert_all_close(converged(&found), converged(&matrix.solve(&ridge)), 1e-6);
}

fn cosine(k: usize, j: usize, length: usize) -> f64 {
    let (n, share) = (length as f64, if k == 0 { 1.0 } else { 2.0 });
    (share / n).sqrt() * (PI * k as f64 * (j as f64 + 0.5) / n).cos()
}

#[test]
fn the_dct_is_right_at_any_size() {
    let mut random = Random::new(1);
    let signals = [1, 2, 3, 8, 15, 30, 101].map(|length| (length, 1));
    for (height, width) in signals
        .into_iter()
        .chain([(1, 7), (2, 2), (4, 6), (5, 3), (7, 16)])
    {
        let size: usize = height * width;
        // Every coefficient in reverse, and then a few in any order, with repeats.
        let some = (0..size.div_ceil(3)).map(|_| random.below(size)).collect();
        for chosen in [(0..size).rev().collect::<Vec<_>>(), some] {
            let matrix = Dense::from_fn(chosen.len(), size, |i, j| {
                cosine(chosen[i] % height, j % height, height)
                    * cosine(chosen[i] / height, j / height, width)
            });
            assert_acts_as(
                Matrix::from_dct(height, width, &chosen).unwrap(),
                &matrix,
                &mut random,
            );
        }
    }
}

#[test]
fn convolution_is_right_at_both_boundaries() {
    let mut random = Random::new(2);
    let shapes = [
        [6, 5, 3, 3],
        [7, 4, 2, 4],
        [9, 1, 5, 1],
        [1, 8, 1, 3],
        [3, 2, 8, 7],
        [4, 16, 1, 1],
    ];
    for [height, width, rows, cols] in shapes {
        for boundary in [Boundary::Zero, Boundary::Periodic] {
            let kernel = random.normals(rows * cols);
            let reads = |p: usize, q: usize, extent: usize, length: usize, source: usize| {
                let position = (p + extent / 2) as i64 - q as i64;
                let wrapped = position.rem_euclid(length as i64);
                wrapped == source as i64 && (boundary == Boundary::Periodic || wrapped == position)
            };
            let matrix = Dense::from_fn(height * width, height * width, |i, j| {
                let taps = (0..kernel.len()).filter(|q| {
                    reads(i % height, q % rows, rows, height, j % height)
                        && reads(i / height, q / rows, cols, width, j / height)
                });
                taps.map(|q| kernel[q]).sum()
            });
            let operator = Matrix::from_convolution(height, width, rows, cols, &kernel, boundary);
            assert_acts_as(operator.unwrap(), &matrix, &mut random);
        }
    }
}

#[test]
fn bad_shapes_and_entries_are_named() {
    assert_refused(Matrix::from_dct(4, 2, &[1, 8]), "chosen[1] is 8");
    assert_refused(Matrix::from_dct(4, 2, &[]), "rows is 0");
    assert_refused(
        Matrix::from_dct(usize::MAX, 2, &[0]),
        "image_rows × image_cols",
    );
    let convolve = |cols, kernel| Matrix::from_convolution(4, 4, 1, cols, kernel, Boundary::Zero);
    assert_refused(convolve(2, &[1.0]), "kernel has length 1");
    assert_refused(convolve(2, &[1.0, f64::NAN]), "kernel[1] is NaN");
    assert_refused(convolve(0, &[]), "kernel_rows × kernel_cols");
}
