//! Column scales `1/sd`, with `sd² = Σ wᵢ(aᵢ − mean)² / Σ wᵢ` as in glmnet.

use super::Explicit;
use crate::linalg::vector::{count_nonzeros, sum};
use crate::linalg::workers::Workers;

/// A column whose deviation is below this share of its mean is constant but for rounding.
const CONSTANT: f64 = 1e-14;
/// Columns fetched at a time, since some storages copy them.
const BATCH: usize = 32;

/// A constant column keeps the scale 1.
pub fn scales(storage: &dyn Explicit, weights: &[f64], workers: &Workers) -> Vec<f64> {
    let (total, weighted_rows) = (sum(weights), count_nonzeros(weights));
    let mut scales = vec![1.0; storage.dimensions().1];
    workers.fill(4.0 * storage.work(), &mut scales, |first, scales| {
        for (start, scales) in (first..).step_by(BATCH).zip(scales.chunks_mut(BATCH)) {
            let indices: Vec<usize> = (start..start + scales.len()).collect();
            for (column, scale) in storage.columns(&indices).iter().zip(scales) {
                let mean = column.dot(weights) / total;
                let (mut seen, mut seen_weight, mut drift, mut squares) = (0, 0.0, 0.0, 0.0);
                column.visit(0..weights.len(), |i, a| {
                    seen += usize::from(weights[i] != 0.0);
                    seen_weight += weights[i];
                    drift += weights[i] * (a - mean);
                    squares += weights[i] * (a - mean) * (a - mean);
                });
                let zeros = if seen < weighted_rows {
                    total - seen_weight
                } else {
                    0.0
                };
                // The drift is zero but for the rounding of the mean, which it takes back out.
                let drift = (drift - zeros * mean) / total;
                let deviation = ((squares + zeros * mean * mean) / total - drift * drift).sqrt();
                if deviation > CONSTANT * mean.abs() && deviation.is_normal() {
                    *scale = 1.0 / deviation;
                }
            }
        }
    });
    scales
}
