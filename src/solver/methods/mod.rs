//! The methods for a smooth loss and a penalty.
//!
//! A new method is one file and one line of [`METHODS`]. Most are an [`iteration::Iteration`] over
//! a [`composite::Composite`].

pub mod composite;
pub mod iteration;
pub mod registry;

mod fista;
mod ista;
mod prox_gradient;
mod sparsa;

use composite::Sample;
pub use registry::{Access, Registration, Start, Takes, choose};

use super::Watch;
use super::driver::Figure;
use super::task::{Goal, Step};
use super::{newton, splitting};
use crate::error::Result;
use crate::problem::{Certificate, Objective, Point};

const METHODS: &[Registration] = &[newton::METHOD, ista::METHOD, fista::METHOD, sparsa::METHOD];

pub fn all() -> impl Iterator<Item = &'static Registration> {
    METHODS.iter().chain(splitting::METHODS)
}

/// A method is its state and its step.
pub trait Method<'a> {
    fn point(&self) -> &Point;

    /// `last` is the latest certificate. Along a path it may be that of the previous lambda. For a
    /// method with something [`held`](Self::held), it may be an estimate, and a few steps old.
    fn step(
        &mut self,
        objective: &Objective<'a>,
        last: &Certificate,
        goal: Goal,
        watch: &Watch,
    ) -> Result<Step>;

    /// What it knows of its point. Without this, each iteration pays for a certificate.
    fn held(&self, _objective: &Objective) -> Option<Held<'_>> {
        None
    }

    /// Goes back to its best point at this lambda. False if it is there already.
    fn retreat(&mut self, _objective: &Objective) -> Result<bool> {
        Ok(false)
    }

    fn inner_iterations(&self) -> usize;

    /// Its own figures about the last step, for the trace.
    fn diagnostics(&self) -> Vec<Figure>;
}

/// A method's own work on its present point, from which the stopping test is estimated.
pub struct Held<'m> {
    pub sample: &'m Sample,
    /// Whether the method takes the sample's gradient anyway.
    pub needs_gradient: bool,
    /// For how many steps a converging run may show no progress.
    pub patience: usize,
}
