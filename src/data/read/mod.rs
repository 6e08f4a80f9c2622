//! Data files: LIBSVM, CSV and Matrix Market, known by their content.
//!
//! A file is decoded whole and then parsed in one pass, on the calling thread.

mod decode;
mod entries;
mod libsvm;
mod matrix_market;
mod options;
mod table;
mod value;

use decode::Text;
pub use options::{ReadOptions, Source, Target};

use super::{Dataset, Format};
use crate::error::{Result, fail};

/// What a file is read for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Data,
    /// Every column is a response.
    Responses,
    /// The value of a parameter, in which infinity has a meaning.
    Vector,
}

/// Reads a data file, plain or compressed.
pub fn read(source: Source<'_>, options: &ReadOptions) -> Result<Dataset> {
    let mut dataset = load(source, options, Purpose::Data)?;
    if matches!(options.target, Target::None | Target::File(_)) && dataset.y.take().is_some() {
        dataset.class_labels.clear();
        dataset
            .notes
            .push(format!("the labels in {source} were left out"));
    }
    if let Target::File(path) = &options.target {
        attach_responses(&mut dataset, source, Source::from_argument(path))?;
    }
    Ok(dataset)
}

/// Reads one row or one column of numbers, which may be infinite.
pub fn read_vector(source: Source<'_>) -> Result<Vec<f64>> {
    let features = load(source, &ReadOptions::default(), Purpose::Vector)?.features;
    let (rows, cols) = features.shape();
    if rows > 1 && cols > 1 {
        fail!(
            InvalidData,
            "{source}: expected one row or one column of numbers, found {rows} rows of {cols}"
        );
    }
    features.into_dense()
}

fn load(source: Source<'_>, options: &ReadOptions, purpose: Purpose) -> Result<Dataset> {
    if let Some(base @ 2..) = options.index_base {
        fail!(InvalidParameter, "index_base must be 0 or 1, not {base}");
    }
    let text = Text::load(source)?;
    let format = options.format.unwrap_or_else(|| detect(&text.content));
    if let Some(option) = options.table_only().filter(|_| format != Format::Csv) {
        let format = format.name();
        fail!(
            InvalidParameter,
            "the option {option} is for the columns of a CSV file, but {source} is {format}"
        );
    }
    let mut dataset = match format {
        Format::Libsvm if purpose != Purpose::Data => {
            return Err(text.error("expected plain values, found LIBSVM's index:value pairs"));
        }
        Format::Libsvm => libsvm::read(&text, options.index_base)?,
        Format::Csv => table::read(&text, options, purpose)?,
        Format::MatrixMarket => matrix_market::read(&text, purpose == Purpose::Vector)?,
    };
    dataset.notes.extend(text.note);
    Ok(dataset)
}

fn detect(content: &str) -> Format {
    if matrix_market::recognises(content) {
        Format::MatrixMarket
    } else if libsvm::recognises(content) {
        Format::Libsvm
    } else {
        Format::Csv
    }
}

fn attach_responses(dataset: &mut Dataset, first: Source<'_>, second: Source<'_>) -> Result<()> {
    let responses = load(second, &ReadOptions::default(), Purpose::Responses)?;
    let rows = dataset.features.shape().0;
    let found = responses.features.shape().0;
    let y = match responses.y {
        Some(y) => y,
        None => responses.features.into_dense()?,
    };
    // One response may also be saved as a row.
    let as_row = found == 1 && y.len() == rows;
    if found != rows && !as_row {
        fail!(
            InvalidData,
            "{second} has {found} rows, but {first} has {rows}"
        );
    }
    dataset.y = Some(y);
    dataset.class_labels = responses.class_labels;
    if !as_row {
        dataset.response_names = responses.response_names;
    }
    let notes = responses.notes.iter();
    dataset
        .notes
        .extend(notes.map(|note| format!("{second}: {note}")));
    Ok(())
}
