//! Data files and generated problems.

mod dataset;
mod output;
mod read;

pub use dataset::{Dataset, Features, Format, SparseFeatures};
pub use output::{check_output, write_whole};
pub use read::{ReadOptions, Source, Target, read, read_vector};
