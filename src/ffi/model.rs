//! Models and prediction.
