//! The command line as it is typed.

use super::values::{self, OrderFlag};
use crate::study::{Amount, Assignment, Region, Sweep};
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;

#[derive(Parser)]
#[command(
    name = "birnbaum",
    version,
    max_term_width = 110,
    propagate_version = true,
    infer_long_args = false
)]
#[command(about = "Exact fault-tree and event-tree analysis on binary decision diagrams")]
#[command(after_help = "\
Examples:
  birnbaum init plant.yaml
  birnbaum analyze plant.yaml --importance --cut-sets
  birnbaum compare plant.yaml -o report.html

Exit status: 0 an answer, exact or bounded; 1 a verification failed; 2 bad input or usage; \
3 a budget ran out with no answer.")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Probability of every top event and sequence; importance and cut sets on request
    #[command(after_help = "\
Examples:
  birnbaum analyze plant.xml --importance
  birnbaum analyze plant.xml --cut-sets --cutoff 1e-12 --list 50 -o results.json
  birnbaum analyze logic.ftp data.csv --top RS-AA --set PUMP-A=true")]
    Analyze(Analyze),
    /// The exact value beside each cut-set approximation, with its error
    #[command(after_help = "\
Examples:
  birnbaum compare plant.xml --importance
  birnbaum compare LLOCA.JSInp --cutoff 1e-20")]
    Compare(Compare),
    /// Work the answer out again by independent means; or run a suite of expected values
    #[command(after_help = "\
Examples:
  birnbaum verify plant.xml
  birnbaum verify suite.yaml --format junit -o results.xml")]
    Verify(Verify),
    /// Validate a model and list all its faults, without solving it
    #[command(after_help = "Example:\n  birnbaum check logic.xml data.xml")]
    Check(Check),
    /// Write the model in the format that the output's extension names, or draw it
    #[command(after_help = "\
Examples:
  birnbaum convert plant.xml -o plant.yaml
  birnbaum convert plant.yaml --top cooling -o cooling.svg
  birnbaum convert plant.yaml --top cooling --bdd -o diagram.dot")]
    Convert(Convert),
    /// Unavailability, failure frequency and importance over time
    #[command(after_help = "\
Examples:
  birnbaum timeline plant.yaml --mission-time 10y
  birnbaum timeline plant.yaml --steps 1000 --importance -o curve.csv")]
    Timeline(Timeline),
    /// Distribution of the result, by sampling
    #[command(after_help = "\
Example:
  birnbaum uncertainty plant.yaml --trials 100000 --sampling latin-hypercube --seed 7")]
    Uncertainty(Uncertainty),
    /// A changed case against the base case
    #[command(after_help = "\
Examples:
  birnbaum assess plant.yaml --set diesel-a=true --duration 3d
  birnbaum assess plant.yaml changes.yaml --change-set new-pump --trials 10000
  birnbaum assess plant.yaml --sweep pump-rate=1e-6:1e-3:10:log")]
    Assess(Assess),
    /// A smaller tree without its unimportant parts
    #[command(after_help = "\
Example:
  birnbaum reduce plant.xml --cutoff 1e-3 -o small.yaml")]
    Reduce(Reduce),
    /// Write a starter model
    #[command(after_help = "Example:\n  birnbaum init plant.yaml")]
    Init {
        /// The file to make, which must not exist; standard output if left out
        path: Option<PathBuf>,
    },
    /// Print the JSON Schema of our YAML models, of verification suites or of our JSON results
    #[command(after_help = "Example:\n  birnbaum schema model > model.schema.json")]
    Schema { of: SchemaKind },
    /// Print a completion script for a shell
    #[command(after_help = "\
Example:
  birnbaum completions bash > ~/.local/share/bash-completion/completions/birnbaum")]
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    #[command(after_help = "Example:\n  birnbaum man | man -l -")]
    Man,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SchemaKind {
    Model,
    Suite,
    Results,
}

#[derive(Args, Clone)]
pub struct Files {
    /// The files of one model; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    pub paths: Vec<PathBuf>,
    /// The code page of files that are not Unicode [default: windows-1252, with a warning]
    #[arg(long, value_name = "NAME", help_heading = "Model")]
    pub encoding: Option<String>,
    /// Take every warning as an error, with status 2
    #[arg(long, help_heading = "Model")]
    pub strict: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum FormatFlag {
    Text,
    Json,
    Csv,
    Html,
    /// An Excel workbook
    Xlsx,
    /// For `verify` only
    Junit,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// [default: what the output's extension names, else text]
    #[arg(long, ignore_case = true)]
    pub format: Option<FormatFlag>,
    /// Write the results to a file
    #[arg(short, long = "output", value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Take each file as a model of its own
    #[arg(long)]
    pub each: bool,
}

/// Which results are wanted, and under what conditions.
#[derive(Args, Clone)]
#[command(next_help_heading = "Model")]
pub struct Scope {
    /// A gate, sequence or end state to solve [default: the sequences, the tops that the files
    /// name, or else the unreferenced gates]
    #[arg(long, value_name = "NAME")]
    pub top: Vec<String>,
    /// Solve every gate too
    #[arg(long)]
    pub all_gates: bool,
    /// Hours, or with a unit such as 30d or 1y [default: the model's, else 8760 h]
    #[arg(long, value_name = "T", value_parser = values::hours)]
    pub mission_time: Option<f64>,
    /// Take every component at its long-run unavailability
    #[arg(long, conflicts_with = "mission_time")]
    pub steady_state: bool,
    /// The ground acceleration for fragilities [default: the highest of the hazard curve]
    #[arg(long, value_name = "G", value_parser = values::not_negative)]
    pub acceleration: Option<f64>,
    /// Override an event, house event, gate, parameter or initiator with true, false, ignore or a
    /// value. NAME can be a pattern, such as '*-TM-*' or '[kind=maintenance]'. Evidence on a member
    /// of a common-cause group is failed, failed-independently, failed-together, working or out
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::assignment)]
    pub set: Vec<Assignment>,
    /// Apply one of the model's change sets
    #[arg(long, value_name = "NAME")]
    pub change_set: Vec<String>,
    /// The alignment to use, if the model has several
    #[arg(long, value_name = "NAME")]
    pub alignment: Option<String>,
    /// Leave the post-processing and partition rules out
    #[arg(long)]
    pub no_rules: bool,
    /// The model types whose failures count, such as random,fire [default: the model's, else random]
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub model_type: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MethodFlag {
    /// Exact if it fits, else guaranteed bounds
    Auto,
    /// Exact, or status 3
    Exact,
    /// Guaranteed bounds, without trying for the exact value
    Bounds,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum EngineFlag {
    /// All three compete
    Auto,
    /// A binary decision diagram: exact, or status 3
    Diagram,
    /// Summing out along a tree decomposition: exact, or status 3
    Elimination,
    /// A lower and an upper diagram: exact if they come close enough, else guaranteed bounds
    Enclosure,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum KernelFlag {
    Native,
    Biodivine,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Solving")]
pub struct Solving {
    /// What to do about a result that cannot be had exactly
    #[arg(long, default_value = "auto", ignore_case = true)]
    pub method: MethodFlag,
    /// Find the values with one engine alone
    #[arg(long, default_value = "auto", ignore_case = true)]
    pub engine: EngineFlag,
    /// Stop once the guaranteed bounds are within R of each other, relatively [default: 1e-12,
    /// which is exact]
    #[arg(long, value_name = "R", value_parser = values::not_negative)]
    pub precision: Option<f64>,
    /// The variable order of the diagrams; `auto` races several on each hard module
    #[arg(long, default_value = "auto", value_name = "NAME", value_parser = values::order())]
    pub order: OrderFlag,
    /// The BDD package
    #[arg(long, default_value = "native", ignore_case = true)]
    pub kernel: KernelFlag,
    /// The results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// The most diagram nodes alive at once
    #[arg(long, value_name = "N", value_parser = values::count::<1>)]
    pub max_nodes: Option<usize>,
    /// Such as 500M or 8G [default: 4G, or half of the machine's or the container's memory if that
    /// is less]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes)]
    pub memory_limit: Option<u64>,
    /// Work for up to this long [default: a fixed amount of work for each result, and at most 120 s
    /// for each stage]
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    pub time_limit: Option<std::time::Duration>,
    /// Add timings and node counts
    #[arg(long)]
    pub stats: bool,
}

/// What every analysis takes.
#[derive(Args, Clone)]
pub struct Common {
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub scope: Scope,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub solving: Solving,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Depth {
    /// The measures that cost one pass
    Basic,
    /// Also those that cost more
    All,
}

#[derive(Args, Clone)]
pub struct ImportanceFlag {
    /// Rank the events
    #[arg(long, value_name = "DEPTH", num_args = 0..=1)]
    #[arg(
        require_equals = true,
        default_missing_value = "basic",
        ignore_case = true
    )]
    pub importance: Option<Depth>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Success {
    /// The minimal cut sets of the whole logic, whatever the process flags
    Exact,
    /// Those of the failed systems, less any that fail a working one, under the process flags
    DeleteTerm,
    /// SAPHIRE's own: delete-term, negated events kept, and truncation before and after the rules
    Saphire,
}

/// Any of these asks for cut sets.
#[derive(Args, Clone)]
#[command(next_help_heading = "Cut sets")]
pub struct SetFlags {
    /// Derive the minimal cut sets
    #[arg(long)]
    pub cut_sets: bool,
    /// Keep the sets of at least this probability, or frequency after an initiator
    #[arg(long, value_name = "P", value_parser = values::not_negative)]
    pub cutoff: Option<f64>,
    /// Keep the sets of at most N events
    #[arg(long, value_name = "N")]
    pub max_order: Option<usize>,
    /// Keep the sets with at most N zoned events
    #[arg(long, value_name = "N")]
    pub max_zones: Option<usize>,
    /// Keep the sets that hold this event
    #[arg(long, value_name = "NAME")]
    pub with: Vec<String>,
    /// Keep the sets that do not hold this event
    #[arg(long, value_name = "NAME")]
    pub without: Vec<String>,
    /// List the N most probable sets, or all [default: 20]
    #[arg(long, value_name = "N|all", value_parser = values::amount)]
    pub list: Option<Amount>,
    /// How a sequence's cut sets treat success branches [default: delete-term]
    #[arg(long, ignore_case = true)]
    pub success: Option<Success>,
}

#[derive(Args, Clone)]
pub struct Analyze {
    #[command(flatten)]
    pub importance: ImportanceFlag,
    /// Also give the importance of some events together
    #[arg(long, value_name = "NAME=A,B,...", value_parser = values::assignment)]
    pub group: Vec<Assignment>,
    #[command(flatten)]
    pub sets: SetFlags,
    /// Derive the prime implicants
    #[arg(long)]
    pub prime_implicants: bool,
    /// Derive the minimal path sets
    #[arg(long)]
    pub path_sets: bool,
    /// Derive the cut sets in terms of the outermost gates that are modules
    #[arg(long)]
    pub modular_cut_sets: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args, Clone)]
pub struct Hazards {
    /// Rank the events where proportional hazards bring the top to these probabilities
    #[arg(long, value_name = "P,...", value_delimiter = ',', value_parser = values::not_negative)]
    pub top_probability: Vec<f64>,
}

#[derive(Args, Clone)]
pub struct Compare {
    #[command(flatten)]
    pub importance: ImportanceFlag,
    #[command(flatten)]
    pub hazards: Hazards,
    #[command(flatten)]
    pub sets: SetFlags,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args, Clone)]
pub struct Verify {
    #[command(flatten)]
    pub sets: SetFlags,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args, Clone)]
pub struct Check {
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Destination {
    Yaml,
    Mef,
    Ftp,
    Xlsx,
    Svg,
    Dot,
}

#[derive(Args, Clone)]
pub struct Convert {
    /// A .yaml, .xml, .ftp, .xlsx, .svg or .dot file; `-` is standard output
    #[arg(short, long = "output", value_name = "OUT")]
    pub output: PathBuf,
    /// The format to write, whatever the extension
    #[arg(long, ignore_case = true)]
    pub to: Option<Destination>,
    /// Draw the binary decision diagram, as Graphviz, and not the fault tree
    #[arg(long)]
    pub bdd: bool,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub scope: Scope,
}

#[derive(Args, Clone)]
pub struct Timeline {
    /// The number of points reported, evenly from 0 to the mission time; the mean does not depend
    /// on it [default: 101]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = values::count::<1>, conflicts_with_all = ["times", "mesh"])]
    pub steps: Option<usize>,
    /// Report these times
    #[arg(long, value_name = "T,...", value_delimiter = ',')]
    #[arg(value_parser = values::hours, conflicts_with = "mesh")]
    pub times: Vec<f64>,
    /// Report consecutive regions, each with its own step
    #[arg(long, value_name = "STEP:DURATION,...", value_delimiter = ',')]
    #[arg(value_parser = values::region)]
    pub mesh: Vec<Region>,
    #[command(flatten)]
    pub importance: ImportanceFlag,
    /// With --importance=all, how many cut sets get an importance [default: 20]
    #[arg(long, value_name = "N", requires = "importance")]
    pub list: Option<usize>,
    #[command(flatten)]
    pub hazards: Hazards,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum SchemeFlag {
    MonteCarlo,
    LatinHypercube,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum IllegalSamplesFlag {
    Clamp,
    Redraw,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Sampling")]
pub struct Trials {
    /// The number of samples [default: 10000]
    #[arg(long, value_name = "N", value_parser = values::count::<2>)]
    pub trials: Option<usize>,
    /// The same seed gives the same result [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// [default: monte-carlo]
    #[arg(long, ignore_case = true)]
    pub sampling: Option<SchemeFlag>,
    /// What to do about a sample out of range, such as a probability above 1 [default: clamp]
    #[arg(long, value_name = "ACTION", ignore_case = true)]
    pub illegal_samples: Option<IllegalSamplesFlag>,
    /// [default: 5,50,95]
    #[arg(long, value_name = "P,...", value_delimiter = ',', value_parser = values::percent)]
    pub percentiles: Vec<f64>,
}

#[derive(Args, Clone)]
pub struct Uncertainty {
    #[command(flatten)]
    pub importance: ImportanceFlag,
    #[command(flatten)]
    pub trials: Trials,
    /// Write every trial's results to a CSV or .xlsx file
    #[arg(long, value_name = "PATH", conflicts_with = "each")]
    pub samples: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args, Clone)]
pub struct Assess {
    /// Assess a condition that lasts this long
    #[arg(long, value_name = "T", value_parser = values::hours)]
    pub duration: Option<f64>,
    /// Assess an initiator that has occurred
    #[arg(long, value_name = "NAME", conflicts_with = "duration")]
    pub initiator: Option<String>,
    /// Move a parameter or an event's probability over a range, evenly or by equal factors
    #[arg(long, value_name = "NAME=FROM:TO:POINTS[:log]", value_parser = values::sweep)]
    pub sweep: Option<Sweep>,
    #[command(flatten)]
    pub trials: Trials,
    #[command(flatten)]
    pub sets: SetFlags,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args, Clone)]
pub struct Reduce {
    /// Remove the events whose Fussell-Vesely importance is under this
    #[arg(long, value_name = "P", default_value = "1e-3", value_parser = values::not_negative)]
    pub cutoff: f64,
    /// A .yaml, .xml, .ftp or .xlsx file for the smaller model
    #[arg(short, long = "output", value_name = "OUT")]
    pub output: PathBuf,
    /// Of the report, which goes to standard output
    #[arg(long, ignore_case = true)]
    pub format: Option<FormatFlag>,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub scope: Scope,
    #[command(flatten)]
    pub solving: Solving,
}
