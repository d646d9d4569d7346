//! Quantifies a tree with negation exactly, and ranks its events.
//!
//! Run it with `cargo run --example noncoherent`.

use birnbaum::study::{self, AnalyzeOptions, Control, Depth};
use birnbaum::{Error, Model};

fn main() -> Result<(), Error> {
    // Gas ignites if the leak is not isolated. If it is, the trapped line can burst instead.
    let model = Model::builder()
        .gate("accident", "leak and (fire or burst)")
        .gate("fire", "isolation-fails and ignition")
        .gate("burst", "not isolation-fails and relief-fails")
        .event("leak", 0.1)
        .event("isolation-fails", 0.3)
        .event("ignition", 0.2)
        .event("relief-fails", 0.4)
        .build()?;

    let mut options = AnalyzeOptions::default();
    options.importance = Some(Depth::Basic);
    let study = study::analyze(&model, &options, &Control::default())?;

    for row in &study.rows {
        let name = &row.answer.name;
        match row.answer.probability {
            Some(probability) => println!("{name}: exactly {probability:.4}"),
            None => println!("{name}: within {:?}", row.answer.range()),
        }

        // A negative value means that the failure makes the accident less likely.
        for event in row
            .details
            .importance
            .iter()
            .flat_map(|importance| &importance.events)
        {
            println!(
                "  {:16} Birnbaum {:7.4}",
                event.event, event.measures.birnbaum
            );
        }
    }
    for warning in &study.warnings {
        eprintln!("{warning}");
    }
    Ok(())
}
