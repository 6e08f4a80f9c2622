//! A solution as a summary for a person, as JSON, and its trace as CSV.

pub mod json;
pub mod summary;
pub mod text;
pub mod trace;

use clap::ArgMatches;
use proxnewton::{Solution, results};

use crate::failure::{Exit, Result};
use crate::flags::Trace;
use crate::input::Description;
use crate::output::Files;

/// Whether a result, or a column of the trace, holds whole numbers.
fn is_whole(name: &str) -> bool {
    let name = name.strip_prefix("trace_").unwrap_or(name);
    let known = results().iter().find(|known| known.name() == name);
    known.is_some_and(|known| matches!(known.kind(), "count" | "indices"))
}

/// A result's numbers; none if the solution lacks it.
pub fn numbers<'a>(solution: &'a Solution, name: &str) -> &'a [f64] {
    solution.vector(name).unwrap_or_default()
}

/// A result that is one number, or a total over a path; NaN if the solution lacks it.
pub fn number(solution: &Solution, name: &str) -> f64 {
    solution.number(name).unwrap_or(f64::NAN)
}

/// The non-zeros of x at one point, as `(position, value)`.
pub fn coefficients(solution: &Solution, point: usize) -> impl Iterator<Item = (usize, f64)> {
    let span = match numbers(solution, "x_starts").get(point..point + 2) {
        Some(&[start, end]) => start as usize..end as usize,
        _ => 0..0,
    };
    let (indices, values) = (
        numbers(solution, "x_indices"),
        numbers(solution, "x_values"),
    );
    span.map(|k| (indices[k] as usize, values[k]))
}

/// Saves the trace if a file was named for it, and prints the JSON object or else the summary.
pub fn finish(
    matches: &ArgMatches,
    files: &Files,
    (solution, data): (&Solution, &Description),
    is_path: bool,
    summary: impl FnOnce() -> String,
) -> Result<Exit> {
    let method = solution.text("method")?;
    files.write("trace", |out| trace::write(out, &[(method, solution)]))?;
    if matches.get_flag("json") {
        json::print(solution, is_path, data)?;
    } else if Trace::of(matches) == Trace::Shown {
        files.summarise(&(trace::show(solution, is_path) + &summary()))?;
    } else {
        files.summarise(&summary())?;
    }
    Ok(solution.status().into())
}
