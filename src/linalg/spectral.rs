//! Eigenvalues and singular values.
