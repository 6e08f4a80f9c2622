//! The methods for a smooth loss and a penalty, and the choice behind `auto`.

use super::Watch;
use super::task::{Goal, Step};
use super::{newton, splitting};
use crate::error::{Result, fail};
use crate::problem::{Certificate, Objective, Point};
use crate::settings::Settings;

/// A method is its state and its step.
pub trait Method<'a> {
    fn point(&self) -> &Point;

    /// `last` is the latest certificate. Along a path it may be that of the previous lambda.
    fn step(
        &mut self,
        objective: &Objective<'a>,
        last: &Certificate,
        goal: Goal,
        watch: &Watch,
    ) -> Result<Step>;

    fn inner_iterations(&self) -> usize;

    /// Its own figures about the last step, for the trace.
    fn diagnostics(&self) -> Vec<(&'static str, f64)>;
}

type Start = for<'a> fn(&Objective<'a>, &Settings, Point) -> Result<Box<dyn Method<'a> + 'a>>;

pub struct Registration {
    pub name: &'static str,
    pub default_max_iter: usize,
    pub start: Start,
}

const METHODS: &[Registration] = &[newton::METHOD];

pub fn all() -> impl Iterator<Item = &'static Registration> {
    METHODS.iter().chain(splitting::METHODS)
}

pub fn choose(settings: &Settings) -> Result<&'static Registration> {
    let name = match settings.text("method") {
        "auto" => "newton",
        name => name,
    };
    match all().find(|method| method.name == name) {
        Some(method) => Ok(method),
        None => fail!(
            InvalidParameter,
            "method = {name} does not take loss = {}; newton does",
            settings.text("loss")
        ),
    }
}
