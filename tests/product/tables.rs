//! Spreadsheets: data laid over a model, whole models, and results.

mod data;
mod logic;
mod workbooks;

use crate::program::{Desk, assert_close};

/// The chance that a component with no repair has failed, after so many mean lifetimes.
fn failed(lifetimes: f64) -> f64 {
    -(-lifetimes).exp_m1()
}

/// Asserts that a command gives this probability first, and no warning.
#[track_caller]
fn assert_gives(desk: &Desk, files: &str, expected: f64) {
    let result = desk.result(&format!("analyze {files} --strict"));
    assert_close(&result["probability"], expected, 1e-12);
}
