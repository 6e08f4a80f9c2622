//! Data files and generated problems.

mod dataset;
mod generate;
mod output;
mod read;

pub use dataset::{Dataset, Features, Format, SparseFeatures};
pub use generate::{GENERATORS, Generated, Generator, GeneratorOption, generate};
pub use output::{check_output, write_libsvm, write_whole};
pub use read::{ReadOptions, Source, Target, read, read_vector};
