//! What a reader of a plant's results sees first.

use crate::program::Desk;

const PLANT: &str = "version: 1
initiators: {trip: {frequency: 1, event-tree: T}, leak: {frequency: 0.3, event-tree: L}}
event-trees:
  T:
    sequences:
      cooled: {path: [not feed], end-state: OK}
      lost: {path: [feed, bleed], end-state: damage}
      stuck: {path: [feed, not bleed], end-state: hot}
  L:
    sequences:
      held: {path: [not bleed], end-state: OK}
      drained: {path: [bleed], end-state: damage}
events: {feed: 0.1, bleed: 0.25}
";

/// The words of each line under a title, down to the next empty line.
fn rows_under(text: &str, title: &str) -> Vec<String> {
    let lines = text.lines().skip_while(|line| !line.starts_with(title));
    let rows = lines.skip(2).take_while(|line| line.starts_with("  "));
    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    rows.map(words).collect()
}

#[test]
fn the_undesired_end_states_lead_and_no_sum_with_a_safe_one() {
    let text = Desk::with("m.yaml", PLANT).run("analyze m.yaml").out;
    let first: Vec<&str> = text.lines().take(3).collect();
    assert!(
        first[0].starts_with("damage: frequency 1.00000e-1 a year"),
        "{text}"
    );
    assert!(
        first[1].starts_with("hot: frequency 7.50000e-2 a year"),
        "{text}"
    );
    assert_eq!(first[2], "11 results, all exact");

    let with_no_safe_state = Desk::with("m.yaml", PLANT.replace("OK", "warm"));
    let text = with_no_safe_state.run("analyze m.yaml").out;
    assert!(text.contains("total: frequency 1.30000e0 a year"), "{text}");
}

#[test]
fn initiators_and_sequences_are_ranked_by_their_share_of_what_is_undesired() {
    let desk = Desk::with("m.yaml", PLANT.replace("frequency: 0.3", "frequency: 0.6"));
    let text = desk.run("analyze m.yaml").out;
    assert_eq!(
        rows_under(&text, "Initiators"),
        [
            "leak 6.00000e-1 1.50000e-1 60% 60%",
            "trip 1.00000e0 1.00000e-1 40% 100%"
        ]
    );
    assert_eq!(
        rows_under(&text, "Sequences"),
        [
            "drained leak damage 2.50000e-1 1.50000e-1 60% 60% exact bleed",
            "stuck trip hot 7.50000e-2 7.50000e-2 30% 90% exact feed",
            "lost trip damage 2.50000e-2 2.50000e-2 10% 100% exact feed, bleed",
            "cooled trip OK 9.00000e-1 9.00000e-1 exact",
            "held leak OK 7.50000e-1 4.50000e-1 exact"
        ]
    );
}
