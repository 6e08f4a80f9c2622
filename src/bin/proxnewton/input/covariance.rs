//! The matrix for `loss = logdet`: a covariance as it was read, or one formed from samples.

use clap::{Arg, ArgAction, ArgMatches};
use proxnewton::internal::{Dataset, Features, Target, covariance};

use super::file;
use crate::failure::{Failure, Result};
use crate::flags;

pub fn is_wanted(matches: &ArgMatches) -> bool {
    flags::choice(matches, "loss") == "logdet"
}

pub fn flags() -> [Arg; 2] {
    [
        (
            "samples",
            "The rows are samples, even though the table is square",
        ),
        ("correlation", "Scale every variable to unit variance"),
    ]
    .map(|(name, help)| {
        flags::named(name)
            .action(ArgAction::SetTrue)
            .help(help)
            .help_heading("Reading the file")
    })
}

/// The covariance, and the name of its source. Every column is a variable.
pub fn read(matches: &ArgMatches) -> Result<(Dataset, String)> {
    let is_on = |name| matches!(matches.try_get_one(name), Ok(Some(true)));
    let mut options = file::options(matches)?;
    if options.target == Target::Usual {
        options.target = Target::None;
    }
    let (mut dataset, source) = file::read(matches, &options)?;
    let (rows, cols) = dataset.features.shape();
    let mut values = dataset.features.into_dense()?;
    if rows != cols || is_on("samples") {
        values = covariance(values, rows, cols)?;
        dataset.notes.push(format!(
            "formed the covariance of {cols} variables from {rows} samples"
        ));
    }
    if is_on("correlation") {
        let deviations: Vec<f64> = values
            .iter()
            .step_by(cols + 1)
            .map(|variance| variance.sqrt())
            .collect();
        if let Some(j) = deviations
            .iter()
            .position(|deviation| !deviation.is_normal())
        {
            let name = dataset
                .column_names
                .get(j)
                .cloned()
                .unwrap_or_else(|| (j + 1).to_string());
            let cause = format!(
                "column {name} has the variance {}, and so no correlations",
                values[j * (cols + 1)]
            );
            return Err(Failure::input(cause).about(source));
        }
        for (k, value) in values.iter_mut().enumerate() {
            *value /= deviations[k % cols] * deviations[k / cols];
        }
    }
    dataset.features = Features::Dense {
        rows: cols,
        cols,
        values,
    };
    Ok((dataset, source))
}
