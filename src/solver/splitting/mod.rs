//! Methods on the residual of a splitting.

use super::methods::Registration;

pub const METHODS: &[Registration] = &[];
