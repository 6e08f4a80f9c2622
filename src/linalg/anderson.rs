//! Anderson extrapolation.
