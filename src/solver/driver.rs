//! The loop around every method: limits, the stopping test, the trace and the callback.

use super::task::{Goal, Step};
use super::{Task, Watch};
use crate::error::Result;
use crate::problem::{Assessment, Status};
use crate::settings::Settings;

/// Columns of figures by name, with a row for each iteration or point.
#[derive(Default)]
pub struct Table(pub Vec<(&'static str, Vec<f64>)>);

impl Table {
    pub fn push(&mut self, row: impl IntoIterator<Item = (&'static str, f64)>) {
        for (name, value) in row {
            match self.0.iter_mut().find(|column| column.0 == name) {
                Some(column) => column.1.push(value),
                None => self.0.push((name, vec![value])),
            }
        }
    }
}

/// A number with its result name.
pub type Figure = (&'static str, f64);

pub struct Driver<'a> {
    watch: &'a Watch<'a>,
    tol: f64,
    stop_on_residual: bool,
    max_iter: usize,
    pub trace: Option<Table>,
    /// Products, inner iterations and seconds up to the end of the last point.
    spent: [f64; 3],
}

impl<'a> Driver<'a> {
    pub fn new(task: &dyn Task, settings: &Settings, watch: &'a Watch<'a>) -> Self {
        let max_iter = settings.optional("max_iter").map(|limit| limit as usize);
        Self {
            watch,
            tol: settings.real("tol"),
            stop_on_residual: settings.text("stop") == "residual",
            max_iter: max_iter.unwrap_or(task.description().default_max_iter),
            trace: settings.flag("trace").then(Table::default),
            spent: [0.0; 3],
        }
    }

    /// Solves at `lambda`. Whatever ends it, the task's present point is the one last assessed.
    pub fn solve(&mut self, task: &mut dyn Task, lambda: f64) -> Result<(Status, Vec<Figure>)> {
        task.begin(lambda);
        let mut goal = Goal::RelativeGap(self.tol);
        let (mut iterations, mut last_step) = (0, Step::Continue(()));
        loop {
            let limit = (iterations >= self.max_iter).then_some(Status::MaxIter);
            let mut end = last_step.break_value().or(limit).or(self.watch.status());
            if end.is_some() || task.is_due() {
                let assessment = task.assess()?;
                let mut residual = self.stop_on_residual.then(|| task.residual()).transpose()?;
                match self.remaining(assessment, residual) {
                    _ if matches!(end, Some(Status::Unbounded | Status::Infeasible)) => {}
                    Some(remaining) => goal = remaining,
                    None => end = Some(Status::Converged),
                }
                let figures = self.figures(task, lambda, assessment, iterations);
                self.watch.note(&figures);
                self.watch.report();
                end = end.or(self.watch.status());

                if residual.is_none() && (end.is_some() || self.trace.is_some()) {
                    residual = Some(task.residual()?);
                }
                let figures = figures
                    .into_iter()
                    .chain(residual.map(|residual| ("residual", residual)));
                if let Some(trace) = &mut self.trace {
                    trace.push(figures.clone().chain(task.diagnostics()));
                }
                if let Some(status) = end {
                    self.spent = self.totals(task);
                    return Ok((status, figures.collect()));
                }
            }
            last_step = task.step(goal, self.watch)?;
            iterations += 1;
        }
    }

    /// What the stopping test still wants, or `None` if it holds.
    fn remaining(&self, assessment: Assessment, residual: Option<f64>) -> Option<Goal> {
        let Assessment {
            objective,
            gap,
            floor,
            defect,
            ..
        } = assessment;
        let short = |error: f64| {
            (error > self.tol || error.is_nan()).then(|| Goal::Reduction(self.tol / error))
        };
        match residual {
            Some(residual) => short(residual),
            None if gap > floor.max(self.tol * objective.abs()) => {
                Some(Goal::RelativeGap(self.tol))
            }
            None => short(defect),
        }
    }

    fn totals(&self, task: &dyn Task) -> [f64; 3] {
        let (products, inner_iterations) = task.counts();
        [
            products.ceil(),
            inner_iterations as f64,
            self.watch.seconds(),
        ]
    }

    fn figures(
        &self,
        task: &dyn Task,
        lambda: f64,
        assessment: Assessment,
        iterations: usize,
    ) -> [Figure; 9] {
        let Assessment {
            objective,
            gap,
            nonzeros,
            ..
        } = assessment;
        let totals = self.totals(task);
        [
            ("lambda", lambda),
            ("objective", objective),
            ("gap", gap),
            (
                "relative_gap",
                if gap == 0.0 {
                    0.0
                } else {
                    gap / objective.abs()
                },
            ),
            ("nonzeros", nonzeros as f64),
            ("iterations", iterations as f64),
            ("products", totals[0] - self.spent[0]),
            ("inner_iterations", totals[1] - self.spent[1]),
            ("seconds", totals[2] - self.spent[2]),
        ]
    }
}
