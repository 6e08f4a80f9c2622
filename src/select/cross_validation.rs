//! Chooses lambda by K-fold cross-validation, then fits all rows at it.
//!
//! A fold solves the path on the same matrix, with its held-out rows' weights set to zero. With
//! `sₖ` the score of fold `k`: `cv_mean = Σ sₖ / K` and `cv_error² = Σ (sₖ − cv_mean)² / (K(K − 1))`.

use super::folds::{self, Fold};
use super::held_out::HeldOut;
use super::metric::{Metric, Scorer};
use super::{Response, parallel, path};
use crate::error::Result;
use crate::linalg::vector::{norm, sum};
use crate::loss::Observations;
use crate::matrix::Storage;
use crate::problem::{Solution, Status};
use crate::settings::Settings;
use crate::solver::{Watch, with_task};

/// What one fold found, at each lambda that it reached.
struct Curve {
    status: Status,
    scores: Vec<f64>,
    nonzeros: Vec<f64>,
    /// 1 or 0.
    converged: Vec<f64>,
}

pub fn cross_validate(
    matrix: &dyn Storage,
    settings: &Settings,
    watch: &Watch,
) -> Result<Solution> {
    with_task(matrix, settings, watch, |task| {
        let response = Response::of_training(settings)?;
        let metric = Metric::new(
            settings.text("metric"),
            settings.text("loss"),
            response.link,
        )?;
        let all = Observations::new(matrix.shape().0, settings)?;
        let folds = folds::split(&all, &response, settings)?;
        let scorer = |fold: &Fold| {
            let scorer = Scorer::new(metric, &response, fold.held_out(&all), settings);
            scorer.map_err(|error| fold.blame(error))
        };
        let scorers = folds.iter().map(scorer).collect::<Result<Vec<_>>>()?;

        let lambdas = path::lambdas(task, settings)?;
        let mut shared = settings.clone();
        shared.set("lambdas", lambdas.as_slice().into())?;
        // A start may have been fitted to the held-out rows.
        for name in ["path_length", "path_min_ratio", "x0", "trace"] {
            shared.unset(name)?;
        }
        // An operator's callbacks must run on the calling thread.
        let threads = if matrix.is_explicit() {
            settings.count("threads")
        } else {
            1
        };
        let time_limit = settings.real("time_limit");
        let curves = parallel::run(
            folds.len(),
            threads,
            time_limit,
            watch,
            |place, threads, watch| {
                let (fold, mut settings) = (&folds[place], shared.clone());
                settings.set("weights", fold.training_weights(&all.weights).into())?;
                settings.set("threads", threads.into())?;
                Curve::new(matrix, fold, &scorers[place], &settings, watch)
                    .map_err(|error| fold.blame(error))
            },
        )?;

        let summary = Summary::new(&curves);
        let [lambda_min, lambda_1se] = summary.choose(&lambdas, metric);
        let mut fit = path::run(task, &[lambda_min], false, settings, watch)?;
        let is_whole = summary.folds == folds.len() && summary.mean.len() == lambdas.len();
        let cut_short = (!is_whole).then(|| watch.status().unwrap_or(Status::TimeLimit));
        let statuses = cut_short.into_iter().chain([fit.status()]);
        let mut statuses = statuses.chain(curves.iter().map(|curve| curve.status));
        if let Some(status) = statuses.find(|&status| status != Status::Converged) {
            fit.set_status(status);
            fit.put("status_code", [f64::from(status as u8)]);
        }
        fit.put_text("metric", metric.name());
        fit.put("folds", [summary.folds as f64]);
        fit.put("lambda_min", [lambda_min]);
        fit.put("lambda_1se", [lambda_1se]);
        fit.put("lambdas", &lambdas[..summary.mean.len()]);
        fit.put("cv_mean", summary.mean);
        fit.put("cv_error", summary.error);
        fit.put("cv_nonzeros", summary.nonzeros);
        fit.put("cv_converged", summary.converged);
        Ok(fit)
    })
}

impl Curve {
    fn new(
        matrix: &dyn Storage,
        fold: &Fold,
        scorer: &Scorer,
        settings: &Settings,
        watch: &Watch,
    ) -> Result<Self> {
        let path = path::solve_path(matrix, settings, watch)?;
        let mut held_out = HeldOut::new(matrix, settings, &fold.rows);
        let codes = path.vector("status_code")?;
        let score = |point| Ok(scorer.score(&held_out.predictors(&path, point)?));
        let converged = |&code| f64::from(code == f64::from(Status::Converged as u8));
        Ok(Self {
            status: path.status(),
            scores: (0..codes.len()).map(score).collect::<Result<_>>()?,
            nonzeros: path.vector("nonzeros")?.to_vec(),
            converged: codes.iter().map(converged).collect(),
        })
    }
}

/// The folds taken together, at each lambda.
#[derive(Default)]
struct Summary {
    folds: usize,
    mean: Vec<f64>,
    error: Vec<f64>,
    nonzeros: Vec<f64>,
    converged: Vec<f64>,
}

impl Summary {
    /// Means compare only if they are over the same folds. So after an early stop, this covers the
    /// lambdas that two folds reached (or one, if no other began), and the folds that reached them.
    fn new(curves: &[Curve]) -> Self {
        let mut reaches: Vec<usize> = curves.iter().map(|curve| curve.scores.len()).collect();
        reaches.retain(|&reach| reach > 0);
        reaches.sort_unstable_by(|a, b| b.cmp(a));
        let Some(&reach) = reaches.get(1).or(reaches.first()) else {
            return Self::default();
        };
        let curves: Vec<&Curve> = curves
            .iter()
            .filter(|curve| curve.scores.len() >= reach)
            .collect();
        let (mut summary, count) = (Self::default(), curves.len() as f64);
        summary.folds = curves.len();
        for point in 0..reach {
            let across = |figure: fn(&Curve) -> &[f64]| -> Vec<f64> {
                curves.iter().map(|curve| figure(curve)[point]).collect()
            };
            let mut scores = across(|curve| &curve.scores);
            let mean = sum(&scores) / count;
            scores.iter_mut().for_each(|score| *score -= mean);
            summary.mean.push(mean);
            summary.error.push(match mean.is_finite() && count > 1.0 {
                true => norm(&scores) / (count * (count - 1.0)).sqrt(),
                false => f64::INFINITY,
            });
            summary
                .nonzeros
                .push(sum(&across(|curve| &curve.nonzeros)) / count);
            summary
                .converged
                .push(sum(&across(|curve| &curve.converged)));
        }
        summary
    }

    /// `lambda_min` and `lambda_1se`. A tie goes to the largest lambda, as does an empty summary.
    fn choose(&self, lambdas: &[f64], metric: Metric) -> [f64; 2] {
        let cost = |point: usize| metric.cost(self.mean[point]);
        let by_lambda = |&a: &usize, &b: &usize| lambdas[a].total_cmp(&lambdas[b]);
        let points = 0..self.mean.len();
        let by_merit = |a: &usize, b: &usize| cost(*b).total_cmp(&cost(*a)).then(by_lambda(a, b));
        let Some(best) = points.clone().max_by(by_merit) else {
            return [lambdas.iter().copied().fold(0.0, f64::max); 2];
        };
        let near = points.filter(|&point| cost(point) <= cost(best) + self.error[best]);
        [best, near.max_by(by_lambda).unwrap_or(best)].map(|point| lambdas[point])
    }
}
