//! A table of results, for the terminal and for CSV.

use std::fmt;

use anyhow::Result;

use super::statistics::median_of_finite;

pub(super) struct Table {
    title: String,
    /// The first row is the header.
    rows: Vec<Vec<String>>,
}

/// Adds a row of anything that can be displayed.
macro_rules! row {
    ($table:expr, $($cell:expr),+ $(,)?) => { $table.push(vec![$($cell.to_string()),+]) };
}
pub(super) use row;

impl Table {
    pub fn new(title: &str, header: &[&str]) -> Self {
        Self { title: title.into(), rows: vec![header.iter().map(|&name| name.into()).collect()] }
    }

    pub fn push(&mut self, row: Vec<String>) {
        self.rows.push(row);
    }

    pub fn to_csv(&self) -> Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        self.rows.iter().try_for_each(|row| writer.write_record(row))?;
        Ok(writer.into_inner()?)
    }
}

/// Gathers runs that each give the same figures, and sums up each condition by its medians.
pub(super) struct Medians {
    runs: Table,
    summary: Table,
    figures: Vec<(Vec<String>, Vec<f64>)>,
}

impl Medians {
    /// `conditions` and `figures` are the names of the columns.
    pub fn new(title: &str, conditions: &[&str], figures: &[&str]) -> Self {
        Self {
            runs: Table::new("Runs", &[conditions, &["signal", "seed"], figures].concat()),
            summary: Table::new(title, &[conditions, figures].concat()),
            figures: Vec::new(),
        }
    }

    /// The runs of one condition must be added one after another.
    pub fn add(&mut self, condition: Vec<String>, signal: &str, seed: u32, figures: Vec<f64>) {
        let run = condition.iter().cloned().chain([as_text(signal), seed.to_string()]);
        self.runs.push(run.chain(figures.iter().map(f64::to_string)).collect());
        self.figures.push((condition, figures));
    }

    /// Returns the runs and the summary.
    pub fn into_tables(mut self) -> (Table, Table) {
        for runs in self.figures.chunk_by(|a, b| a.0 == b.0) {
            let (condition, figures) = &runs[0];
            let medians = (0..figures.len()).map(|index| {
                format!("{:.2}", median_of_finite(runs.iter().map(|(_, figures)| figures[index])))
            });
            self.summary.push(condition.iter().cloned().chain(medians).collect());
        }
        (self.runs, self.summary)
    }
}

/// Marks a file's name as text, where a spreadsheet would take it for a formula.
pub(super) fn as_text(name: &str) -> String {
    if name.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{name}")
    } else {
        name.into()
    }
}

pub(super) fn or_none(value: Option<f64>, decimals: usize) -> String {
    value.map_or("n.a.".into(), |value| format!("{value:.decimals$}"))
}

/// Writes the table as Markdown, with the columns lined up.
impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let width = |column: usize| {
            self.rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.rows[0].len()).map(width).collect();
        let rule: Vec<String> = widths.iter().map(|width| "-".repeat(*width)).collect();
        writeln!(out, "{}\n", self.title)?;
        for row in [&self.rows[0], &rule].into_iter().chain(&self.rows[1..]) {
            row.iter()
                .zip(&widths)
                .try_for_each(|(cell, width)| write!(out, "| {cell:width$} "))?;
            writeln!(out, "|")?;
        }
        Ok(())
    }
}
