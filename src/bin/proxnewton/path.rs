//! `path`: a solve at each of a sequence of lambdas.

use clap::{ArgMatches, Command};
use proxnewton::{Problem, Solution, Status};

use crate::failure::{Exit, Result};
use crate::flags::{self, Reach};
use crate::input::{self, Description};
use crate::output::Files;
use crate::report::text::{brief, fields};
use crate::report::{self, number, numbers, summary};
use crate::{plot, progress};

const EXAMPLES: &str = "\
Examples:
  proxnewton path train.svm --loss logistic --path-length 50 --path-min-ratio 0.01
  proxnewton path houses.csv --target price --intercept --standardize --plot path.svg
  proxnewton path train.svm --lambdas 0.1,0.03,0.01 --json";

pub fn command() -> Command {
    Command::new("path")
        .about("Solve at each of a sequence of lambdas")
        .override_usage("proxnewton path FILE [OPTIONS]")
        .after_help(EXAMPLES)
        .arg(flags::json())
        .arg(flags::model())
        .arg(plot::flag("Draw the coefficients against lambda"))
        .args(input::flags(Reach::Path))
}

pub fn run(matches: &ArgMatches) -> Result<Exit> {
    let files = Files::new(matches, &["trace", "model", "plot"], input::paths(matches))?;
    let (mut problem, data) = input::load(matches)?;
    let solution = progress::watch(&mut problem, "solving", Problem::solve_path)?;
    let drawn = plot::save(&files, || plot::charts::path(&solution, &data));
    let summary = || summarise(&solution, &data);
    drawn.and(report::finish(
        matches,
        &files,
        (&solution, &data),
        true,
        summary,
    ))
}

fn summarise(solution: &Solution, data: &Description) -> String {
    let codes = numbers(solution, "status_code");
    let has_converged = |code: &&f64| **code == f64::from(Status::Converged as u8);
    let converged = codes.iter().filter(has_converged).count();
    let mut lines = summary::opening(solution, data);
    lines.extend([
        (
            "points",
            format!("{}, of which {converged} converged", codes.len()),
        ),
        ("lambda_max", brief(number(solution, "lambda_max"), 6)),
    ]);
    let figures = [
        "lambda",
        "nonzeros",
        "objective",
        "relative_gap",
        "iterations",
    ];
    fields(lines) + &summary::points(solution, &figures, &[])
}
