//! Counting the diagnostics that are alike, so that a list for people has an end.

use super::{Diagnostic, Severity};
use crate::strings::listed;
use hashbrown::{HashMap, HashSet};

/// Enough of one kind to see what they have in common.
const MOST_OF_A_KIND: usize = 10;
/// Of each severity, whatever their kinds.
const MOST_IN_ALL: usize = 100;

/// The diagnostics of one kind.
#[derive(Default)]
struct Kind<'d> {
    shown: usize,
    /// The position of the last one that is shown.
    last_shown: usize,
    left_out: Vec<&'d Diagnostic>,
}

/// What there is of one severity.
#[derive(Default)]
struct Tally<'d> {
    kinds: HashMap<String, Kind<'d>>,
    shown: usize,
}

/// The first few diagnostics of each kind, in their order, and then a count of the others.
///
/// The first error of each file is always kept, since the files may be separate models.
pub fn abridged<'d>(diagnostics: impl IntoIterator<Item = &'d Diagnostic>) -> Vec<Diagnostic> {
    let mut errors = Tally::default();
    let mut warnings = Tally::default();
    let mut faulty_files = HashSet::new();

    // Each diagnostic that is shown, with any count that follows it.
    let mut paragraphs: Vec<Vec<Diagnostic>> = Vec::new();
    for diagnostic in diagnostics {
        let is_error = diagnostic.severity == Severity::Error;
        let is_first_of_file = is_error && faulty_files.insert(&diagnostic.file);
        let tally = if is_error { &mut errors } else { &mut warnings };
        let kind = tally.kinds.entry(wording(&diagnostic.message)).or_default();

        if is_first_of_file || (kind.shown < MOST_OF_A_KIND && tally.shown < MOST_IN_ALL) {
            tally.shown += 1;
            kind.shown += 1;
            kind.last_shown = paragraphs.len();
            paragraphs.push(vec![diagnostic.clone()]);
        } else {
            kind.left_out.push(diagnostic);
        }
    }

    errors.add_counts(Severity::Error, &mut paragraphs);
    warnings.add_counts(Severity::Warning, &mut paragraphs);
    paragraphs.concat()
}

impl Tally<'_> {
    fn add_counts(&self, severity: Severity, paragraphs: &mut Vec<Vec<Diagnostic>>) {
        let mut of_other_kinds = 0;
        for kind in self.kinds.values() {
            if kind.shown == 0 {
                of_other_kinds += kind.left_out.len();
            } else if !kind.left_out.is_empty() {
                paragraphs[kind.last_shown].push(count(severity, &kind.left_out));
            }
        }

        if of_other_kinds > 0 {
            let message = format!("and {of_other_kinds} more of other kinds");
            paragraphs.push(vec![Diagnostic::new(severity, message)]);
        }
    }
}

/// What stands for some diagnostics of one kind. A single one stands for itself.
fn count(severity: Severity, left_out: &[&Diagnostic]) -> Diagnostic {
    if let [only] = left_out {
        return (*only).clone();
    }

    let mut message = format!("and {} more like the last", left_out.len());
    let first_names = left_out
        .iter()
        .filter_map(|diagnostic| diagnostic.message.split('`').nth(1));
    let names = listed(first_names);
    if !names.is_empty() {
        message = format!("{message}, about {names}");
    }
    Diagnostic::new(severity, message)
}

/// The words of a message without its names and its numbers, which like messages share.
fn wording(message: &str) -> String {
    // A cycle has its names between arrows, and not in backticks.
    let message = match message.split_once(" -> ") {
        Some((start, _)) => start.rsplit_once(": ").map_or(start, |(kind, _)| kind),
        None => message,
    };

    let outside_names = message.split('`').step_by(2);
    let words = outside_names
        .flat_map(str::split_whitespace)
        .filter(|word| word.contains(char::is_alphabetic) && !word.contains(char::is_numeric));
    words.collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn messages(diagnostics: &[Diagnostic]) -> Vec<String> {
        let shown = abridged(diagnostics).into_iter();
        shown.map(|diagnostic| diagnostic.message).collect()
    }

    #[test]
    fn names_and_numbers_make_no_difference() {
        assert_eq!(
            wording("event `a`: the probability 1.5 is out of range"),
            wording("event `b c`: the probability -2e3 is out of range")
        );
        assert_eq!(wording("cycle: a -> a"), wording("cycle: b c -> d -> b c"));
        assert_ne!(wording("undefined name `a`"), wording("undefined rule `a`"));
    }

    #[test]
    fn a_rare_kind_is_not_lost_among_a_common_one() {
        let unused = |index| Diagnostic::warning(format!("unused event `e{index}`"));
        let mut warnings: Vec<_> = (0..13).map(unused).collect();
        warnings.push(Diagnostic::warning("rare"));

        assert_eq!(
            messages(&warnings)[9..],
            [
                "unused event `e9`",
                "and 3 more like the last, about `e10`, `e11`, `e12`",
                "rare"
            ]
        );
        assert_eq!(messages(&warnings[..11])[10], "unused event `e10`");
    }

    #[test]
    fn many_kinds_have_an_end_too() {
        let distinct = |length| Diagnostic::warning("x".repeat(length));
        let mut diagnostics: Vec<_> = (1..=150).map(distinct).collect();
        diagnostics.push(Diagnostic::new(Severity::Error, "fatal"));

        assert_eq!(
            messages(&diagnostics)[MOST_IN_ALL..],
            ["fatal", "and 50 more of other kinds"]
        );
    }
}
