//! How the command ends.

use proxnewton::{Error, ErrorKind, Status};

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Success = 0,
    BadInput = 1,
    BadUsage = 2,
    NotConverged = 3,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        match status {
            Status::Converged => Self::Success,
            _ => Self::NotConverged,
        }
    }
}

pub struct Failure {
    pub exit: Exit,
    pub message: String,
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    /// The fault is in a file.
    pub fn input(message: impl ToString) -> Self {
        let (exit, message) = (Exit::BadInput, message.to_string());
        Self { exit, message }
    }

    /// The fault is in the command line.
    pub fn usage(message: impl ToString) -> Self {
        let (exit, message) = (Exit::BadUsage, message.to_string());
        Self { exit, message }
    }

    /// Says first which flag or file the message is about.
    pub fn about(self, subject: impl std::fmt::Display) -> Self {
        let message = format!("{subject}: {}", self.message);
        Self { message, ..self }
    }
}

/// What only the library can find missing: how its message starts, and what to type.
#[rustfmt::skip]
const MISSING: [(&str, &str); 2] = [
    ("set lambda,", "give --lambda, or --lambda-ratio for a share of lambda_max"),
    ("y is not set", "the data have no responses: give --target, with a column or a second file"),
];

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        if let Some((_, advice)) = MISSING.iter().find(|known| message.starts_with(known.0)) {
            return Self::usage(advice);
        }
        match error.kind() {
            ErrorKind::UnknownName | ErrorKind::InvalidParameter => Self::usage(error),
            _ => Self::input(error),
        }
    }
}
