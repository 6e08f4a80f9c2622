//! The generators: their stated properties, checked by plain dense arithmetic.

use proxnewton::ErrorKind;
use proxnewton::internal::{
    Features, GENERATORS, Generated, ReadOptions, Source, generate, read, write_libsvm,
};

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn columns(problem: &Generated) -> Vec<Vec<f64>> {
    let values = problem.features.clone().into_dense().unwrap();
    values
        .chunks(problem.y.len())
        .map(<[f64]>::to_vec)
        .collect()
}

/// Ax at the true x.
fn signal(problem: &Generated) -> Vec<f64> {
    let columns = columns(problem);
    let entry = |row: usize| {
        columns
            .iter()
            .zip(&problem.x)
            .map(|(column, x)| column[row] * x)
            .sum()
    };
    (0..problem.y.len()).map(entry).collect()
}

fn residual(problem: &Generated) -> Vec<f64> {
    problem
        .y
        .iter()
        .zip(signal(problem))
        .map(|(y, z)| y - z)
        .collect()
}

/// Aᵀ(y − Ax)/(rows·lambda): at a solution, a subgradient of the penalty.
fn subgradient(problem: &Generated) -> Vec<f64> {
    let (residual, scale) = (residual(problem), problem.y.len() as f64 * problem.lambda);
    columns(problem)
        .iter()
        .map(|column| dot(column, &residual) / scale)
        .collect()
}

fn support(x: &[f64]) -> usize {
    x.iter().filter(|&&value| value != 0.0).count()
}

fn column_counts(problem: &Generated) -> Vec<usize> {
    let Features::Sparse(matrix) = &problem.features else {
        panic!("the matrix is dense");
    };
    matrix.outer_iterator().map(|column| column.nnz()).collect()
}

#[test]
fn the_planted_x_meets_the_optimality_conditions() {
    for (cols, stages, kappa, nonzeros) in [(500, 1, 1e4, 4), (501, 3, 1e6, 4), (2, 5, 1.0, 1)] {
        let options = [
            ("cols", cols as f64),
            ("stages", stages.into()),
            ("kappa", kappa),
        ];
        let problem = generate("planted", &options).unwrap();
        assert_eq!(problem.features.shape(), (2 * cols, cols));
        assert_eq!(support(&problem.x), nonzeros);
        assert!(
            column_counts(&problem)
                .iter()
                .all(|&count| count <= 2 << stages)
        );
        for (x, slope) in problem.x.iter().zip(subgradient(&problem)) {
            if *x == 0.0 {
                assert!(slope.abs() < 0.9 + 1e-8, "{slope}");
            } else {
                assert!((slope - x.signum()).abs() < 1e-8, "{slope}");
            }
        }
    }
}

#[test]
fn the_planted_spectrum_spans_kappa() {
    let problem = generate("planted", &[("cols", 5.0), ("stages", 3.0), ("kappa", 1e4)]).unwrap();
    // A = U·Σ·Qᵀ with U a stack of diagonals: AAᵀ shows Σ² if and only if Q is orthogonal.
    let columns = columns(&problem);
    let gram = |i: usize, j: usize| {
        columns
            .iter()
            .map(|column| column[i] * column[j])
            .sum::<f64>()
    };
    let mut eigenvalues: Vec<_> = (0..5).map(|i| gram(i, i) + gram(i + 5, i + 5)).collect();
    eigenvalues.sort_by(f64::total_cmp);
    for (found, expected) in eigenvalues.iter().zip([0.01, 0.1, 1.0, 10.0, 100.0]) {
        assert!((found / expected - 1.0).abs() < 1e-12, "{eigenvalues:?}");
    }
    assert!((0..5).all(|i| (0..i).all(|j| gram(i, j).abs() < 1e-12)));
}

#[test]
fn the_ridge_x_solves_the_normal_equations() {
    let problem = generate("ridge", &[("rows", 60.0), ("cols", 10.0), ("lambda", 0.1)]).unwrap();
    assert_eq!(
        (problem.penalty, problem.lambda, support(&problem.x)),
        ("l2", 0.1, 10)
    );
    for (x, slope) in problem.x.iter().zip(subgradient(&problem)) {
        assert!((x - slope).abs() < 1e-11);
    }
}

#[test]
fn correlated_columns_have_the_stated_correlation_and_noise() {
    let options = [
        ("rows", 20_000.0),
        ("cols", 5.0),
        ("rho", -0.8),
        ("support", 3.0),
    ];
    let problem = generate("correlated", &options).unwrap();
    let columns = columns(&problem);
    for i in 0..5 {
        for j in 0..=i {
            let expected = (-0.8_f64).powi((i - j) as i32);
            assert!((dot(&columns[i], &columns[j]) / 20_000.0 - expected).abs() < 0.04);
        }
    }
    assert_eq!(support(&problem.x), 3);
    let (noise, signal) = (residual(&problem), signal(&problem));
    assert!(((dot(&noise, &noise) / dot(&signal, &signal)).sqrt() - 0.3).abs() < 0.01);
}

#[test]
fn labels_follow_the_logistic_model() {
    for kind in ["correlated", "sparse"] {
        let problem =
            generate(kind, &[("rows", 20_000.0), ("cols", 4.0), ("labels", 1.0)]).unwrap();
        assert_eq!(problem.loss, "logistic");
        assert!(problem.y.iter().all(|y| y.abs() == 1.0));
        // The mean of a label is tanh(z/2).
        let z = signal(&problem);
        let means: Vec<_> = z.iter().map(|z| (z / 2.0).tanh()).collect();
        assert!((dot(&problem.y, &z) / dot(&means, &z) - 1.0).abs() < 0.06);
    }
}

#[test]
fn a_sparse_design_has_exactly_the_entries_asked_for() {
    for (rows, cols, entries) in [
        (300, 2000, 9000),
        (7, 9, 63),
        (7, 9, 60),
        (50, 50, 1),
        (1, 1, 1),
    ] {
        let options = [
            ("rows", rows.into()),
            ("cols", cols.into()),
            ("nonzeros", entries as f64),
        ];
        let counts = column_counts(&generate("sparse", &options).unwrap());
        assert_eq!(counts.iter().sum::<usize>(), entries);
    }
    let mut counts =
        column_counts(&generate("sparse", &[("rows", 2000.0), ("cols", 5000.0)]).unwrap());
    counts.sort_unstable();
    assert_eq!(counts.iter().sum::<usize>(), 50 * 2000);
    assert!(counts[4999] == 2000 && (2..10).contains(&counts[2500]));
}

fn small(kind: &str, seed: f64) -> Generated {
    let options = [
        ("cols", 40.0),
        ("seed", seed),
        ("rows", 30.0),
        ("nonzeros", 20.0),
    ];
    let known = match kind {
        "planted" => 2,
        "sparse" => 4,
        _ => 3,
    };
    generate(kind, &options[..known]).unwrap()
}

#[test]
fn the_seed_fixes_the_problem() {
    for generator in &GENERATORS {
        assert_eq!(small(generator.name, 1.0), small(generator.name, 1.0));
        assert_ne!(small(generator.name, 1.0).y, small(generator.name, 2.0).y);
    }
}

#[test]
fn every_option_works_at_its_least_value() {
    for generator in &GENERATORS {
        let least: Vec<_> = generator
            .options
            .iter()
            .map(|option| (option.name, option.range.0))
            .collect();
        let problem = generate(generator.name, &least).unwrap();
        assert!(
            problem
                .y
                .iter()
                .chain(&problem.x)
                .all(|value| value.is_finite())
        );
        assert!(problem.lambda > 0.0);
    }
}

#[test]
fn written_problems_read_back_to_the_same_bits() {
    let mut cases: Vec<_> = (GENERATORS.iter())
        .flat_map(|generator| (0..5).map(|seed| small(generator.name, seed.into())))
        .map(|problem| (problem.features, problem.y))
        .collect();
    let values = vec![5e-324, f64::MAX, -0.0, 0.1 + 0.2, 1e23, 0.0];
    cases.push((
        Features::Dense {
            rows: 2,
            cols: 3,
            values,
        },
        vec![-1e-300, 1.0 / 3.0],
    ));
    let bits = |values: Vec<f64>| values.into_iter().map(f64::to_bits).collect::<Vec<_>>();
    for (features, y) in cases {
        let mut text = Vec::new();
        write_libsvm(&mut text, &features, &y).unwrap();
        let back = read(Source::Bytes(&text), &ReadOptions::default()).unwrap();
        assert_eq!(back.features.shape(), features.shape());
        assert_eq!(bits(back.y.unwrap()), bits(y));
        assert_eq!(
            bits(back.features.into_dense().unwrap()),
            bits(features.into_dense().unwrap())
        );
    }
}

#[test]
fn bad_options_are_refused_with_the_cause() {
    let refused = |kind, options: &[_], class, cause: &str| {
        let error = generate(kind, options).unwrap_err();
        assert_eq!(error.kind(), class, "{error}");
        assert!(error.to_string().contains(cause), "{error}");
    };
    use ErrorKind::{InvalidParameter, OutOfMemory, UnknownName};
    refused("plant", &[], UnknownName, "the nearest is 'planted'");
    refused(
        "planted",
        &[("kapa", 1.0)],
        UnknownName,
        "the nearest is 'kappa'",
    );
    refused(
        "planted",
        &[("cols", 2.5)],
        InvalidParameter,
        "whole number from 2 to 1e9, not 2.5",
    );
    refused(
        "correlated",
        &[("rho", f64::NAN)],
        InvalidParameter,
        "from -1 to 1, not NaN",
    );
    refused(
        "sparse",
        &[("nonzeros", 2e9)],
        InvalidParameter,
        "20000 x 50000",
    );
    refused(
        "ridge",
        &[("rows", 1e9), ("cols", 1e9)],
        OutOfMemory,
        "the matrix",
    );
    refused(
        "planted",
        &[("cols", 1e9), ("stages", 20.0)],
        OutOfMemory,
        "the planted problem",
    );
}
