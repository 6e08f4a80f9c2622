//! Paths on public data: the optimality conditions at their ends, and ceilings on their work.

use proxnewton::Status;
use proxnewton::internal::{self, ReadOptions, Source, Target};

use crate::common::{
    Dense, Figures, Form, Settings, data, data_path, dense_data, owning_problem, with,
};
use crate::plain::Plain;
use crate::settings;

const POINTS: usize = 10;

/// `ceilings` are on the iterations, the inner iterations and the products of the whole path.
#[track_caller]
fn check(matrix: &Dense, form: Form, settings: Settings, ceilings: [f64; 3]) {
    let settings = with(
        &settings![
            intercept = true,
            tol = 1e-9,
            path_length = POINTS,
            path_min_ratio = 1e-2
        ],
        settings,
    );
    let path = matrix
        .with_problem(form, &settings, |problem| problem.solve_path())
        .unwrap();
    assert_eq!(
        path.status(),
        Status::Converged,
        "{:?}",
        path.all("relative_gap")
    );
    let last = |name: &str| &path.all(name)[path.all(name).len() / POINTS * (POINTS - 1)..];
    let plain = Plain {
        matrix,
        settings: &settings,
    };
    let violation = plain.violation(last("x"), last("intercept"), last("lambda")[0]);
    assert!(violation < 1e-4, "violation {violation}");
    let work = ["iterations", "inner_iterations", "products"].map(|name| path.get(name));
    assert!(
        work.iter()
            .zip(ceilings)
            .all(|(&work, ceiling)| work <= ceiling),
        "{work:?}"
    );
}

#[test]
fn counts_with_unscaled_columns() {
    let Some((matrix, y)) = dense_data("randhie") else {
        return;
    };
    for loss in ["poisson", "huber"] {
        check(
            &matrix,
            Form::ColumnMajor,
            settings![y = y.clone(), loss = loss],
            [50.0, 200.0, 300.0],
        );
    }
}

#[test]
fn counts_with_collinear_groups_of_indicators() {
    let Some((matrix, y)) = dense_data("bike_hour") else {
        return;
    };
    let sizes = [4, 2, 12, 24, 2, 7, 4, 1, 1, 1, 1].into_iter().zip(0..);
    let groups: Vec<f64> = sizes
        .flat_map(|(size, id)| vec![f64::from(id); size])
        .collect();
    let base = settings![y = y, loss = "poisson", path_min_ratio = 1e-3];
    check(&matrix, Form::Csc, base.clone(), [45.0, 300.0, 450.0]);
    check(
        &matrix,
        Form::Csc,
        with(&base, settings![penalty = "group", groups = groups]),
        [40.0, 900.0, 600.0],
    );
}

#[test]
fn groups_of_five() {
    let Some((matrix, y)) = dense_data("bardet") else {
        return;
    };
    let base = settings![
        y = y,
        groups = (0..100).map(|j| f64::from(j / 5)).collect::<Vec<_>>(),
        path_min_ratio = 1e-4
    ];
    for (penalty, ceilings) in [
        ("group", [35.0, 1500.0, 600.0]),
        ("sparse_group", [35.0, 8e3, 600.0]),
        ("group_max", [35.0, 6e3, 600.0]),
    ] {
        check(
            &matrix,
            Form::ColumnMajor,
            with(&base, settings![penalty = penalty]),
            ceilings,
        );
    }
}

#[test]
fn eighteen_responses() {
    let (Some(features), Some(responses)) = (data_path("yeast_X.csv"), data_path("yeast_Y.csv"))
    else {
        return;
    };
    let options = ReadOptions {
        target: Target::File(responses),
        ..ReadOptions::default()
    };
    let yeast = internal::read(Source::Path(&features), &options).unwrap();
    let ((rows, cols), y) = (yeast.features.shape(), yeast.y.unwrap());
    let matrix = Dense {
        rows,
        cols,
        values: yeast.features.into_dense().unwrap(),
    };
    for (penalty, ceilings) in [
        ("l1", [50.0, 1e3, 24e3]),
        ("group", [50.0, 3e3, 1e5]),
        ("nuclear", [30.0, 3e3, 1.6e5]),
    ] {
        check(
            &matrix,
            Form::ColumnMajor,
            settings![y = y.clone(), penalty = penalty],
            ceilings,
        );
    }
}

#[test]
fn twenty_classes_of_word_counts() {
    let Some(news) = data("news20_multiclass.gz") else {
        return;
    };
    let settings = settings![loss = "multinomial", intercept = true, lambda_ratio = 0.1];
    let solution = owning_problem(news.features, news.y.unwrap(), &settings)
        .solve()
        .unwrap();
    assert_eq!(solution.status(), Status::Converged);
    assert!(solution.get("outputs") == 20.0 && solution.get("nonzeros") > 0.0);
    assert!(solution.get("iterations") <= 15.0 && solution.get("products") <= 200.0);
}
