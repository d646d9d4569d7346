//! Works the figures of a model out again, and prints the report.
//!
//! Run it with `cargo run --example verification fixtures/cooling.yaml`.

use birnbaum::Model;
use birnbaum::report::{Format, Report};
use birnbaum::study::{self, Control, VerifyOptions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Some(path) = std::env::args_os().nth(1) else {
        return Err("name the file of a model".into());
    };
    let model = Model::load([path])?;

    let verified = study::verify(&model, &VerifyOptions::default(), &Control::default())?;
    let verification = &verified.verification;
    let is_verified = verification.failed == 0 && !verification.is_inconclusive;

    Report::from(verified).write(Format::Text, &mut std::io::stdout())?;
    if !is_verified {
        return Err("the model is not verified".into());
    }
    Ok(())
}
