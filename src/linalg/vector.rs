//! Dense vector kernels.
//!
//! Sums run in a fixed number of lanes and use no fused multiply-add, so every instruction set
//! gives the same bits.

use std::array;

use super::vectorised;

const LANES: usize = 16;

/// Folds `term(a[i], b[i], …)` over equally long slices, with one accumulator a lane.
#[inline(always)]
pub fn fold_lanes<const N: usize>(
    slices: [&[f64]; N],
    term: impl Fn([f64; N]) -> f64,
    combine: impl Fn(f64, f64) -> f64,
) -> f64 {
    let length = slices[0].len();
    let whole = length - length % LANES;
    let slices: [&[f64]; N] = array::from_fn(|k| &slices[k][..length]);
    let mut lanes = [0.0; LANES];
    for start in (0..whole).step_by(LANES) {
        let chunks: [&[f64]; N] = array::from_fn(|k| &slices[k][start..start + LANES]);
        for (l, lane) in lanes.iter_mut().enumerate() {
            *lane = combine(*lane, term(array::from_fn(|k| chunks[k][l])));
        }
    }
    let mut tail = 0.0;
    for i in whole..length {
        tail = combine(tail, term(array::from_fn(|k| slices[k][i])));
    }
    combine(reduce(&lanes, &combine), tail)
}

/// Not inlined: a visible horizontal sum makes the compiler shuffle lanes inside the loop.
#[inline(never)]
fn reduce(lanes: &[f64; LANES], combine: &impl Fn(f64, f64) -> f64) -> f64 {
    let eight: [f64; 8] = array::from_fn(|l| combine(lanes[l], lanes[l + 8]));
    let four: [f64; 4] = array::from_fn(|l| combine(eight[l], eight[l + 4]));
    combine(combine(four[0], four[2]), combine(four[1], four[3]))
}

/// `Σ term(a[i], b[i], …)`.
#[inline(always)]
pub fn sum_lanes<const N: usize>(slices: [&[f64]; N], term: impl Fn([f64; N]) -> f64) -> f64 {
    fold_lanes(slices, term, |a, b| a + b)
}

/// The larger of two numbers that are not NaN, in one instruction.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

vectorised! {
    pub fn dot(a: &[f64], b: &[f64]) -> f64 {
        sum_lanes([a, b], |[a, b]| a * b)
    }

    /// `Σ aᵢ·bᵢ·cᵢ`.
    pub fn triple_dot(a: &[f64], b: &[f64], c: &[f64]) -> f64 {
        sum_lanes([a, b, c], |[a, b, c]| a * b * c)
    }

    /// `Σ |aᵢ·bᵢ|`.
    pub fn absolute_dot(a: &[f64], b: &[f64]) -> f64 {
        sum_lanes([a, b], |[a, b]| (a * b).abs())
    }

    pub fn sum(a: &[f64]) -> f64 {
        sum_lanes([a], |[a]| a)
    }

    pub fn max_abs(a: &[f64]) -> f64 {
        fold_lanes([a], |[a]| a.abs(), larger)
    }

    pub fn count_nonzeros(a: &[f64]) -> usize {
        a.iter().filter(|&&a| a != 0.0).count()
    }

    /// `y += alpha·x`.
    pub fn axpy(alpha: f64, x: &[f64], y: &mut [f64]) {
        for (y, x) in y.iter_mut().zip(x) {
            *y += alpha * x;
        }
    }

    /// `y += alpha·w∘x`.
    pub fn weighted_axpy(alpha: f64, x: &[f64], w: &[f64], y: &mut [f64]) {
        for ((y, x), w) in y.iter_mut().zip(x).zip(w) {
            *y += alpha * x * w;
        }
    }

    /// `x *= alpha`.
    pub fn scale(alpha: f64, x: &mut [f64]) {
        for x in x {
            *x *= alpha;
        }
    }

    /// The plane rotation `(a, b) ← (c·a + s·b, c·b − s·a)`.
    pub fn rotate(c: f64, s: f64, a: &mut [f64], b: &mut [f64]) {
        for (a, b) in a.iter_mut().zip(b) {
            (*a, *b) = (c * *a + s * *b, c * *b - s * *a);
        }
    }

    /// The positions of the non-zeros, skipping runs of zeros at vector speed.
    pub fn support(x: &[f64]) -> Vec<usize> {
        positions([x], |[x]| x != 0.0)
    }
}

/// The positions where `test(a[i], b[i], …)` holds, for tests that seldom do.
#[inline(always)]
pub fn positions<const N: usize>(
    slices: [&[f64]; N],
    test: impl Fn([f64; N]) -> bool,
) -> Vec<usize> {
    let length = slices[0].len();
    let whole = length - length % LANES;
    let mut found = Vec::new();
    for start in (0..whole).step_by(LANES) {
        let chunks: [&[f64]; N] = array::from_fn(|k| &slices[k][start..start + LANES]);
        let mut mask = (0..LANES).fold(0u32, |mask, l| {
            mask | u32::from(test(array::from_fn(|k| chunks[k][l]))) << l
        });
        while mask != 0 {
            found.push(start + mask.trailing_zeros() as usize);
            mask &= mask - 1;
        }
    }
    found.extend((whole..length).filter(|&i| test(array::from_fn(|k| slices[k][i]))));
    found
}

/// `‖x‖₂`, also where the squares would overflow or underflow.
pub fn norm(x: &[f64]) -> f64 {
    let squares = dot(x, x);
    if (1e-290..1e290).contains(&squares) || squares.is_nan() {
        return squares.sqrt();
    }
    let largest = max_abs(x);
    if largest == 0.0 || largest.is_infinite() {
        return largest;
    }
    largest * sum_lanes([x], |[x]| (x / largest).powi(2)).sqrt()
}

/// `x[i]` for each `i` in `indices`.
pub fn gather(x: &[f64], indices: &[usize]) -> Vec<f64> {
    indices.iter().map(|&i| x[i]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_cover_the_tail() {
        for n in [0_u32, 1, 15, 16, 17, 100] {
            let x: Vec<f64> = (1..=n).map(f64::from).collect();
            assert_eq!(sum(&x), f64::from(n * (n + 1) / 2));
            assert_eq!(dot(&x, &x), f64::from(n * (n + 1) * (2 * n + 1) / 6));
            assert_eq!(max_abs(&x), f64::from(n));
            assert_eq!(support(&x), (0..n as usize).collect::<Vec<_>>());
        }
    }

    #[test]
    fn norm_survives_extreme_scales() {
        for scale in [1e-200, 1.0, 1e200] {
            assert!((norm(&[3.0 * scale, -4.0 * scale]) / scale - 5.0).abs() < 1e-14);
        }
    }
}
