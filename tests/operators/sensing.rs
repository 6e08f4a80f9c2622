//! The experiment of Xiao, Li, Wen and Zhang at 128² columns, where the paper has 512². The
//! ceilings are the paper's products; the residual's tolerance falls with the root of the size.

use proxnewton::{Matrix, Solution};

use crate::common::{Random, Settings, with};
use crate::{converged, distance, norm, number, settings, solve};

const COLS: usize = 128 * 128;
const ROWS: usize = COLS / 8;
const NONZEROS: usize = 347;

fn sample(count: usize, random: &mut Random) -> Vec<usize> {
    let mut all: Vec<usize> = (0..COLS).collect();
    (0..count).for_each(|k| all.swap(k, k + random.below(COLS - k)));
    all[..count].to_vec()
}

/// The solutions at 20, 40, 60 and 80 dB, each with its planted signal.
fn experiment(seed: u64, noise: f64, model: Settings) -> [(Solution, Vec<f64>); 4] {
    let mut random = Random::new(seed);
    [20.0, 40.0, 60.0, 80.0].map(|decibels| {
        let (support, chosen) = (sample(NONZEROS, &mut random), sample(ROWS, &mut random));
        let mut planted = vec![0.0; COLS];
        for &j in &support {
            planted[j] =
                random.pick(&[-1.0, 1.0]) * 10_f64.powf(decibels * random.uniform() / 20.0);
        }
        let measure = |&k: &usize| {
            let angle = |j: usize| {
                std::f64::consts::PI * (k * (2 * j + 1) % (4 * COLS)) as f64 / (2 * COLS) as f64
            };
            let sum: f64 = support.iter().map(|&j| planted[j] * angle(j).cos()).sum();
            sum * (if k == 0 { 1.0 } else { 2.0 } / COLS as f64).sqrt() + noise * random.normal()
        };
        let y: Vec<f64> = chosen.iter().map(measure).collect();
        let all = with(&model, settings![y = y, stop = "residual", tol = 2.5e-7]);
        (
            solve(Matrix::from_dct(COLS, 1, &chosen).unwrap(), &all).unwrap(),
            planted,
        )
    })
}

#[track_caller]
fn assert_products(runs: &[(Solution, Vec<f64>)], ceiling: f64) {
    let total: f64 = runs.iter().map(|run| number(&run.0, "products")).sum();
    assert!(total <= ceiling, "{total} products");
}

#[test]
fn the_lasso_takes_no_more_products_than_in_the_paper() {
    for seed in 0..2 {
        let lasso = |method: &str| {
            experiment(
                seed,
                0.1,
                settings![method = method, lambda = 0.07, average = 0],
            )
        };
        let (assn, auto) = (lasso("assn"), lasso("auto"));
        assert_products(&assn, 2232.0);
        assert_products(&auto, 900.0);
        for (assn, auto) in assn.iter().zip(&auto) {
            assert!(distance(converged(&assn.0), converged(&auto.0)) < 1e-4);
        }
    }
}

#[test]
fn basis_pursuit_recovers_the_signal_in_no_more_products_than_in_the_paper() {
    for (seed, method, ceiling) in [
        (0, "assn", 2949.0),
        (1, "assn", 2949.0),
        (0, "admm", 7000.0),
    ] {
        let runs = experiment(seed, 0.0, settings![method = method, loss = "equality"]);
        assert_products(&runs, ceiling);
        for (solution, planted) in &runs {
            assert!(distance(converged(solution), planted) <= 1e-7 * norm(planted));
        }
    }
}
