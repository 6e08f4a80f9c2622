//! From the command line to a problem: the data, then the parameters.

mod file;

use std::path::Path;

use clap::{Arg, ArgMatches};
use proxnewton::internal::{Dataset, Features, Source, owning_dense, owning_sparse, read_vector};
use proxnewton::{Matrix, Problem, Value};

pub use file::{FILE, takes_column};

use crate::failure::{Failure, Result};
use crate::flags::{self, Given, Reach, Trace};
use crate::output::tell;

/// What the data say about themselves, for reports.
pub struct Description {
    /// Where the data come from.
    pub source: String,
    pub shape: (usize, usize),
    /// Empty without a header, as the next two are.
    pub column_names: Vec<String>,
    pub response_names: Vec<String>,
    pub class_labels: Vec<String>,
    pub index_base: Option<u8>,
    /// What the reader chose or left out.
    pub notes: Vec<String>,
}

impl Description {
    /// A column's name, or else its index as the file counts it.
    pub fn column(&self, column: usize) -> String {
        let index = || (column + usize::from(self.index_base.unwrap_or(1))).to_string();
        self.column_names.get(column).cloned().unwrap_or_else(index)
    }

    /// The name of a response or a class, or else its number from 1.
    pub fn output(&self, output: usize) -> String {
        let names = match self.class_labels.is_empty() {
            true => &self.response_names,
            false => &self.class_labels,
        };
        let name = names.get(output).filter(|_| names.len() > 1);
        name.cloned().unwrap_or_else(|| (output + 1).to_string())
    }
}

/// A matrix, the vectors that came with it, and their description.
pub struct Data {
    pub matrix: Matrix<'static>,
    pub vectors: Vec<(&'static str, Vec<f64>)>,
    pub description: Description,
}

impl Data {
    fn new(dataset: Dataset, source: Source<'_>) -> Result<Self> {
        let matrix = match dataset.features {
            Features::Sparse(matrix) => owning_sparse(matrix)?,
            Features::Dense { rows, cols, values } => owning_dense(rows, cols, values)?,
        };
        let vectors = [
            ("y", dataset.y),
            ("weights", dataset.weights),
            ("offset", dataset.offset),
        ];
        let vectors = vectors.into_iter();
        let description = Description {
            source: source.to_string(),
            shape: matrix.shape(),
            column_names: dataset.column_names,
            response_names: dataset.response_names,
            class_labels: dataset.class_labels,
            index_base: dataset.index_base,
            notes: dataset.notes,
        };
        description.notes.iter().for_each(|note| tell("note", note));
        Ok(Self {
            matrix,
            vectors: vectors.filter_map(|(name, v)| Some((name, v?))).collect(),
            description,
        })
    }
}

/// The data file, the parameters at this `reach`, and the options of the readers.
pub fn flags(reach: Reach) -> Vec<Arg> {
    [flags::for_parameters(reach), file::flags()].concat()
}

/// The problem that the command line states.
pub fn load(matches: &ArgMatches) -> Result<(Problem<'static>, Description)> {
    let data = file::read(matches, file::options(matches)?)?;
    let mut problem = Problem::new(data.matrix);
    let in_data = |error| Failure::from(error).about(&data.description.source);
    let from_data: Vec<_> = data.vectors.iter().map(|&(name, _)| name).collect();
    for (name, vector) in data.vectors {
        problem.set(name, vector).map_err(in_data)?;
    }
    for (parameter, given) in flags::given(matches) {
        let name = parameter.name();
        if !from_data.contains(&name) {
            let about = |failure: Failure| failure.about(flags::spelled(name));
            let value = resolve(given).map_err(about)?;
            problem.set(name, value).map_err(|e| about(e.into()))?;
        }
    }
    if Trace::of(matches) != Trace::Off {
        problem.set("trace", true)?;
    }
    Ok((problem, data.description))
}

fn resolve(given: &Given) -> Result<Value> {
    match given {
        Given::Value(value) => Ok(value.clone()),
        Given::Name(name) if file::exists(name) => {
            Ok(read_vector(Source::from_argument(Path::new(name)))?.into())
        }
        Given::Name(name) => Err(Failure::input(format!(
            "'{name}' is neither a list of numbers nor a file"
        ))),
    }
}

/// Every word of the command line that may name a file to read.
pub fn paths(matches: &ArgMatches) -> Vec<&Path> {
    let vectors = flags::given(matches).filter_map(|(_, given)| match given {
        Given::Name(name) => Some(Path::new(name)),
        Given::Value(_) => None,
    });
    // Standard input may be redirected from a file.
    let resolve = |path| match Source::from_argument(path) {
        Source::StandardInput => Path::new("/dev/stdin"),
        _ => path,
    };
    file::paths(matches).chain(vectors).map(resolve).collect()
}
