//! One cell under its heading, and the value that the two give together.

use super::figure::{Figure, figure};
use super::grid::Cell;
use super::key::Key;
use super::layout::Column;
use super::measure::{Base, Measure, scaled};
use crate::formats::syntax::{check_dimension, parse_expression};
use crate::formats::text::number;
use crate::formats::workbook::CellContent;
use crate::model::{Builder, Dimension, Expr, Fault, Process, Quantity, Unit};

#[derive(Debug, Clone)]
pub struct Field<'t> {
    pub key: Key,
    pub column: &'t Column,
    pub cell: &'t Cell,
    /// What the heading, a row of units and a column of units say together.
    pub measure: Measure,
    /// A column of units speaks of this very cell, so the cell must not say otherwise.
    pub has_unit_beside: bool,
    pub thousands_mark: char,
}

impl<'t> Field<'t> {
    pub fn text(&self) -> &'t str {
        &self.cell.text
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        self.cell.fault(message)
    }

    pub fn boolean(&self) -> Result<bool, Fault> {
        match self.text().to_lowercase().as_str() {
            "true" | "yes" | "y" | "on" | "1" | "x" => Ok(true),
            "false" | "no" | "n" | "off" | "0" => Ok(false),
            _ => Err(self.fault(format!("expected true or false, found `{}`", self.text()))),
        }
    }

    pub fn process(&self) -> Result<Process, Fault> {
        Process::from_letter(self.text())
            .ok_or_else(|| self.fault("the process flags are I, W, X and Y"))
    }

    /// What its number counts, by its own unit or else by that of its column.
    pub fn base(&self) -> Base {
        match figure(self.text(), None) {
            Ok(Some(Figure { base, .. })) if base != Base::Unstated => base,
            _ => self.measure.base,
        }
    }

    /// Its value, which must have the dimension of its key.
    pub fn value(&self, builder: &mut Builder) -> Result<Expr, Fault> {
        let value = self.any_value(builder)?;
        check_dimension(&value, self.key.dimension(), self.cell.place)?;
        Ok(value)
    }

    /// Its value, of whatever dimension.
    pub fn any_value(&self, builder: &mut Builder) -> Result<Expr, Fault> {
        if self.cell.content == CellContent::FormulaOfZero {
            let message =
                "the stored result of a formula is 0, so it may never have been worked out";
            let hint = "open the workbook in a spreadsheet and save it, or type the 0";
            builder.warn(self.fault(message).hint(hint));
        }

        let Some(own) = self.figure()? else {
            return self.expression(builder);
        };
        let figure = if own.base == Base::Unstated {
            self.in_unit_of_column(own.number, builder)?
        } else {
            self.check_own_unit(own)?;
            own
        };

        match figure.base {
            Base::Unit(unit) => Ok(Expr::Quantity(Quantity {
                number: figure.number,
                unit,
            })),
            Base::Share | Base::PerDemand if self.key.usual_unit().is_some() => {
                let message = format!("the {} needs a unit of time", self.key.heading());
                Err(self.fault(message).hint("write it like 8h or 1e-5/h"))
            }
            _ => Ok(Expr::Number(figure.number)),
        }
    }

    fn figure(&self) -> Result<Option<Figure>, Fault> {
        let fault = |message| self.fault(message);
        if self.cell.content == CellContent::Text {
            // A probability is never in the thousands, unless it is scaled.
            let is_small = self.key == Key::Probability && self.measure.exponent >= -2;
            let mark = (!is_small).then_some(self.thousands_mark);
            return figure(self.text(), mark).map_err(fault);
        }

        // A spreadsheet stores 5% as 0.05, which a heading in per cent must not scale again.
        let is_share = self.cell.content == CellContent::Percentage;
        let base = match (self.measure.base, self.measure.exponent) {
            _ if !is_share => Base::Unstated,
            (Base::Unit(_), 0) => Base::Unstated,
            (Base::Unit(_), -2) => self.measure.base,
            _ => Base::Share,
        };
        let number = number(self.text()).map_err(fault)?;
        Ok(Some(Figure { number, base }))
    }

    fn in_unit_of_column(&self, number: f64, builder: &mut Builder) -> Result<Figure, Fault> {
        let Measure {
            mut exponent,
            mut base,
            ..
        } = self.measure;
        let heading = &self.column.cell;
        let wanted = self.key.dimension();

        // Data books give the unit of a rate as just `h`, or as `10^6 h`.
        if let (Dimension::Rate, Base::Unit(Unit::Time(period))) = (wanted, base) {
            exponent = -exponent.abs();
            base = Base::Unit(Unit::Per(period));
        }
        if self.measure.may_be_per_demand && matches!(base, Base::Unit(Unit::Per(_))) {
            let message = format!("`d` is read as a day under `{}`", heading.text);
            builder.warn(
                heading
                    .fault(message)
                    .hint("write `per day` or `per demand`"),
            );
        }

        // `λ × 10^6` often says that the numbers have been multiplied, not that they must be.
        let is_time = wanted == Dimension::Time || matches!(base, Base::Unit(Unit::Time(_)));
        if exponent != 0 && (exponent > 0) != is_time {
            let message = format!(
                "under `{}`, the scale 1e{exponent} could multiply or divide",
                heading.text
            );
            let hint = "write the unit of the numbers, like 1e-6/h, per 10^6 h, or 1000 h";
            return Err(heading.fault(message).hint(hint));
        }

        let number = scaled(number, exponent);
        if !number.is_finite() {
            return Err(self.fault("the number is too large"));
        }
        Ok(Figure { number, base })
    }

    /// A cell's own unit overrides that of its column, but cannot go with a bare scale.
    fn check_own_unit(&self, own: Figure) -> Result<(), Fault> {
        let outer = self.measure;
        let is_in_doubt = match outer.base {
            Base::Unstated => outer.exponent != 0,
            base => self.has_unit_beside && base != own.base,
        };
        if is_in_doubt {
            let message = format!("`{}` has a unit, and is given another", self.text());
            return Err(self.fault(message).hint("keep one of the two"));
        }
        Ok(())
    }

    fn expression(&self, builder: &mut Builder) -> Result<Expr, Fault> {
        let value = parse_expression(self.text(), self.cell.place, &mut builder.model)?;

        let changes_nothing = match self.measure.base {
            Base::Unit(unit) => {
                Some(unit) == self.key.usual_unit() || value.evident_dimension().is_some()
            }
            _ => true,
        };
        if self.measure.exponent != 0 || !changes_nothing {
            let message = format!(
                "`{}` is not a number, so the unit of its column cannot apply to it",
                self.text()
            );
            let hint = "write a number, or give each cell of the column its own unit";
            return Err(self.fault(message).hint(hint));
        }
        Ok(value)
    }
}
