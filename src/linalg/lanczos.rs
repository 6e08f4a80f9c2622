//! The largest eigenvalue.
