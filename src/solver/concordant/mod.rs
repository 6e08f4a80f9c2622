//! Problems whose loss is self-concordant and has no Lipschitz gradient.

use super::{Task, Watch};
use crate::error::Result;
use crate::matrix::Storage;
use crate::settings::Settings;

pub const LOSSES: &[&str] = &[];
pub const PENALTIES: &[&str] = &[];
pub const METHODS: &[&str] = &[];

/// Whether the settings name a problem of this family.
pub fn takes(settings: &Settings) -> bool {
    LOSSES.contains(&settings.text("loss")) || PENALTIES.contains(&settings.text("penalty"))
}

pub fn with_task<T>(
    matrix: &dyn Storage,
    settings: &Settings,
    watch: &Watch,
    run: impl FnOnce(&mut dyn Task) -> Result<T>,
) -> Result<T> {
    super::regression::with_task(matrix, settings, watch, run)
}
