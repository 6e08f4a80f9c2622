//! The parts of a summary for a person.

use proxnewton::{Solution, Status};

use super::text::{brief, counted, fields, figure, table};
use super::{coefficients, label, number, numbers, output_name};
use crate::input::Description;

const MOST_COEFFICIENTS: usize = 10;

pub fn data(data: &Description) -> (&'static str, String) {
    let (rows, cols) = data.shape;
    let (rows, cols) = (counted(rows, "row"), counted(cols, "column"));
    ("data", format!("{}: {rows}, {cols}", data.source))
}

/// The data and the model.
pub fn problem(solution: &Solution, description: &Description) -> Vec<(&'static str, String)> {
    let label = |class| label(&description.schema, class);
    let classes = match (numbers(solution, "classes"), number(solution, "outputs")) {
        (&[negative, positive], 1.0) => {
            format!("; {} against {}", label(positive), label(negative))
        }
        ([], 1.0) => String::new(),
        ([], outputs) => format!("; {outputs} outputs"),
        (classes, _) => format!("; {} classes", classes.len()),
    };
    vec![
        data(description),
        ("model", description.model.clone() + &classes),
    ]
}

/// The problem, how the solve ended, and what it took.
pub fn opening(solution: &Solution, description: &Description) -> Vec<(&'static str, String)> {
    let advice = match solution.status() {
        Status::MaxIter => " (not converged: raise --max-iter)",
        Status::TimeLimit => " (not converged: raise --time-limit)",
        Status::Interrupted => " (not converged)",
        Status::Stalled => " (not converged: rounding allows no more; raise --tol)",
        Status::Unbounded => " (the problem has no minimiser)",
        Status::Infeasible => " (no point meets the constraints)",
        _ => "",
    };
    let method = solution.text("method").unwrap_or_default();
    let seconds = brief(number(solution, "seconds"), 2);
    let [iterations, products] =
        ["iteration", "product"].map(|noun| counted(number(solution, &format!("{noun}s")), noun));
    let work = match solution.vector("cv_mean") {
        // The counts are those of the last fit alone.
        Ok(_) => format!("{method}: {seconds} s"),
        Err(_) => format!("{method}: {iterations}, {products}, {seconds} s"),
    };
    let status = format!("{}{advice}", solution.status().name());
    [
        problem(solution, description),
        vec![("status", status), ("method", work)],
    ]
    .concat()
}

/// The lambda, the objective and the certificate of one point.
pub fn figures(solution: &Solution, point: usize) -> Vec<(&'static str, String)> {
    let at = |name| *numbers(solution, name).get(point).unwrap_or(&f64::NAN);
    let lambda_max = number(solution, "lambda_max");
    let share = match at("lambda") / lambda_max {
        share if share.is_normal() => format!(" ({} of lambda_max)", brief(share, 3)),
        _ => String::new(),
    };
    let certificate = match at("gap") {
        gap if gap.is_nan() => ("residual", figure("residual", at("residual"))),
        gap => {
            let relative = figure("gap", at("relative_gap"));
            (
                "gap",
                format!("{} (relative {relative})", figure("gap", gap)),
            )
        }
    };
    let lambda = at("lambda")
        .is_finite()
        .then(|| ("lambda", brief(at("lambda"), 6) + &share));
    let objective = ("objective", brief(at("objective"), 12));
    lambda.into_iter().chain([objective, certificate]).collect()
}

/// `opening`, then the figures and the largest coefficients of one point.
pub fn point(
    mut opening: Vec<(&str, String)>,
    solution: &Solution,
    point: usize,
    data: &Description,
) -> String {
    let (cols, outputs) = (data.shape.1, number(solution, "outputs") as usize);
    let nonzeros = numbers(solution, "nonzeros")
        .get(point)
        .unwrap_or(&f64::NAN);
    opening.extend(figures(solution, point));
    opening.push(("nonzeros", format!("{nonzeros} of {}", cols * outputs)));
    let intercepts = numbers(solution, "intercept").iter().skip(point * outputs);
    let intercepts: Vec<_> = intercepts.take(outputs).collect();
    if intercepts.iter().any(|&&intercept| intercept != 0.0) {
        let mut shown: Vec<_> = intercepts.iter().take(6).map(|&&b| brief(b, 6)).collect();
        shown.extend((outputs > shown.len()).then(|| "...".into()));
        opening.push(("intercept", shown.join(", ")));
    }
    fields(opening) + &largest(solution, point, data)
}

fn largest(solution: &Solution, point: usize, data: &Description) -> String {
    let mut found: Vec<_> = coefficients(solution, point).collect();
    if found.is_empty() {
        return String::new();
    }
    found.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let rest = found.len().saturating_sub(MOST_COEFFICIENTS);
    let mut rows = vec![vec!["column".into(), "output".into(), "coefficient".into()]];
    rows.extend(found.iter().take(MOST_COEFFICIENTS).map(|&(at, value)| {
        let (output, column) = (at / data.shape.1, at % data.shape.1);
        vec![
            data.column(column),
            output_name(solution, &data.schema, output),
            brief(value, 6),
        ]
    }));
    if number(solution, "outputs") == 1.0 {
        rows.iter_mut().for_each(|row| drop(row.remove(1)));
    }
    let more = match rest {
        0 => String::new(),
        _ => format!("and {rest} smaller; --json prints them all\n"),
    };
    format!("\n{}{more}", table(&rows, rows[0].len() - 1))
}

/// A table of these figures at about ten points of a path, and at each `marked` point.
pub fn points(solution: &Solution, figures: &[&str], marked: &[(usize, &str)]) -> String {
    let count = numbers(solution, figures[0]).len();
    let step = if count <= 20 { 1 } else { count.div_ceil(10) };
    let header = ["point"].iter().chain(figures).map(|name| name.to_string());
    let mut rows = vec![header.collect::<Vec<_>>()];
    for point in 0..count {
        let marks = marked.iter().filter(|mark| mark.0 == point);
        let marks: Vec<_> = marks.map(|mark| mark.1).collect();
        if point == 0 || (point + 1) % step == 0 || point + 1 == count || !marks.is_empty() {
            let at = |name| *numbers(solution, name).get(point).unwrap_or(&f64::NAN);
            let mut row = vec![(point + 1).to_string()];
            row.extend(figures.iter().map(|name| figure(name, at(name))));
            row.push(marks.join(", "));
            rows.push(row);
        }
    }
    match count {
        0 => String::new(),
        _ => format!("\n{}", table(&rows, 0)),
    }
}
