//! Shows how far the cut-set approximations are off for a model.
//!
//! Run it with `cargo run --example approximations fixtures/cooling.yaml`.

use birnbaum::Model;
use birnbaum::study::{self, CompareOptions, Control};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Some(path) = std::env::args_os().nth(1) else {
        return Err("name the file of a model".into());
    };
    let model = Model::load([path])?;

    let mut options = CompareOptions::default();
    options.sets.cutoff = Some(1e-12);
    let study = study::compare(&model, &options, &Control::default())?;

    for row in &study.rows {
        let (Some(exact), Some(comparison)) = (row.answer.value(), &row.details.comparison) else {
            continue;
        };
        println!("{}: exactly {exact:.6e}", row.answer.name);

        for approximation in &comparison.approximations {
            if let Some(error) = approximation.relative_error {
                println!("  {:24} {:+.4}%", approximation.method, 100.0 * error.0);
            }
        }
    }
    for warning in &study.warnings {
        eprintln!("{warning}");
    }
    Ok(())
}
