//! Data files and generated problems.
