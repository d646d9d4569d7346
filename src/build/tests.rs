use super::{CommonCause, Event, EventTree, Flag, Initiator, ModelBuilder, Sequence, Test};
use super::{Dependence, Task, TestCurve};
use crate::formats::{Input, load, write_yaml};
use crate::{Model, Options};

/// The definitions must be the same too, since point results show no correlation, role or group.
#[track_caller]
fn assert_same(built: ModelBuilder, yaml: &str) {
    let read = load(&[Input::Text(yaml)], None).unwrap();
    assert_eq!(
        write_yaml(&built.clone().finish().unwrap()).unwrap().text,
        write_yaml(&read).unwrap().text
    );

    let results = |model: Model| model.compile(&Options::default()).unwrap().results();
    let expected = results(Model::parse(yaml).unwrap());
    assert!(!expected.is_empty());
    assert_eq!(results(built.build().unwrap()), expected);
}

#[test]
fn a_fault_tree_is_the_same_as_in_yaml() {
    let test = Test::every("7d")
        .first(24)
        .duration("2h")
        .repair_time("10h")
        .unavailability(0.5);
    let uncertain_test = Test::every("uniform(lower=5d, upper=9d)");
    let built = ModelBuilder::default()
        .top("top")
        .top("fires")
        .mission_time("30d")
        .group("pumps", ["a", "b"])
        .exclusive("modes", ["valve 1", "a"])
        .parameter("pump-rate", "lognormal(mean=3e-5/h, error-factor=3)")
        .parameter("share", 0.25)
        .house_event("winter", true)
        .gate(
            " top ",
            "atleast(2, a, b, c, d) or (winter and \"valve 1\") or e",
        )
        .gate("fires", "fire and top")
        .event("valve 1", 2e-3)
        .event_with("a", Event::unrepaired("pump-rate").exposure("24h"))
        .event_with("b", Event::repaired("pump-rate", 8).correlation("pumps"))
        .event_with("c", Event::tested(1e-4, test).enabler())
        .event_with("d", Event::tested("2/y", uncertain_test).exposure(100))
        .event_with("e", Event::probability("share * probability(a)"))
        .event_with("fire", Event::frequency(2));
    let yaml = r#"
        version: 1
        mission-time: 30d
        tops: [top, fires]
        gates:
          top: atleast(2, a, b, c, d) or (winter and "valve 1") or e
          fires: fire and top
        events:
          valve 1: 2e-3
          a: {rate: pump-rate, exposure: 24h}
          b: {rate: pump-rate, repair-time: 8, correlation: pumps}
          c: {rate: 1e-4, test-interval: 7d, first-test: 24, test-duration: 2h,
              repair-time: 10h, override: 0.5, role: enabler}
          d: {rate: 2/y, test-interval: {uniform: {lower: 5d, upper: 9d}}, exposure: 100}
          e: share * probability(a)
          fire: {frequency: 2}
        house-events: {winter: true}
        parameters:
          pump-rate: {lognormal: {mean: 3e-5/h, error-factor: 3}}
          share: 0.25
        exclusive: {modes: [valve 1, a]}
        groups: {pumps: [a, b]}"#;
    assert_same(built, yaml);
}

#[test]
fn human_errors_and_smooth_curves_are_the_same_as_in_yaml() {
    let adverse = [
        ("stress", "high"),
        ("procedures", "1 + 2"),
        ("experience", "low"),
    ];
    let first = Task::new().diagnosis(adverse).action([("stress", 3)]);
    let second = Task::new()
        .action(adverse)
        .unadjusted()
        .without_uncertainty();
    let test = Test::every(720).duration(2).curve(TestCurve::PlModt);
    let built = ModelBuilder::default()
        .gate("top", "a and b or c or d")
        .event_with("a", Event::human_error(first))
        .event_with(
            "b",
            Event::human_error(second).follows("a", Dependence::Low),
        )
        .event_with("c", Event::probability(0.1).dependence(Dependence::High))
        .event_with("d", Event::tested(1e-5, test));
    let yaml = "
        version: 1
        gates: {top: a and b or c or d}
        events:
          a:
            spar-h:
              diagnosis: &adverse {stress: high, procedures: 1 + 2, experience: low}
              action: {stress: 3}
          b: {spar-h: {action: *adverse, adjusted: false, uncertain: false},
              follows: a, dependence: low}
          c: {probability: 0.1, dependence: high}
          d: {rate: 1e-5, test-interval: 720, test-duration: 2, test-curve: pl-modt}";
    assert_same(built, yaml);
}

#[test]
fn slips_in_a_human_error_are_refused() {
    let task = |factors: &[(&str, &str)]| Event::human_error(Task::new().action(factors.to_vec()));
    for (event, part) in [
        (task(&[("stres", "high")]), "unknown factor"),
        (task(&[("stress", "hi")]), "not known"),
        (task(&[("stress", "high"), ("stress", "2")]), "twice"),
        (Event::human_error(Task::new()), "needs a"),
        (
            Event::unrepaired(0.1).dependence(Dependence::Low),
            "no meaning",
        ),
        (
            Event::frequency(1).follows("a", Dependence::Low),
            "cannot follow",
        ),
    ] {
        let built = ModelBuilder::default()
            .gate("top", "a")
            .event_with("a", event);
        let message = built.build().expect_err(part).to_string();
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn each_common_cause_model_is_the_same_as_in_yaml() {
    let members = ["a", "b", "c"];
    let total = || Event::unrepaired(1e-6);
    let shares = [0.95, 0.04, 0.01];
    for (group, keys) in [
        (
            CommonCause::beta_factor(members, total(), 0.1),
            "model: beta-factor, factors: 0.1",
        ),
        (
            CommonCause::multiple_greek_letter(members, total(), ["0.1", "1 / 4"]),
            "model: mgl, factors: [0.1, 1 / 4]",
        ),
        (
            CommonCause::alpha_factor(members, total(), shares),
            "model: alpha-factor, staggered: false, factors: [0.95, 0.04, 0.01]",
        ),
        (
            CommonCause::staggered_alpha_factor(members, total(), shares),
            "model: alpha-factor, staggered: true, factors: [0.95, 0.04, 0.01]",
        ),
        (
            CommonCause::phi_factor(members, total(), shares),
            "model: phi-factor, factors: [0.95, 0.04, 0.01]",
        ),
    ] {
        let built = ModelBuilder::default()
            .gate("top", "atleast(2, a, b, c)")
            .common_cause("pumps", group);
        let yaml = format!(
            "version: 1\ngates:\n  top: atleast(2, a, b, c)\n\
             common-cause: {{pumps: {{members: [a, b, c], rate: 1e-6, {keys}}}}}"
        );
        assert_same(built, &yaml);
    }
}

#[test]
fn event_trees_are_the_same_as_in_yaml() {
    let second = Sequence::new("second", "first")
        .flag("ice", Flag::Ignore)
        .transfer("backup");
    let response = EventTree::new()
        .flag("winter", true)
        .sequence(Sequence::new("cooled", "not first").end_state("safe"))
        .sequence(second);
    let damaged = Sequence::new("damaged", "b and not grid")
        .factor(0.5)
        .factor("1 / 4")
        .flag("a", false)
        .end_state("damage");
    let backup = EventTree::new()
        .sequence(Sequence::new("recovered", "not b").end_state("safe"))
        .sequence(damaged);
    let trip = Initiator::new("response")
        .frequency("gamma(shape=2, mean=0.5/y)")
        .correlation("trips");
    let built = ModelBuilder::default()
        .gate("first", "a or grid or (winter and ice and b)")
        .event("a", 0.1)
        .event("b", 0.2)
        .event("ice", 0.3)
        .event("grid", 0.05)
        .house_event("winter", false)
        .initiator("trip", trip)
        .initiator("blackout", Initiator::new("response").cause("grid"))
        .event_tree("response", response)
        .event_tree("backup", backup);
    let yaml = "
        version: 1
        gates: {first: a or grid or (winter and ice and b)}
        events: {a: 0.1, b: 0.2, ice: 0.3, grid: 0.05}
        house-events: {winter: false}
        initiators:
          trip:
            event-tree: response
            frequency: {gamma: {shape: 2, mean: 0.5/y}}
            correlation: trips
          blackout: {event-tree: response, cause: grid}
        event-trees:
          response:
            flags: {winter: true}
            sequences:
              cooled: {path: not first, end-state: safe}
              second: {path: first, flags: {ice: ignore}, transfer: backup}
          backup:
            sequences:
              recovered: {path: not b, end-state: safe}
              damaged:
                path: [b, not grid]
                do: [{factor: 0.5}, {factor: 1 / 4}]
                flags: {a: false}
                end-state: damage";
    assert_same(built, yaml);
}

#[test]
fn faults_are_errors_that_name_their_definition() {
    let valid = || ModelBuilder::default().gate("top", "a").event("a", 0.1);
    let with = |event| valid().event_with("b", event);
    let tree = |sequence| {
        valid()
            .initiator("i", Initiator::new("t"))
            .event_tree("t", EventTree::new().sequence(sequence))
    };
    let lonely = CommonCause::beta_factor([""; 0], Event::probability(0.1), 0.1);
    let nested = format!("{}a{}", "(".repeat(100_000), ")".repeat(100_000));

    assert!(valid().event("a", 0.1).build().is_ok());
    for (builder, expected) in [
        (ModelBuilder::default(), "error"),
        (
            valid().event("a", 0.2),
            "conflicting definition of name `a`",
        ),
        (valid().house_event("top", true), "conflicting definition"),
        (valid().event("b", f64::NAN), "event `b`: NaN is not"),
        (valid().event("b", f64::INFINITY), "event `b`: inf is not"),
        (valid().event("b", 1.5), "`b`"),
        (valid().gate("g", "a or nix"), "undefined name `nix`"),
        (valid().gate("g", ""), "gate `g`: expected"),
        (valid().gate("g", "g or a"), "g -> g"),
        (valid().gate("g", &nested), "gate `g`: nested"),
        (valid().top("nix"), "`nix`"),
        (valid().group("g", ["nix"]), "`nix`"),
        (valid().parameter("p", "1 +"), "parameter `p`: expected"),
        (valid().mission_time(-1), "mission time"),
        (valid().mission_time(f64::NAN), "mission time"),
        (valid().mission_time("2 * time"), "mission time"),
        (valid().common_cause("g", lonely), "two members"),
        (valid().initiator("i", Initiator::new("nix")), "`nix`"),
        (with(Event::probability("1/h")), "Event::unrepaired"),
        (with(Event::probability(0.1).exposure(1)), "an exposure"),
        (with(Event::unrepaired("8h")), "a rate is needed"),
        (with(Event::unrepaired("nix")), "undefined parameter `nix`"),
        (with(Event::repaired(1e-3, 0)), "repair time"),
        (with(Event::tested(1e-3, Test::every(0))), "test interval"),
        (tree(Sequence::new("s", "a or")), "sequence `s`: expected"),
        (tree(Sequence::new("s", "a").transfer("nix")), "`nix`"),
        (tree(Sequence::new("s", "a").flag("nix", true)), "`nix`"),
    ] {
        let outcome = builder
            .build()
            .and_then(|model| model.compile(&Options::default()));
        let error = outcome.expect_err(expected).to_string();
        assert!(error.contains(expected), "`{expected}` is not in: {error}");
    }
}

#[test]
fn every_fault_is_listed_once() {
    let builder = ModelBuilder::default()
        .gate("top", "a or g or nix")
        .gate("g", "a and")
        .event("a", f64::NAN);
    let error = builder.build().unwrap_err().to_string();
    assert_eq!(error.matches("error: ").count(), 3, "{error}");
}

#[test]
fn a_mission_is_the_same_as_in_yaml() {
    let pump = Event::unrepaired(1e-3)
        .in_phase("start", Event::probability(0.1))
        .stays_down("start", Event::probability(0.3))
        .variant("fire", Event::named("room"));
    let fans = Event::by_parts().in_phase("run", Event::unrepaired(1e-2));
    let built = ModelBuilder::default()
        .mission_phase("start", "1h")
        .mission_phase("run", "1d")
        .model_type("random")
        .model_type("fire")
        .gate_in_phase("early", "pump", "start")
        .gate("late", "pump or (a and b)")
        .event_with("pump", pump)
        .event("room", 0.01)
        .common_cause("fans", CommonCause::beta_factor(["a", "b"], fans, 0.1));

    assert_same(
        built,
        "version: 1
mission-phases: {start: 1h, run: 1d}
model-types: [random, fire]
gates: {early: {formula: pump, mission-phase: start}, late: pump or (a and b)}
events:
  pump:
    rate: 1e-3
    mission-phases: {start: {probability: 0.1, stays-down: 0.3}}
    model-types: {fire: {event: room}}
  room: 0.01
common-cause:
  fans: {model: beta-factor, members: [a, b], factors: [0.1], mission-phases: {run: {rate: 1e-2}}}",
    );
}
