//! Times the full passes against the memory bandwidth of the same run, and the Gram kernel.
//!
//! Every array is far larger than the caches. A figure is the best of several runs.

use std::hint::black_box;
use std::thread;
use std::time::Instant;

use proxnewton::internal::kernels::{Passes, core_name, gram, sum};
use proxnewton::{Layout, Matrix};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

const ENTRIES: usize = 40_000_000;
const THREADS: [usize; 2] = [1, 2];

fn best_seconds(mut run: impl FnMut()) -> f64 {
    let time = |_| {
        let start = Instant::now();
        run();
        start.elapsed().as_secs_f64()
    };
    (0..9).map(time).fold(f64::INFINITY, f64::min)
}

/// Runs `task` on equal shares of `values`, a thread each.
fn on_threads(values: &[f64], threads: usize, task: impl Fn(&[f64]) + Sync) {
    thread::scope(|scope| {
        for share in values.chunks(values.len() / threads) {
            scope.spawn(|| task(share));
        }
    });
}

fn report(name: &str, matrix: &Matrix, bytes: usize, bandwidths: [f64; 2]) {
    let (rows, cols) = matrix.shape();
    let (mut by_row, mut by_col) = (vec![0.5; rows], vec![0.5; cols]);
    for product in ["Aᵀv", "Ax"] {
        let seconds = THREADS.map(|threads| {
            let passes = Passes::new(matrix, threads);
            best_seconds(|| match product {
                "Ax" => passes.add_product(&by_col, &mut by_row).unwrap(),
                _ => passes.adjoint(&by_row, &mut by_col).unwrap(),
            })
        });
        let [one, two] = [0, 1].map(|k| 100.0 * bytes as f64 / seconds[k] / bandwidths[k]);
        let (milliseconds, speed_up) = (1e3 * seconds[1], seconds[0] / seconds[1]);
        println!(
            "| {name} | {product} | {one:.0}% | {two:.0}% | {milliseconds:.1} | {speed_up:.2}× |"
        );
    }
}

/// Starts and indices of `lines` lines, each with one entry in every band of `length` positions.
fn pattern(lines: usize, length: usize, random: &mut Pcg64Mcg) -> (Vec<i32>, Vec<i32>) {
    let per_line = ENTRIES / lines;
    let band = length / per_line;
    let starts = (0..=lines).map(|line| (line * per_line) as i32).collect();
    let indices = (0..ENTRIES).map(|k| (k % per_line * band + random.random_range(0..band)) as i32);
    (starts, indices.collect())
}

fn main() {
    let mut random = Pcg64Mcg::seed_from_u64(0);
    let values: Vec<f64> = (0..ENTRIES).map(|_| random.random()).collect();

    let bandwidths = THREADS.map(|threads| {
        let read = || on_threads(&values, threads, |share| _ = black_box(sum(share)));
        size_of_val(&values[..]) as f64 / best_seconds(read)
    });
    let (depth, order) = (1000, 1500);
    let flops = THREADS.map(|threads| {
        let form = |columns: &[f64]| _ = black_box(gram(columns, order));
        let seconds =
            best_seconds(|| on_threads(&values[..threads * depth * order], threads, form));
        (threads * depth * order * order) as f64 / seconds
    });
    println!("| | one thread | two threads |\n|---|---|---|");
    println!(
        "| reading memory (GB/s) | {:.1} | {:.1} |",
        bandwidths[0] / 1e9,
        bandwidths[1] / 1e9
    );
    println!(
        "| `dsyrk`, {} kernel (GFLOP/s) | {:.0} | {:.0} |\n",
        core_name(),
        flops[0] / 1e9,
        flops[1] / 1e9
    );

    println!(
        "| matrix | pass | of bandwidth, one thread | two threads | ms on two | two against one |"
    );
    println!("|---|---|---|---|---|---|");
    let (rows, cols) = (2000, ENTRIES / 2000);
    for (name, layout, stride) in [
        ("dense by columns", Layout::ColumnMajor, rows),
        ("dense by rows", Layout::RowMajor, cols),
    ] {
        report(
            name,
            &Matrix::from_dense(rows, cols, &values, layout, stride).unwrap(),
            8 * ENTRIES,
            bandwidths,
        );
    }
    let (rows, cols) = (20_000, 100_000);
    let (starts, indices) = pattern(cols, rows, &mut random);
    report(
        "CSC",
        &Matrix::from_csc(rows, cols, &starts, &indices, &values, 0).unwrap(),
        12 * ENTRIES,
        bandwidths,
    );
    let (starts, indices) = pattern(rows, cols, &mut random);
    let start = Instant::now();
    let copied = Matrix::from_csr(rows, cols, &starts, &indices, &values, 0).unwrap();
    let copying = start.elapsed().as_secs_f64();
    report("CSR", &copied, 12 * ENTRIES, bandwidths);
    println!(
        "\nCopying the CSR matrix into columns, once: {:.0} ms.",
        1e3 * copying
    );
}
