//! The trials of an uncertainty analysis as columns, which CSV and workbooks both write.

use crate::study::{Sampled, Study};
use std::borrow::Cow;

/// The values of one result, or of one of its bounds, in each trial.
pub struct SampleColumn<'s> {
    pub name: String,
    pub values: Cow<'s, [f64]>,
}

/// A result that has only an enclosure gets two columns, `NAME.lower` and `NAME.upper`.
pub fn columns(study: &Study<Sampled>) -> Vec<SampleColumn<'_>> {
    let mut columns = Vec::new();
    for row in &study.rows {
        let name = row.answer.name.clone();
        let bounds = || row.details.sample_bounds.iter();
        columns.push(SampleColumn {
            name: format!("{name}.lower"),
            values: bounds().map(|range| range.lower).collect(),
        });
        columns.push(SampleColumn {
            name: format!("{name}.upper"),
            values: bounds().map(|range| range.upper).collect(),
        });
        let values = Cow::from(&row.details.samples);
        columns.push(SampleColumn { name, values });
    }
    columns.retain(|column| !column.values.is_empty());
    columns
}
