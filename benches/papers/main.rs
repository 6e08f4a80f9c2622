//! The papers' experiments, as the tables of `docs/papers/`.
//!
//!     cargo bench --bench papers -- [NAME...] [--log2-cols N] [--seconds S]
//!
//! With no name it runs them all. `--seconds` limits each solve, and `--log2-cols` sizes the planted
//! problems.

#[macro_use]
#[path = "../../tests/common/mod.rs"]
mod common;
mod irpn;
mod lecture;
#[path = "../../tests/papers/mod.rs"]
mod papers;
mod pdncg;
mod ridge;

use std::process::ExitCode;

use common::Figures;
use proxnewton::{Solution, Status};

#[derive(Default)]
struct Options {
    log2_cols: Option<u32>,
    seconds: Option<f64>,
}

type Experiment = fn(&Options);

const EXPERIMENTS: [(&str, Experiment); 5] = [
    ("irpn", irpn::table),
    ("lecture", lecture::comparisons),
    ("ridge", ridge::comparison),
    ("pdncg-kappa", pdncg::conditioning),
    ("pdncg-size", pdncg::size),
];

fn parse() -> Option<(Vec<Experiment>, Options)> {
    let (mut chosen, mut options) = (Vec::new(), Options::default());
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            // Cargo adds this.
            "--bench" => {}
            "--log2-cols" => {
                let power = arguments.next()?.parse().ok();
                options.log2_cols = Some(power.filter(|power| (1..30).contains(power))?);
            }
            "--seconds" => options.seconds = Some(arguments.next()?.parse().ok()?),
            name => chosen.push(EXPERIMENTS.iter().find(|known| known.0 == name)?.1),
        }
    }
    if chosen.is_empty() {
        chosen.extend(EXPERIMENTS.map(|known| known.1));
    }
    Some((chosen, options))
}

fn main() -> ExitCode {
    let Some((chosen, options)) = parse() else {
        let names = EXPERIMENTS.map(|known| known.0).join(" | ");
        eprintln!("usage: papers [{names}]... [--log2-cols N] [--seconds S]");
        return ExitCode::from(2);
    };
    chosen.iter().for_each(|experiment| experiment(&options));
    ExitCode::SUCCESS
}

/// Starts a Markdown table whose column names are separated by ` | `.
fn heading(title: &str, columns: &str) {
    println!("\n{title}\n\n| {columns} |");
    println!("|{}", "---|".repeat(columns.split(" | ").count()));
}

/// The fastest of three runs, or the only one if it is long.
fn fastest(mut solve: impl FnMut() -> Solution) -> Solution {
    let first = solve();
    let repeats = if first.get("seconds") < 0.5 { 2 } else { 0 };
    let runs = (0..repeats).map(|_| solve());
    runs.fold(first, |a, b| {
        if b.get("seconds") < a.get("seconds") {
            b
        } else {
            a
        }
    })
}

/// The seconds, and the status unless it is `converged`.
fn seconds(solution: &Solution) -> String {
    let seconds = solution.get("seconds");
    let digits = (1.0 - seconds.log10().floor()).max(0.0) as usize;
    match solution.status() {
        Status::Converged => format!("{seconds:.digits$}"),
        status => format!("{seconds:.digits$} ({})", status.name()),
    }
}
