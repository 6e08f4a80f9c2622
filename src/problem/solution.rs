//! What a solve returns: figures, vectors and text, by name.

use std::ffi::{CStr, CString};
use std::sync::OnceLock;

use crate::error::{Error, Result, fail};
use crate::linalg::vector::support;

/// How a solve ended. All but the last two come with the best point found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The stopping test holds at the returned point.
    Converged = 0,
    /// `max_iter` was reached.
    MaxIter = 1,
    /// `time_limit` was reached.
    TimeLimit = 2,
    /// The progress callback asked to stop.
    Interrupted = 3,
    /// Rounding allows no more progress.
    Stalled = 4,
    /// The problem has no minimiser.
    Unbounded = 5,
    /// No point meets the constraints.
    Infeasible = 6,
    /// The solve is not over: the status that a progress callback sees.
    Running = 7,
}

impl Status {
    /// The text of the `status` result.
    pub fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::MaxIter => "max_iter",
            Self::TimeLimit => "time_limit",
            Self::Interrupted => "interrupted",
            Self::Stalled => "stalled",
            Self::Unbounded => "unbounded",
            Self::Infeasible => "infeasible",
            Self::Running => "running",
        }
    }
}

/// The coefficients of each point, as compressed columns. Positions are doubles, as results are.
pub struct Coefficients {
    length: usize,
    starts: Vec<f64>,
    indices: Vec<f64>,
    values: Vec<f64>,
}

impl Coefficients {
    /// For points of `length` coefficients.
    pub fn new(length: usize) -> Self {
        Self {
            length,
            starts: vec![0.0],
            indices: Vec::new(),
            values: Vec::new(),
        }
    }

    pub fn push(&mut self, x: &[f64]) -> Result<()> {
        let nonzero = support(x);
        if self
            .indices
            .try_reserve(nonzero.len())
            .and(self.values.try_reserve(nonzero.len()))
            .is_err()
        {
            fail!(
                OutOfMemory,
                "the path's non-zero coefficients do not fit in memory"
            );
        }
        self.indices.extend(nonzero.iter().map(|&j| j as f64));
        self.values.extend(nonzero.iter().map(|&j| x[j]));
        self.starts.push(self.values.len() as f64);
        Ok(())
    }

    /// The non-zeros of one point, as `(position, value)`.
    pub fn point(&self, point: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = self.starts[point] as usize..self.starts[point + 1] as usize;
        span.map(|k| (self.indices[k] as usize, self.values[k]))
    }

    fn dense(&self) -> Result<Vec<f64>> {
        let (length, points) = (self.length, self.starts.len() - 1);
        // Zeroed by the allocator, so that pages with no coefficient are never touched.
        let Ok(mut dense) = bytemuck::allocation::try_zeroed_vec(length.saturating_mul(points))
        else {
            fail!(
                OutOfMemory,
                "x, {length} × {points}, is too large to hold: read x_starts, x_indices and x_values"
            );
        };
        for point in 0..points {
            self.point(point)
                .for_each(|(j, value)| dense[point * length + j] = value);
        }
        Ok(dense)
    }
}

enum Entry {
    Text(CString),
    Numbers(Vec<f64>),
    /// One number for each point, which read as one number are their sum.
    Shares(Vec<f64>),
}

/// The results of a solve, by name. [`results`](crate::results) lists the names.
pub struct Solution {
    status: Status,
    entries: Vec<(CString, Entry)>,
    coefficients: Option<Coefficients>,
    dense: OnceLock<Vec<f64>>,
}

const COEFFICIENT_NAMES: [&CStr; 4] = [c"x", c"x_starts", c"x_indices", c"x_values"];

impl Solution {
    pub(crate) fn new(status: Status, coefficients: Option<Coefficients>) -> Self {
        let mut solution = Self {
            status,
            entries: Vec::new(),
            coefficients,
            dense: OnceLock::new(),
        };
        solution.set_status(status);
        solution
    }

    pub(crate) fn set_status(&mut self, status: Status) {
        self.status = status;
        self.put_text("status", status.name());
    }

    fn insert(&mut self, name: &str, entry: Entry) {
        match self
            .entries
            .iter_mut()
            .find(|(known, _)| known.as_bytes() == name.as_bytes())
        {
            Some((_, old)) => *old = entry,
            None => self
                .entries
                .push((CString::new(name).unwrap_or_default(), entry)),
        }
    }

    pub(crate) fn put(&mut self, name: &str, numbers: impl Into<Vec<f64>>) {
        self.insert(name, Entry::Numbers(numbers.into()));
    }

    /// Like [`put`](Self::put), for a figure whose total over a path has a meaning.
    pub(crate) fn put_shares(&mut self, name: &str, shares: Vec<f64>) {
        self.insert(name, Entry::Shares(shares));
    }

    pub(crate) fn put_text(&mut self, name: &str, text: &str) {
        self.insert(name, Entry::Text(CString::new(text).unwrap_or_default()));
    }

    fn entry(&self, name: &str) -> Result<&Entry> {
        let found = self
            .entries
            .iter()
            .find(|(known, _)| known.as_bytes() == name.as_bytes());
        found
            .map(|(_, entry)| entry)
            .ok_or_else(|| match name.starts_with("trace_") {
                true if !self.names().any(|known| known.starts_with("trace_")) => Error::new(
                    crate::ErrorKind::UnknownName,
                    format!("the result has no '{name}': solve with trace = 1"),
                ),
                _ => Error::unknown("result", name, self.names()),
            })
    }

    pub(crate) fn c_names(&self) -> impl Iterator<Item = &CStr> {
        let coefficients = self.coefficients.iter().flat_map(|_| COEFFICIENT_NAMES);
        self.entries
            .iter()
            .map(|(name, _)| name.as_c_str())
            .chain(coefficients)
    }

    pub(crate) fn c_text(&self, name: &str) -> Result<&CStr> {
        match self.entry(name) {
            Ok(Entry::Text(text)) => Ok(text),
            Err(error) if !self.names().any(|known| known == name) => Err(error),
            _ => fail!(
                InvalidParameter,
                "the result '{name}' holds numbers, not text"
            ),
        }
    }

    /// How the solve ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The names that this result holds.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.c_names().filter_map(|name| name.to_str().ok())
    }

    /// A result that is text.
    pub fn text(&self, name: &str) -> Result<&str> {
        Ok(self.c_text(name)?.to_str().unwrap_or_default())
    }

    /// A result that is one number. On a path, `iterations`, `inner_iterations`, `products` and
    /// `seconds` give their totals.
    pub fn number(&self, name: &str) -> Result<f64> {
        let numbers = self.vector(name)?;
        match (numbers, self.entry(name)) {
            (shares, Ok(Entry::Shares(_))) => Ok(shares.iter().fold(0.0, |sum, share| sum + share)),
            (&[number], _) => Ok(number),
            (numbers, _) => fail!(
                InvalidParameter,
                "the result '{name}' holds {} numbers: read it as a vector",
                numbers.len()
            ),
        }
    }

    /// A result that is numbers, one or many. `x` is made dense when it is first asked for.
    pub fn vector(&self, name: &str) -> Result<&[f64]> {
        match (name, &self.coefficients) {
            ("x_starts", Some(sparse)) => Ok(&sparse.starts),
            ("x_indices", Some(sparse)) => Ok(&sparse.indices),
            ("x_values", Some(sparse)) => Ok(&sparse.values),
            ("x", Some(sparse)) => match self.dense.get() {
                Some(dense) => Ok(dense),
                None => sparse
                    .dense()
                    .map(|dense| &self.dense.get_or_init(|| dense)[..]),
            },
            _ => match self.entry(name)? {
                Entry::Numbers(numbers) | Entry::Shares(numbers) => Ok(numbers),
                Entry::Text(_) => {
                    fail!(InvalidParameter, "the result '{name}' is text, not numbers")
                }
            },
        }
    }
}

impl std::fmt::Debug for Solution {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let figures = self
            .names()
            .filter(|&name| name != "x")
            .filter_map(|name| Some((name, self.number(name).ok()?)));
        out.debug_map()
            .entry(&"status", &self.status)
            .entries(figures)
            .finish()
    }
}
