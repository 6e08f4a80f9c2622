//! CSV and its relatives: tables of delimited text, as programs and spreadsheets save them.

mod columns;
mod layout;
mod records;

use columns::Columns;
use layout::Layout;
use records::{Record, Records, comma_number, logical};

use super::decode::Text;
use super::entries::size_fault;
use super::value::{Labels, fault, is_missing, number, quoted};
use super::{Purpose, ReadOptions};
use crate::data::{Dataset, Features, Format};
use crate::error::{Result, try_filled, try_reserve};

pub fn read(text: &Text, options: &ReadOptions, purpose: Purpose) -> Result<Dataset> {
    let layout = Layout::infer(text, options.header)?;
    let columns = Columns::choose(text, &layout, options, purpose)?;
    let mut table = Table::new(text, &layout, &columns, purpose)?;
    let mut records = Records::new(text, layout.delimiter);
    let mut record = Record::default();
    let mut comments = 0;
    while records.advance(&mut record)? {
        if record.start < layout.data_start {
            continue;
        }
        if record.is_comment {
            comments += 1;
        } else {
            table.push(&record)?;
        }
    }
    table.check_commas()?;
    let (rows, cols) = (table.rows, columns.features.len());
    if let Some(cause) = size_fault(rows, "rows", rows).or(size_fault(cols, "columns", cols)) {
        return Err(text.error(cause));
    }

    let values = table.gather(&columns.features)?;
    let mut dataset = Dataset::new(Features::Dense { rows, cols, values }, Format::Csv);
    let vector = |column: Option<usize>| column.map(|at| table.gather(&[at])).transpose();
    dataset.weights = vector(columns.weights)?;
    dataset.offset = vector(columns.offset)?;
    dataset.fold_ids = vector(columns.fold_ids)?;
    if let Some(labels) = table.labels.take() {
        let (y, classes) = labels.finish();
        (dataset.y, dataset.class_labels) = (Some(y), classes);
    } else if !columns.responses.is_empty() {
        dataset.y = Some(table.gather(&columns.responses)?);
    }
    let names = |chosen: &[usize]| {
        chosen
            .iter()
            .filter_map(|&at| layout.names.get(at).cloned())
            .collect()
    };
    dataset.column_names = names(&columns.features);
    dataset.response_names = names(&columns.responses);
    dataset.notes = [layout.notes, columns.notes].concat();
    if comments > 0 {
        dataset.notes.push(format!(
            "comment lines among the rows were left out: {comments} in all"
        ));
    }
    Ok(dataset)
}

/// How the cells of a column are read.
#[derive(Clone, Copy)]
enum Kind {
    Unused,
    Number,
    /// The only response, which may be text.
    Label,
}

/// A cell that is remembered for a message.
struct Witness {
    start: usize,
    column: usize,
    cell: String,
}

/// The rows read so far.
struct Table<'a> {
    text: &'a Text,
    layout: &'a Layout,
    kinds: Vec<Kind>,
    allow_infinite: bool,
    rows: usize,
    /// A number for every cell, row after row.
    cells: Vec<f64>,
    labels: Option<Labels>,
    /// The first numbers with a decimal point and with a decimal comma.
    point: Option<Witness>,
    comma: Option<Witness>,
    /// Whether a comma has been seen that cannot separate thousands.
    comma_is_decimal: bool,
}

impl<'a> Table<'a> {
    fn new(
        text: &'a Text,
        layout: &'a Layout,
        columns: &Columns,
        purpose: Purpose,
    ) -> Result<Self> {
        let mut kinds = try_filled(Kind::Unused, layout.width(), "the columns")?;
        let used = columns.features.iter().chain(&columns.responses);
        let vectors = [columns.weights, columns.offset, columns.fold_ids];
        for &column in used.chain(vectors.iter().flatten()) {
            kinds[column] = Kind::Number;
        }
        let lines = text.line_count();
        let mut labels = None;
        if let [column] = columns.responses[..] {
            kinds[column] = Kind::Label;
            labels = Some(Labels::with_capacity(lines)?);
        }
        // Every cell but the last is followed by a delimiter or a line break.
        let most = lines
            .saturating_mul(kinds.len())
            .min(text.content.len() + 1);
        Ok(Self {
            text,
            layout,
            kinds,
            allow_infinite: purpose == Purpose::Vector,
            rows: 0,
            cells: try_reserve(most, "the table")?,
            labels,
            point: None,
            comma: None,
            // Semicolons are what spreadsheets write where the comma is the decimal mark.
            comma_is_decimal: layout.delimiter == b';',
        })
    }

    fn push(&mut self, record: &Record) -> Result<()> {
        let (text, layout, width) = (self.text, self.layout, self.kinds.len());
        let error =
            |column, cause| text.error_in_line(record.start, layout.describe(column), cause);
        let ragged = |found: usize| {
            let cause = format!("the table has {width} columns, but this row has {found}");
            error(found.min(width), cause)
        };
        let mut cells = record.cells();
        for column in 0..width {
            let cell = cells.next().ok_or_else(|| ragged(column))?;
            let value = self.cell(cell, record.start, column);
            self.cells
                .push(value.map_err(|cause| error(column, cause))?);
        }
        if cells.any(|extra| !extra.is_empty()) {
            return Err(ragged(record.width()));
        }
        self.rows += 1;
        Ok(())
    }

    /// The number to store for a cell, or the cause for refusing it.
    fn cell(
        &mut self,
        cell: &str,
        start: usize,
        column: usize,
    ) -> std::result::Result<f64, String> {
        let kind = self.kinds[column];
        if let Kind::Unused = kind {
            return Ok(0.0);
        }
        let value = self.number(cell, start, column);
        if let (Kind::Label, Some(labels)) = (kind, &mut self.labels) {
            return labels.push(cell, value).map(|()| 0.0);
        }
        value.or_else(|| logical(cell)).ok_or_else(|| {
            let hint = if self.layout.textual[column] {
                "; a column of text can only be the one target, or be left out by the option ignore"
            } else if self.rows == 0 && self.layout.names.is_empty() && !is_missing(cell) {
                "; if this line is a header, set the option header to 1"
            } else {
                ""
            };
            fault(cell) + hint
        })
    }

    /// Parses a cell, and keeps track of the decimal marks.
    fn number(&mut self, cell: &str, start: usize, column: usize) -> Option<f64> {
        let witness = || Witness {
            start,
            column,
            cell: quoted(cell),
        };
        let value = if let Some(value) = number(cell) {
            if self.point.is_none() && cell.contains('.') {
                self.point = Some(witness());
            }
            value
        } else {
            let value = comma_number(cell)?;
            self.comma.get_or_insert_with(witness);
            self.comma_is_decimal = self.comma_is_decimal || !may_be_thousands(cell);
            value
        };
        (self.allow_infinite || value.is_finite()).then_some(value)
    }

    /// Refuses a table in which a comma may separate thousands.
    fn check_commas(&self) -> Result<()> {
        let Some(Witness {
            start,
            column,
            cell,
        }) = &self.comma
        else {
            return Ok(());
        };
        let doubt = match &self.point {
            Some(point) => {
                let line = self.text.line_of(point.start);
                format!(
                    "{cell} has a comma, but {} in line {line} has a point",
                    point.cell
                )
            }
            None if self.comma_is_decimal => return Ok(()),
            None => format!("the comma in {cell} may mark decimals or thousands"),
        };
        let cause = format!("{doubt}; write numbers like 1234.5");
        Err(self
            .text
            .error_in_line(*start, self.layout.describe(*column), cause))
    }

    /// The chosen columns, one after another.
    fn gather(&self, chosen: &[usize]) -> Result<Vec<f64>> {
        // A band of rows stays in cache while its columns are copied.
        const BAND: usize = 64;
        let (rows, width) = (self.rows, self.kinds.len());
        let mut values = try_filled(0.0, rows * chosen.len(), "the matrix")?;
        for (index, band) in self.cells.chunks(BAND * width).enumerate() {
            for (target, &column) in values.chunks_exact_mut(rows).zip(chosen) {
                for (value, row) in target[index * BAND..]
                    .iter_mut()
                    .zip(band.chunks_exact(width))
                {
                    *value = row[column];
                }
            }
        }
        Ok(values)
    }
}

/// Whether a number with a comma has the shape of 1,234.
fn may_be_thousands(cell: &str) -> bool {
    let parts = cell.trim_start_matches(['+', '-']).split_once(',');
    parts.is_some_and(|(whole, fraction)| {
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3
    })
}
