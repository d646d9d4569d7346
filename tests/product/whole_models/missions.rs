//! Random phased missions with model types, against a simulation of every history.
//!
//! Each has two components, a common-cause group of two that runs through the whole mission, a
//! constant event, and an event tree that forks on three gates, the last after a transfer.

use super::compare::{list, tolerance};
use super::runner::{Checked, Program, check};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Map, Value, json};

const HOURS: [f64; 3] = [2.0, 5.0, 1.0];
const GROUP_RATE: f64 = 0.04;
const BETA: f64 = 0.25;
const CONSTANT: f64 = 0.3;

/// The events come first, and each gate is over the names before it.
const NAMES: [&str; 9] = ["a", "b", "m", "n", "k", "g0", "g1", "g2", "g3"];
const EVENTS: usize = 5;
const TOPS: usize = 3;

#[derive(Clone, Debug)]
struct InPhase {
    fails: f64,
    stays_down: Option<f64>,
}

#[derive(Clone, Debug)]
struct Component {
    phases: Vec<InPhase>,
    /// The one phase in which a fire can fail it, with that chance.
    fire: Option<(usize, f64)>,
}

#[derive(Clone, Debug)]
struct Gate {
    connective: &'static str,
    /// Positions in [`NAMES`].
    operands: [usize; 2],
    phase: Option<usize>,
}

#[derive(Clone, Debug)]
struct Mission {
    phases: usize,
    components: Vec<Component>,
    gates: Vec<Gate>,
    /// Positions in [`NAMES`].
    tops: Vec<usize>,
    /// What is set, and to what, once the first top has failed.
    flag: Option<(usize, bool)>,
    types: &'static str,
}

fn missions() -> impl Strategy<Value = Mission> {
    (1..=HOURS.len()).prop_flat_map(|phases| {
        let chance = || select(vec![0.1, 0.25, 0.5]);
        let in_phase = (chance(), option::of(chance()))
            .prop_map(|(fails, stays_down)| InPhase { fails, stays_down });
        let component = (vec(in_phase, phases), option::of((0..phases, chance())))
            .prop_map(|(phases, fire)| Component { phases, fire });
        let gate = |before: usize| {
            let connective = select(vec!["and", "or", "xor", "nand"]);
            let phase = option::weighted(0.4, 0..phases);
            (connective, 0..before, 1..before, phase).prop_map(
                move |(connective, first, step, phase)| Gate {
                    connective,
                    operands: [first, (first + step) % before],
                    phase,
                },
            )
        };

        let parts = (
            vec(component, 2),
            Vec::from_iter((EVENTS..NAMES.len()).map(gate)),
            vec(0..NAMES.len(), TOPS),
            option::of((0..NAMES.len(), any::<bool>())),
            select(vec!["random", "random, fire", "fire"]),
        );
        parts.prop_map(move |(components, gates, tops, flag, types)| Mission {
            phases,
            components,
            gates,
            tops,
            flag,
            types,
        })
    })
}

fn phase_name(phase: usize) -> String {
    format!("p{phase}")
}

/// The sequence in which the tops have these states, one to a bit.
fn sequence_name(failed: usize) -> String {
    format!("s{failed}")
}

impl Component {
    fn written(&self) -> Value {
        let mut phases = Map::new();
        for (phase, own) in self.phases.iter().enumerate() {
            let mut keys = json!({"probability": own.fails});
            if let Some(chance) = own.stays_down {
                keys["stays-down"] = json!(chance);
            }
            phases.insert(phase_name(phase), keys);
        }

        let mut event = json!({"mission-phases": phases});
        if let Some((phase, chance)) = self.fire {
            event["model-types"] = json!({"fire": {"mission-phases": {phase_name(phase): chance}}});
        }
        event
    }
}

impl Mission {
    fn written(&self) -> Value {
        let phases = (0..self.phases).map(|phase| (phase_name(phase), json!(HOURS[phase])));
        let mut gates = Map::new();
        for (gate, name) in self.gates.iter().zip(&NAMES[EVENTS..]) {
            let [first, second] = gate.operands.map(|operand| NAMES[operand]);
            let mut keys = json!({"formula": format!("{}({first}, {second})", gate.connective)});
            if let Some(phase) = gate.phase {
                keys["mission-phase"] = json!(phase_name(phase));
            }
            gates.insert((*name).into(), keys);
        }

        // The last top is in a tree of its own for each outcome of the others.
        let mut trees = json!({"start": {"start": self.fork(0, 0)}});
        let mut sequences = Map::new();
        for failed in 0..1 << (TOPS - 1) {
            let tree = format!("t{failed}");
            trees[&tree] = json!({"start": self.fork(TOPS - 1, failed)});
            sequences.insert(format!("to-{tree}"), json!({"transfer": tree}));
        }
        sequences.extend((0..1 << TOPS).map(|failed| (sequence_name(failed), json!({}))));

        json!({
            "version": 1,
            "mission-phases": Map::from_iter(phases),
            "model-types": Vec::from_iter(self.types.split(", ")),
            "gates": gates,
            "events": {"a": self.components[0].written(), "b": self.components[1].written(), "k": CONSTANT},
            "common-cause": {"group": {"model": "beta-factor", "members": ["m", "n"], "rate": GROUP_RATE, "factors": [BETA]}},
            "initiators": {"demand": {"frequency": 1, "event-tree": "start"}},
            "event-trees": trees,
            "sequences": sequences,
        })
    }

    fn fork(&self, position: usize, earlier: usize) -> Value {
        let top = NAMES[self.tops[position]];
        let path = |fails: bool| {
            let failed = earlier | usize::from(fails) << position;
            let mut path = match TOPS - position {
                1 => json!({"sequence": sequence_name(failed)}),
                2 => json!({"sequence": format!("to-t{failed}")}),
                _ => self.fork(position + 1, failed),
            };

            let mut steps =
                vec![json!({"collect": format!("{}{top}", if fails { "" } else { "not " })})];
            if let Some((target, state)) = self.flag.filter(|_| fails && position == 0) {
                steps.push(json!({"set": {NAMES[target]: state}}));
            }
            path["do"] = json!(steps);
            path
        };
        json!({"fork": format!("f{position}"), "paths": {"works": path(false), "fails": path(true)}})
    }
}

/// One way in which some events can go: for each, the phases in which it is down, one to a bit.
#[derive(Clone)]
struct History {
    down: Vec<usize>,
    chance: f64,
}

/// Lets something happen or not in each history. Equal histories are merged.
fn branched(histories: &[History], chance: f64, effect: impl Fn(&mut [usize])) -> Vec<History> {
    let mut merged = std::collections::BTreeMap::new();
    for history in histories {
        let mut changed = history.down.clone();
        effect(&mut changed);
        *merged.entry(changed).or_default() += history.chance * chance;
        *merged.entry(history.down.clone()).or_default() += history.chance * (1.0 - chance);
    }
    let history = |(down, chance)| History { down, chance };
    merged.into_iter().map(history).collect()
}

impl Mission {
    fn histories(&self) -> Vec<History> {
        let from = |phase: usize| (1 << self.phases) - (1 << phase);
        let mut all = vec![History {
            down: vec![0; EVENTS],
            chance: 1.0,
        }];

        if self.types.contains("random") {
            all = branched(&all, CONSTANT, |down| down[4] = from(0));
            for (phase, hours) in HOURS.iter().enumerate().take(self.phases) {
                for (event, component) in self.components.iter().enumerate() {
                    let own = &component.phases[phase];
                    all = branched(&all, own.fails, |down| down[event] |= from(phase));
                    let recovered = 1.0 - own.stays_down.unwrap_or(1.0);
                    all = branched(&all, recovered, |down| down[event] &= !from(phase));
                }

                let total = 1.0 - (-GROUP_RATE * hours).exp();
                for (members, share) in [(2..3, 1.0 - BETA), (3..4, 1.0 - BETA), (2..4, BETA)] {
                    all = branched(&all, share * total, |down| {
                        members
                            .clone()
                            .for_each(|member| down[member] |= from(phase));
                    });
                }
            }
        }

        // A recovery is from a random failure, so the fires come after them.
        for (event, component) in self.components.iter().enumerate() {
            if let Some((phase, chance)) = component.fire.filter(|_| self.types.contains("fire")) {
                all = branched(&all, chance, |down| down[event] |= from(phase));
            }
        }
        all
    }

    fn own_phase(&self, name: usize) -> Option<usize> {
        self.gates[name.checked_sub(EVENTS)?].phase
    }

    fn holds(
        &self,
        name: usize,
        phase: usize,
        down: &[usize],
        flag: Option<(usize, bool)>,
    ) -> bool {
        if let Some((_, state)) = flag.filter(|(target, _)| *target == name) {
            return state;
        }
        if name < EVENTS {
            return down[name] >> phase & 1 == 1;
        }

        let gate = &self.gates[name - EVENTS];
        let phase = gate.phase.unwrap_or(phase);
        let [a, b] = gate
            .operands
            .map(|operand| self.holds(operand, phase, down, flag));
        match gate.connective {
            "and" => a && b,
            "or" => a || b,
            "xor" => a != b,
            _ => !(a && b),
        }
    }

    /// The probability of each sequence.
    fn solve(&self) -> [f64; 1 << TOPS] {
        let mut sequences = [0.0; 1 << TOPS];
        for History { down, chance } in self.histories() {
            let mut phase = 0;
            let mut failed = 0;
            for (position, &top) in self.tops.iter().enumerate() {
                phase = self.own_phase(top).unwrap_or(phase);
                let flag = self.flag.filter(|_| failed & 1 == 1);
                failed |= usize::from(self.holds(top, phase, &down, flag)) << position;
            }
            sequences[failed] += chance;
        }
        sequences
    }
}

fn compare(program: &mut Program, file: &str, expected: &[f64]) -> Checked {
    let output = program.json(&format!("analyze {file}"), &[])?;
    let results = list(&output["results"]);
    for (failed, expected) in expected.iter().enumerate() {
        let name = sequence_name(failed);
        let result = results.iter().find(|result| result["name"] == name);
        let found = result.and_then(|result| result["probability"].as_f64());
        prop_assert!(
            found.is_some_and(|found| (found - expected).abs() <= tolerance(*expected)),
            "{name} is {found:?}, and should be {expected}"
        );
    }
    Ok(())
}

#[test]
fn sequences_equal_the_simulation_in_every_form_of_a_mission() {
    let file = select(vec!["c.yaml", "c.xml"]);
    check(100, (missions(), file), |(mission, file), program| {
        let expected = mission.solve();
        program.give_text("m.yaml", &mission.written().to_string());
        compare(program, "m.yaml", &expected)?;

        program.run(&format!("convert m.yaml -o {file}"), &[])?;
        compare(program, file, &expected)
    });
}

#[test]
fn verify_confirms_every_mission() {
    check(30, missions(), |mission, program| {
        program.give_text("m.yaml", &mission.written().to_string());
        let output = program.json("verify m.yaml", &[])?;
        prop_assert_eq!(&output["verification"]["failed"], 0);
        prop_assert!(output["verification"]["unconfirmed"].is_null());
        Ok(())
    });
}
