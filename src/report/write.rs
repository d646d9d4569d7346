//! A report in each format, with the trees that HTML shows.

use super::whole::{EntryAt, Report, Undrawn};
use super::{csv, drawing, html, json, junit, layout, text, workbook};
use crate::logic::Kind;
use crate::study::Control;
use crate::study::findings::Sketch;
use std::io::{self, Write};

/// A format in which results can be written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Tables for people. Their layout may change.
    Text,
    /// Later releases only add keys.
    Json,
    /// The same data, with one row for each row of any table.
    Csv,
    /// One page with charts and trees, which needs no other file.
    Html,
    /// The checks of a verification, for a build server.
    Junit,
    /// An Excel workbook, with a sheet for each table. It is not text.
    Xlsx,
}

impl Report {
    /// Writes the report. A listing of all cut sets is produced as it is written.
    ///
    /// # Errors
    /// Those of `out`, or a table that has more rows than a sheet of a workbook.
    pub fn write(&self, format: Format, out: &mut impl Write) -> io::Result<()> {
        match format {
            Format::Text => text::write(&layout::document(self), out),
            Format::Json => json::write(self, out),
            Format::Csv => csv::write(self, out),
            Format::Html if self.undrawn.is_empty() => {
                html::write(self, &layout::document(self), out)
            }
            Format::Html => self
                .clone()
                .prepared_for(format, &Control::default())
                .write(format, out),
            Format::Junit => junit::write(self, out),
            Format::Xlsx => workbook::write(self, out),
        }
    }

    /// Does within a control what a format needs, and then lets go of the model.
    ///
    /// HTML shows the trees, with the probability of each gate. Without this call, [`Self::write`]
    /// works those out within the default limits.
    #[must_use]
    pub fn prepared_for(mut self, format: Format, control: &Control) -> Self {
        let undrawn = std::mem::take(&mut self.undrawn);
        if format == Format::Html {
            control.run(|| {
                for (position, case) in undrawn.iter().enumerate() {
                    self.draw_fault_trees(case, control);
                    if position == 0 {
                        self.draw_event_trees(case, control);
                    }
                }
            });
        }
        self
    }

    fn draw_fault_trees(&mut self, case: &Undrawn, control: &Control) {
        let Sketch {
            model,
            request,
            problem,
            ..
        } = &case.sketch;
        let tops = self
            .fault_trees
            .add(model, problem, request, &control.budget_beside(model));

        for (place, top) in case.entries.iter().zip(tops) {
            let (Some(place), Some(top)) = (place, top) else {
                continue;
            };
            let entry = match *place {
                EntryAt::Result(position) => &mut self.results[position],
                EntryAt::Total(position) => &mut self.totals[position],
            };
            entry.shape = Some(top);
            self.fault_trees.shapes[top].probability = entry.answer.probability;
        }
    }

    fn draw_event_trees(&mut self, case: &Undrawn, control: &Control) {
        let mut sequences = Vec::new();
        for place in &case.entries {
            if let Some(EntryAt::Result(position)) = place
                && self.results[*position].answer.kind == Kind::Sequence
            {
                sequences.push(&self.results[*position].answer);
            }
        }

        let Sketch { model, request, .. } = &case.sketch;
        self.event_trees =
            drawing::event_trees(model, request, &sequences, &control.budget_beside(model));
    }
}
