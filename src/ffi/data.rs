//! Problems from files and from generators.
