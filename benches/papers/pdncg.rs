//! Section 5.4 of Fountoulakis and Gondzio: planted problems of growing condition number and size.

use proxnewton::Problem;
use proxnewton::internal::generate;

use crate::common::{Figures, owning_problem};
use crate::papers::relative_error;
use crate::{Options, heading, seconds};

fn planted(log2_cols: u32, kappa: f64, limit: f64) -> (Problem<'static>, Vec<f64>) {
    let cols = f64::from(1 << log2_cols);
    let made = generate("planted", &[("cols", cols), ("kappa", kappa)]).unwrap();
    let settings = settings![lambda = made.lambda, time_limit = limit];
    (owning_problem(made.features, made.y, &settings), made.x)
}

pub fn conditioning(options: &Options) {
    let log2_cols = options.log2_cols.unwrap_or(16);
    heading(
        &format!("2^{log2_cols} columns: seconds, and the relative error in x"),
        "κ | `pdncg` | `pdncg`, diagonal | `fista` | `pcdm` | `auto`",
    );
    for kappa in [1e2, 1e4, 1e6, 1e8, 1e10, 1e12] {
        let (mut problem, x) = planted(log2_cols, kappa, options.seconds.unwrap_or(4.0));
        let runs = [
            ("pdncg", false),
            ("pdncg", true),
            ("fista", false),
            ("pcdm", false),
            ("auto", false),
        ];
        let cells = runs.map(|(method, is_diagonal)| {
            problem
                .set("method", method)
                .unwrap()
                .unset("pdncg_preconditioner")
                .unwrap();
            if is_diagonal {
                problem.set("pdncg_preconditioner", "diagonal").unwrap();
            }
            let run = problem.solve().unwrap();
            format!("{}, {:.0e}", seconds(&run), relative_error(&run, &x))
        });
        println!("| {kappa:e} | {} |", cells.join(" | "));
    }
}

/// The most memory that this process has held, in bytes. NaN on systems other than Linux.
fn peak_memory() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mut words = status
        .split_whitespace()
        .skip_while(|&word| word != "VmHWM:");
    1024.0
        * words
            .nth(1)
            .and_then(|word| word.parse().ok())
            .unwrap_or(f64::NAN)
}

/// Sizes ascend, so that each sets a new peak of memory. Each gets time in proportion to its size.
pub fn size(options: &Options) {
    heading(
        "pdncg at κ = 1e8",
        "columns | products | seconds | error in x | ns a product and column | peak GB | bytes a column",
    );
    for log2_cols in options
        .log2_cols
        .map_or(vec![20, 22, 24], |only| vec![only])
    {
        let cols = f64::from(1 << log2_cols);
        let (mut problem, x) = planted(
            log2_cols,
            1e8,
            options.seconds.unwrap_or(cols / f64::from(1 << 18)),
        );
        let run = problem.set("method", "pdncg").unwrap().solve().unwrap();
        let (products, memory) = (run.get("products"), peak_memory());
        println!(
            "| 2^{log2_cols} | {products} | {} | {:.0e} | {:.1} | {:.2} | {:.0} |",
            seconds(&run),
            relative_error(&run, &x),
            1e9 * run.get("seconds") / products / cols,
            memory / 1e9,
            memory / cols,
        );
    }
}
