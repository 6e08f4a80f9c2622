//! Table 2 of Yue, Zhou and So: `colon-cancer` with rows of unit norm, from `x = 0`.

use crate::common::{Figures, with};
use crate::papers::colon_cancer;
use crate::{Options, fastest, heading, seconds};

const TOLERANCES: [f64; 3] = [1e-4, 1e-6, 1e-8];

/// Each method, its `ρ`, and the paper's iterations and inner iterations at each tolerance.
const PAPER: [(&str, Option<f64>, &str, &str); 8] = [
    ("fista", None, "904 / 3856 / 5202", ""),
    ("sparsa", None, "104 / 397 / 756", ""),
    ("cgd", None, "18 / 55 / 100", ""),
    ("newglmnet", None, "10 / 19 / 25", "33 / 92 / 144"),
    ("irpn", Some(0.0), "6 / 14 / 24", "26 / 84 / 162"),
    ("irpn", Some(0.5), "4 / 5 / 6", "37 / 85 / 142"),
    ("irpn", Some(1.0), "4 / 5 / 6", "87 / 183 / 273"),
    ("newton", None, "", ""),
];

pub fn table(_: &Options) {
    let Some((matrix, base)) = colon_cancer() else {
        return;
    };
    heading(
        "colon-cancer, to a residual of 1e-4 / 1e-6 / 1e-8",
        "method | iterations | the paper's | sweeps | the paper's | seconds to 1e-8",
    );
    for (method, rho, iterations, sweeps) in PAPER {
        let mut settings = with(&base, settings![method = method]);
        settings.extend(rho.map(|rho| ("irpn_rho", rho.into())));
        let runs =
            TOLERANCES.map(|tol| fastest(|| matrix.solve(&with(&settings, settings![tol = tol]))));
        let counts = |name| {
            runs.each_ref()
                .map(|run| run.get(name).to_string())
                .join(" / ")
        };
        let ours = if sweeps.is_empty() {
            String::new()
        } else {
            counts("inner_iterations")
        };
        let name = rho.map_or(format!("`{method}`"), |rho| {
            format!("`{method}`, ρ = {rho}")
        });
        println!(
            "| {name} | {} | {iterations} | {ours} | {sweeps} | {} |",
            counts("iterations"),
            seconds(&runs[2])
        );
    }

    heading(
        "The residual after each iteration",
        "ρ | 1 | 2 | 3 | 4 | 5 | 6 | 7",
    );
    for rho in [0.0, 0.5, 1.0] {
        let more = settings![
            method = "irpn",
            irpn_rho = rho,
            tol = 1e-15,
            max_iter = 7,
            trace = true
        ];
        let solution = matrix.solve(&with(&base, more));
        let cells: Vec<String> = solution.all("trace_residual")[1..]
            .iter()
            .map(|r| format!("{r:.1e}"))
            .collect();
        println!("| {rho} | {} |", cells.join(" | "));
    }
}
