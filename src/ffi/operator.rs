//! Problems from operators.
