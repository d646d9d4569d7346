//! SAPHSOLVE, FTAP and Galileo files.

mod ftap;
mod galileo;
mod lifetimes;
mod process_flags;
mod saphsolve;

use crate::program::{assert_close, tree};

#[test]
fn logic_behind_an_event_that_never_occurs_is_not_solved() {
    // Random triples of many events have no small diagram and no narrow decomposition.
    let mut state = 1u64;
    let mut event = || {
        state = state * 48_271 % 2_147_483_647;
        format!("e{}", state % 150)
    };
    let triple = |_| format!("({} and {} and {})", event(), event(), event());
    let triples: Vec<String> = (0..600).map(triple).collect();
    let events: String = (0..150).map(|index| format!("e{index}: 0.1, ")).collect();

    let gates = format!(
        "top: pump or (flood and hard), hard: {}",
        triples.join(" or ")
    );
    let desk = tree(&gates, &format!("{events}pump: 0.001, flood: 0"));
    let result = desk.result("analyze m.yaml --time-limit 10");
    assert_eq!(result["method"], "exact");
    assert_close(&result["probability"], 0.001, 1e-12);
}
