//! The exact ranking of events beside that from cut sets.

use super::results::ImportanceRow;
use crate::analysis::importance::Importance;
use crate::analysis::importance::from_sets::SetImportance;
use crate::analysis::ratio::Ratio;
use hashbrown::HashMap;

/// Values that differ by no more than this share are taken as equal.
const TIE: f64 = 1e-9;

/// A row for each event, in the order of the exact ranking.
pub fn rows(exact: &Importance, by_sets: &SetImportance) -> Vec<ImportanceRow> {
    let exact_ranks = ranks(exact.events.iter().map(|row| row.measures.criticality.0));
    let set_ranks = ranks(by_sets.events.iter().map(|row| row.criticality.0));
    let names = by_sets.events.iter().map(|row| row.event.as_str());
    let position_by_sets: HashMap<&str, usize> = names.zip(0..).collect();

    let mut rows = Vec::new();
    for (event, rank) in exact.events.iter().zip(exact_ranks) {
        // To the cut sets, an event that is in none of them does not matter.
        let mut row = ImportanceRow {
            event: event.event.clone(),
            rank,
            cut_set_rank: None,
            criticality: event.measures.criticality,
            cut_set_criticality: Ratio(0.0),
            cut_set_fussell_vesely: Ratio(0.0),
            birnbaum: event.measures.birnbaum,
            cut_set_birnbaum: 0.0,
            raw: event.measures.raw,
            cut_set_raw: Ratio(1.0),
            rrw: event.measures.rrw,
            cut_set_rrw: Ratio(1.0),
        };
        if let Some(&position) = position_by_sets.get(event.event.as_str()) {
            let measures = &by_sets.events[position];
            row.cut_set_rank = Some(set_ranks[position]);
            row.cut_set_criticality = measures.criticality;
            row.cut_set_fussell_vesely = measures.fussell_vesely;
            row.cut_set_birnbaum = measures.birnbaum;
            row.cut_set_raw = measures.raw;
            row.cut_set_rrw = measures.rrw;
        }
        rows.push(row);
    }
    rows
}

/// The rank of each of some sorted values, from 1.
///
/// Equal values share a rank, so that rounding cannot show up as a difference in ranking.
fn ranks(sorted: impl Iterator<Item = f64>) -> Vec<usize> {
    let mut ranks = Vec::new();
    let mut rank = 0;
    let mut first_of_rank = f64::NAN;
    for value in sorted {
        let is_tied = (first_of_rank - value).abs() <= TIE * first_of_rank.abs();
        if !is_tied {
            first_of_rank = value;
            rank = ranks.len() + 1;
        }
        ranks.push(rank);
    }
    ranks
}
