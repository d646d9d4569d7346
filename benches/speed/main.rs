//! Whole-process timings beside SCRAM. `docs/performance.md` has the commands and the figures.

mod batches;
mod export;
mod large;
mod models;
mod plants;
mod rules;
mod timing;
mod trees;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

const USAGE: &str = "usage: cargo bench -- PART [PATH]
  trees FOLDER      probability beside SCRAM, for each MEF file
  variants FOLDER   the same trees with importance, with cut sets, shuffled, and on biodivine
  listing FILE      writing every cut set, beside SCRAM
  sequences FOLDER  every sequence of the SAPHSOLVE files, beside SCRAM
  saphsolve FOLDER  delete-term cut sets against the folder's published.tsv
  gates FOLDER      the gates of the folder's published.tsv, exactly and by cut sets
  plant FOLDER      the SAPHSOLVE files as one model, beside `check`
  rules FOLDER      the same with and without the rules of the export in FOLDER-mard
  saphire FOLDER    each sequence under those rules, against SAPHIRE's cut sets
  hard FILE         a tree that fits no diagram: also with importance, shuffled and likelier
  bounds FILE       the same within 5 s
  enclosed FOLDER   each MEF file, exactly or else to six digits
  all-gates FILE    every gate, beside the top alone
  tests             timelines with many test intervals
  timeline FILE     10,000 time points, beside SCRAM
  uncertainty FILE  trials a second, beside SCRAM
  generated         chains, wide gates and plant-like trees

If BIRNBAUM_EARLIER names an earlier build of the program, that is timed too.";

fn main() -> ExitCode {
    let words: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    let scratch = tempfile::tempdir().expect("a scratch folder can be made");
    let part: fn(&Path, &Path) = match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["trees", _] => trees::beside_scram,
        ["variants", _] => trees::variants,
        ["listing", _] => trees::listing,
        ["sequences", _] => plants::sequences,
        ["saphsolve", _] => plants::saphsolve,
        ["gates", _] => plants::gates,
        ["plant", _] => plants::as_one_model,
        ["rules", _] => rules::cost,
        ["saphire", _] => rules::against_saphire,
        ["hard", _] => large::hard,
        ["enclosed", _] => large::enclosed,
        ["all-gates", _] => large::all_gates,
        ["tests"] => large::tests,
        ["bounds", _] => large::bounds,
        ["timeline", _] => batches::timeline,
        ["uncertainty", _] => batches::uncertainty,
        ["generated"] => large::generated,
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(if words.is_empty() { 0 } else { 2 });
        }
    };
    part(
        &words.get(1).map(PathBuf::from).unwrap_or_default(),
        scratch.path(),
    );
    ExitCode::SUCCESS
}
