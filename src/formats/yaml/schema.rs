//! The model format as types, from which `docs/schemas/model.schema.json` is generated.
//!
//! The reader does not use them, since it needs the place of every value and goes on after a fault.
//! A test keeps the keys of the two alike. Doc comments here become descriptions for editors.

#![expect(dead_code, reason = "the types are described, and never made")]

mod tests;

use super::VERSION;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
use serde_json::{Value as Json, json};
use std::collections::BTreeMap;

/// The JSON Schema of a model file.
pub fn model_schema() -> Schema {
    SchemaSettings::draft2020_12()
        .with_transform(RecursiveTransform(refuse_null_for_optional_keys))
        .into_generator()
        .into_root_schema_for::<Model>()
}

/// An `Option` here is a key that can be left out, but `schemars` also lets it be null.
fn refuse_null_for_optional_keys(schema: &mut Schema) {
    let required = schema.get("required").cloned().unwrap_or(json!([]));
    let Some(Json::Object(properties)) = schema.get_mut("properties") else {
        return;
    };

    for (key, property) in properties {
        let is_required = required
            .as_array()
            .is_some_and(|keys| keys.contains(&json!(key)));
        let Some(property) = property.as_object_mut().filter(|_| !is_required) else {
            continue;
        };

        // Null comes last, both among types and among alternatives.
        if let Some(Json::Array(types)) = property.get_mut("type") {
            let own = types.remove(0);
            property.insert("type".into(), own);
        }
        if let Some(Json::Array(mut alternatives)) = property.shift_remove("anyOf")
            && let Json::Object(own) = alternatives.remove(0)
        {
            property.extend(own);
        }
    }
}

#[derive(JsonSchema)]
#[schemars(
    title = "A birnbaum model",
    rename_all = "kebab-case",
    deny_unknown_fields
)]
struct Model {
    /// The version of the format.
    #[schemars(extend("const" = VERSION))]
    version: Json,
    name: Option<Text>,
    #[schemars(flatten)]
    about: About,
    /// By default 8760 hours.
    mission_time: Option<Text>,
    /// The durations of the phases of the mission, in the order of time.
    mission_phases: Option<Map<Text>>,
    /// The model types that are solved. By default only `random`.
    model_types: Option<List<Text>>,
    /// Local files in any format, from the folder of this file.
    include: Option<List<Text>>,
    /// By default the sequences, or else the gates that nothing uses.
    tops: Option<List<Text>>,
    gates: Option<Map<Either<Text, Gate>>>,
    events: Option<Map<Nullable<Either<Value, Event>>>>,
    house_events: Option<Map<Either<State, HouseEvent>>>,
    parameters: Option<Map<Either<Value, Parameter>>>,
    /// Keys that are lent to the events which name the template.
    templates: Option<Map<Either<Value, Event>>>,
    common_cause: Option<Map<CommonCause>>,
    /// What is known of members of common-cause groups. Every result is conditional on it.
    observed: Option<Map<Observation>>,
    /// Events of which no two occur together. Each keeps its own probability.
    exclusive: Option<Map<Either<List<Text>, Group>>>,
    /// Events that get an importance together.
    groups: Option<Map<Either<List<Text>, Group>>>,
    initiators: Option<Map<Initiator>>,
    event_trees: Option<Map<EventTree>>,
    branches: Option<Map<Branch>>,
    sequences: Option<Map<Nullable<Sequence>>>,
    /// End states that are one sequence after one initiator, or groups of such.
    consequences: Option<Map<Either<List<Text>, Consequence>>>,
    rules: Option<Map<Either<List<Instruction>, Rule>>>,
    substitutions: Option<Map<Substitution>>,
    alignments: Option<Map<Alignment>>,
    /// Rules that edit cut sets, in SAPHIRE's language.
    post_processing: Option<List<Either<Text, RuleText>>>,
    /// Rules that give each cut set an end state, in SAPHIRE's language.
    partition: Option<List<Either<Text, RuleText>>>,
    /// The factors that `AddConvolEvent` adds.
    convolutions: Option<List<Convolution>>,
    change_sets: Option<Map<ChangeSet>>,
    hazard: Option<Vec<HazardBin>>,
}

/// A name, a formula, an expression or a quantity, as it is written.
#[derive(JsonSchema)]
#[schemars(extend("type" = ["string", "number", "boolean"]))]
struct Text(Json);

// Entries by name. A key with nothing under it holds none.
#[derive(JsonSchema)]
#[schemars(rename = "{T}Map")]
struct Map<T>(Option<BTreeMap<String, T>>);

// A list of one can be written as its item.
#[derive(JsonSchema)]
#[schemars(rename = "{T}List", untagged)]
enum List<T> {
    One(T),
    Many(Vec<T>),
}

#[derive(JsonSchema)]
#[schemars(rename = "{Short}Or{Long}", untagged, inline)]
enum Either<Short, Long> {
    Short(Short),
    Long(Long),
}

#[derive(JsonSchema)]
#[schemars(rename = "Nullable{T}", untagged, inline)]
enum Nullable<T> {
    Given(T),
    Null,
}

#[derive(JsonSchema)]
struct About {
    label: Option<Text>,
    attributes: Option<Map<Text>>,
}

/// True, false, or dropped from every gate that uses it.
#[derive(JsonSchema)]
#[schemars(extend("enum" = [true, false, "true", "false", "ignore"]))]
struct State(Json);

/// What is known of a component.
#[derive(JsonSchema)]
#[schemars(extend("enum" = ["failed", "failed-independently", "failed-together", "working", "out"]))]
struct Observation(Json);

/// A number, which may be in per cent.
#[derive(JsonSchema)]
#[schemars(extend("type" = ["number", "string"], "pattern" = "%$"))]
struct Share(Json);

/// A number, an expression or a distribution.
#[derive(JsonSchema)]
#[schemars(untagged)]
enum Value {
    Text(Text),
    Distribution(Box<Distribution>),
}

/// One distribution, with its arguments by name.
#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case", deny_unknown_fields)]
#[schemars(extend("minProperties" = 1, "maxProperties" = 1))]
struct Distribution {
    lognormal: Option<Map<Value>>,
    normal: Option<Map<Value>>,
    uniform: Option<Map<Value>>,
    beta: Option<Map<Value>>,
    gamma: Option<Map<Value>>,
    weibull: Option<Map<Value>>,
    chi_squared: Option<Map<Value>>,
    exponential: Option<Map<Value>>,
    triangular: Option<Map<Value>>,
    maximum_entropy: Option<Map<Value>>,
    constrained_noninformative: Option<Map<Value>>,
    seismic_lognormal: Option<Map<Value>>,
    /// The lower end, and then pairs of an upper end and a weight.
    histogram: Option<Vec<Json>>,
    /// Pairs of a value and a weight.
    discrete: Option<Vec<Json>>,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Gate {
    formula: Option<Text>,
    /// The gate that this one stands for.
    transfer: Option<Text>,
    /// If false, the transfer is an independent event with its gate's probability.
    expand: Option<bool>,
    process: Option<Process>,
    /// The probability of the single event that the process flag uses.
    developed: Option<Share>,
    /// The phase in which it is asked. Later tops of an event tree stay in it.
    #[schemars(rename = "mission-phase")]
    mission_phase: Option<Text>,
    #[schemars(flatten)]
    about: About,
}

/// SAPHIRE's process flag.
#[derive(JsonSchema)]
enum Process {
    I,
    W,
    X,
    Y,
}

#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case", deny_unknown_fields)]
struct Event {
    probability: Option<Value>,
    /// Makes it an initiator. A bare number is per year.
    frequency: Option<Value>,
    /// The failure rate. A bare number is per hour.
    rate: Option<Value>,
    /// The event's own time, in place of the mission time.
    exposure: Option<Value>,
    repair_time: Option<Value>,
    initially_failed: Option<Value>,
    test_interval: Option<Value>,
    /// By default the test interval.
    first_test: Option<Value>,
    test_duration: Option<Value>,
    /// The unavailability during a test. By default 1.
    r#override: Option<Value>,
    /// The unavailability is the rate times this.
    duration: Option<Value>,
    test_curve: Option<TestCurve>,
    fragility: Option<Fragility>,
    spar_h: Option<Worksheet>,
    /// The event or gate that it depends on.
    follows: Option<Text>,
    dependence: Option<Dependence>,
    not_recovered: Option<Recovery>,
    exceeds: Option<Exceeds>,
    time_series: Option<TimeSeries>,
    /// Whether the unavailability is the mean over a test interval.
    averaged: Option<bool>,
    undeveloped: Option<bool>,
    /// Whether zone truncation counts it.
    zoned: Option<bool>,
    /// With I, W or Y, a sequence in which it does not occur keeps that in its cut sets.
    process: Option<Process>,
    role: Option<Role>,
    /// A class whose members are sampled at the same percentile.
    correlation: Option<Text>,
    template: Option<Text>,
    /// How it fails in some phases of the mission. In the others it fails by its own keys, if any.
    mission_phases: Option<Map<Either<Value, EventInPhase>>>,
    /// How it fails in other model types than `random`.
    model_types: Option<Map<Either<Value, Part>>>,
    #[schemars(flatten)]
    about: About,
}

/// The keys of an event, or else only `event`.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Part {
    /// An event or a gate that is defined elsewhere.
    event: Option<Text>,
    #[schemars(flatten)]
    own: Event,
}

#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case", deny_unknown_fields)]
struct EventInPhase {
    /// The chance that it stays down in this phase. Without it there is no recovery.
    stays_down: Option<Either<Value, Part>>,
    #[schemars(flatten)]
    fails: Part,
}

/// A capacity that is lognormal in the ground acceleration.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Fragility {
    median: Value,
    randomness: Value,
    uncertainty: Option<Value>,
    /// The event's own, in place of that of the run or of the hazard curve.
    acceleration: Option<Value>,
}

/// The exact curve of a tested component, or a form of PL-MODT's approximation.
#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case")]
enum TestCurve {
    Exact,
    Smooth,
    PlModt,
}

/// A human error by SPAR-H. It has a diagnosis, an action or both.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Worksheet {
    diagnosis: Option<Either<Nominal, ShapingFactors>>,
    action: Option<Either<Nominal, ShapingFactors>>,
    /// Whether three or more multipliers above 1 are adjusted. By default true.
    adjusted: Option<bool>,
    /// Whether it is constrained noninformative in trials. By default true.
    uncertain: Option<bool>,
}

#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case", inline)]
enum Nominal {
    Nominal,
}

/// Each is the name of a level, or a multiplier.
#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case", deny_unknown_fields)]
struct ShapingFactors {
    available_time: Option<Value>,
    stress: Option<Value>,
    complexity: Option<Value>,
    experience: Option<Value>,
    procedures: Option<Value>,
    ergonomics: Option<Value>,
    fitness: Option<Value>,
    work_processes: Option<Value>,
}

/// How closely an error follows from the one before it.
#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case")]
enum Dependence {
    Zero,
    Low,
    Moderate,
    High,
    Complete,
}

/// A loss that lasts too long. It has a `duration`, or else `classes`.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Recovery {
    /// By default the mission time.
    within: Option<Value>,
    /// The time of an earlier recovery that has failed.
    given: Option<Value>,
    duration: Option<Value>,
    classes: Option<Map<LossClass>>,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct LossClass {
    /// A bare number is per year.
    frequency: Value,
    duration: Value,
}

/// A load that is more than a capacity.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Exceeds {
    load: Value,
    capacity: Value,
}

/// Steps that together take too long.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct TimeSeries {
    /// By default the mission time.
    within: Option<Value>,
    steps: List<Value>,
}

/// An enabler cannot start a failure of the top.
#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case")]
enum Role {
    Initiator,
    Enabler,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct HouseEvent {
    state: State,
    #[schemars(flatten)]
    about: About,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Parameter {
    value: Option<Value>,
    unit: Option<Unit>,
    /// Weights by name. Each defines a share, `parameter.name`.
    dirichlet: Option<Map<Value>>,
    #[schemars(flatten)]
    about: About,
}

/// MEF's units.
#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case")]
enum Unit {
    Bool,
    Int,
    Float,
    Demands,
    Hours,
    Years,
    #[schemars(rename = "hours-1")]
    PerHour,
    #[schemars(rename = "years-1")]
    PerYear,
    Fit,
}

/// A common-cause group. The keys of an event give each member's total.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct CommonCause {
    model: CommonCauseModel,
    /// How an alpha-factor group is tested.
    staggered: Option<bool>,
    members: List<Text>,
    factors: List<Value>,
    #[schemars(flatten)]
    total: Event,
}

#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case")]
enum CommonCauseModel {
    BetaFactor,
    Mgl,
    AlphaFactor,
    PhiFactor,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Group {
    events: List<Text>,
    #[schemars(flatten)]
    about: About,
}

#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case", deny_unknown_fields)]
struct Initiator {
    /// A bare number is per year.
    frequency: Option<Value>,
    /// The event or gate that it is. Its sequences are conditioned on that.
    cause: Option<Text>,
    correlation: Option<Text>,
    event_tree: Nullable<Text>,
    #[schemars(flatten)]
    about: About,
}

/// A list of sequences, or forks from a start.
#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case", deny_unknown_fields)]
struct EventTree {
    sequences: Option<Map<Nullable<PathOrSequence>>>,
    start: Option<Branch>,
    flags: Option<Map<State>>,
    /// Their labels, by name.
    functional_events: Option<Map<Nullable<Text>>>,
    #[schemars(flatten)]
    about: About,
}

type PathOrSequence = Either<List<Text>, ListedSequence>;

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct ListedSequence {
    /// The formulas that hold in it.
    path: Option<List<Text>>,
    #[schemars(flatten)]
    sequence: Sequence,
}

#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case", deny_unknown_fields)]
struct Sequence {
    end_state: Option<Text>,
    flags: Option<Map<State>>,
    r#do: Option<List<Instruction>>,
    /// The event tree in which it goes on.
    transfer: Option<Text>,
    #[schemars(flatten)]
    about: About,
}

/// It ends in a `fork` with `paths`, in a `sequence` or in a named `branch`.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Branch {
    /// A formula that must hold on the path.
    collect: Option<Text>,
    /// A number that multiplies the path.
    factor: Option<Value>,
    r#do: Option<List<Instruction>>,
    fork: Option<Text>,
    paths: Option<Map<Branch>>,
    sequence: Option<Text>,
    branch: Option<Text>,
}

/// One of `collect`, `factor`, `set`, `if` with `then`, `rule` and `transfer`.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Instruction {
    collect: Option<Text>,
    factor: Option<Value>,
    set: Option<Map<State>>,
    direction: Option<Direction>,
    r#if: Option<Value>,
    then: Option<Box<List<Instruction>>>,
    r#else: Option<Box<List<Instruction>>>,
    rule: Option<Text>,
    transfer: Option<Text>,
}

/// Which of a path's formulas a setting applies to.
#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case")]
enum Direction {
    Forward,
    Backward,
    Both,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Rule {
    r#do: Option<List<Instruction>>,
    #[schemars(flatten)]
    about: About,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Substitution {
    hypothesis: Text,
    source: Option<List<Text>>,
    target: Text,
    #[schemars(flatten)]
    about: About,
}

/// It has `initiator` and `sequence`, or else `members`.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Consequence {
    /// Other consequences.
    members: Option<List<Text>>,
    initiator: Option<Text>,
    sequence: Option<Text>,
    #[schemars(flatten)]
    about: About,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Alignment {
    phases: Map<Either<Share, Phase>>,
    #[schemars(flatten)]
    about: About,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct Phase {
    /// Its share of the mission time.
    fraction: Share,
    flags: Option<Map<State>>,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct ChangeSet {
    set: Map<Either<Value, Event>>,
    #[schemars(flatten)]
    about: About,
}

#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
struct HazardBin {
    acceleration: f64,
    /// How often a year the acceleration is about this.
    frequency: Text,
}

/// It has at most one scope. By default it is for all sequences, or else for all fault trees.
#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case", deny_unknown_fields)]
struct RuleText {
    rules: Text,
    fault_tree: Option<Text>,
    event_tree: Option<Text>,
    sequence: Option<Text>,
    r#for: Option<AllResults>,
}

#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case", inline)]
enum AllResults {
    FaultTrees,
    Sequences,
}

/// It fits a cut set that holds `recovery` and exactly `count` of the `run-failures`.
#[derive(JsonSchema)]
#[schemars(rename_all = "kebab-case", deny_unknown_fields)]
struct Convolution {
    factor: Text,
    run_failures: List<Text>,
    count: usize,
    recovery: Text,
}
