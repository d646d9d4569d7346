//! Generated models, in our YAML, and variants of MEF models.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

#[derive(Default)]
struct Draft {
    gates: Vec<String>,
    events: Vec<String>,
}

impl Draft {
    fn event(&mut self, probability: f64) -> String {
        let name = format!("e{}", self.events.len());
        self.events.push(format!("  {name}: {probability:e}\n"));
        name
    }

    fn gate(&mut self, formula: String) -> String {
        let name = format!("g{}", self.gates.len());
        self.gates.push(format!("  {name}: {formula}\n"));
        name
    }

    fn finish(self, top: &str) -> String {
        format!(
            "version: 1\ntops: [top]\ngates:\n  top: {top}\n{}events:\n{}",
            self.gates.concat(),
            self.events.concat()
        )
    }
}

/// ORs and ANDs in turn, each of an event and the next gate. The top is an OR.
pub fn chain(gates: usize) -> String {
    let mut draft = Draft::default();
    let mut below = draft.event(0.5);
    for gate in (0..gates).rev() {
        let event = draft.event(0.5);
        below = draft.gate(format!(
            "{event} {} {below}",
            if gate % 2 == 0 { "or" } else { "and" }
        ));
    }
    draft.finish(&below)
}

pub fn vote(least: usize, events: usize, probability: f64) -> String {
    let mut draft = Draft::default();
    let operands = (0..events)
        .map(|_| draft.event(probability))
        .collect::<Vec<_>>()
        .join(", ");
    draft.finish(&if least == 1 {
        format!("or({operands})")
    } else {
        format!("atleast({least}, {operands})")
    })
}

/// Factors that halve from one size to the next, and add up to 1.
pub fn alpha_factors(members: usize) -> Vec<f64> {
    let factor = |size: usize| 0.5f64.powi(size.min(members - 1) as i32);
    (1..=members).map(factor).collect()
}

/// A vote on the members `p0`, `p1` and so on of one alpha-factor group.
pub fn alpha_group(least: usize, members: usize) -> String {
    let names = Vec::from_iter((0..members).map(|member| format!("p{member}"))).join(", ");
    let factors = alpha_factors(members);
    format!(
        "version: 1\ngates:\n  top: atleast({least}, {names})\ncommon-cause:\n  pumps: {{model: \
         alpha-factor, staggered: true, members: [{names}], probability: 0.01, factors: \
         {factors:?}}}\n"
    )
}

/// Pairs of components in series, each with a test interval of its own, and the number of tests.
pub fn tested_pairs(components: usize, years: u32) -> (String, u32) {
    let intervals = (0..components as u32).map(|component| 700 + 13 * component);
    let mut text = format!("version: 1\nmission-time: {years}y\nevents:\n");
    for (component, interval) in intervals.clone().enumerate() {
        text += &format!("  e{component}: {{rate: 1e-5/h, test-interval: {interval}h}}\n");
    }

    let pair = |first: usize| format!("(e{first} and e{})", first + 1);
    let pairs = Vec::from_iter((0..components).step_by(2).map(pair));
    text += &format!("gates:\n  top: {}\n", pairs.join(" or "));
    (
        text,
        intervals.map(|interval| years * 8760 / interval).sum(),
    )
}

/// An OR of random triples of likely events, for which no order is good.
pub fn tangle(events: usize, seed: u64) -> String {
    let (mut draft, mut random) = (Draft::default(), Pcg64::seed_from_u64(seed));
    let names: Vec<String> = (0..events).map(|_| draft.event(0.05)).collect();
    let triple = |_| {
        format!(
            "and({})",
            names
                .sample(&mut random, 3)
                .cloned()
                .collect::<Vec<_>>()
                .join(", ")
        )
    };
    draft.finish(&format!(
        "or({})",
        (0..4 * events).map(triple).collect::<Vec<_>>().join(", ")
    ))
}

/// Redundant systems whose trains draw on shared support trains, which draw on earlier ones. The
/// top is an OR of accidents, each with two systems failed and, in one of three, another working.
pub fn plant(events: usize, seed: u64) -> String {
    plant_with(events, seed, |random| {
        10f64.powf(random.random_range(-5.5..-3.0))
    })
}

/// The same with components that fail with probabilities from 0.002 to 0.04.
pub fn likely_plant(events: usize, seed: u64) -> String {
    plant_with(events, seed, |random| random.random_range(0.002..0.04))
}

fn plant_with(events: usize, seed: u64, probability: fn(&mut Pcg64) -> f64) -> String {
    let (mut draft, mut random) = (Draft::default(), Pcg64::seed_from_u64(seed));
    let train = |draft: &mut Draft, supports: &[String], needs: usize, random: &mut Pcg64| {
        let mut parts: Vec<String> = (0..random.random_range(4..12))
            .map(|_| draft.event(probability(random)))
            .collect();
        parts.extend(supports.sample(random, needs).cloned());
        draft.gate(parts.join(" or "))
    };
    let mut supports: Vec<String> = Vec::new();
    while draft.events.len() < events / 10 {
        let pair =
            [0, 1].map(|_| train(&mut draft, &supports[..supports.len() / 4], 1, &mut random));
        let common = draft.event(1e-5);
        supports.push(draft.gate(format!("({} and {}) or {common}", pair[0], pair[1])));
    }
    let mut systems = Vec::new();
    while draft.events.len() < events * 49 / 50 {
        let trains: Vec<String> = (0..random.random_range(2..5))
            .map(|_| train(&mut draft, &supports, 2, &mut random))
            .collect();
        systems.push(draft.gate(format!(
            "atleast({}, {})",
            (trains.len() - 1).max(2),
            trains.join(", ")
        )));
    }
    let mut accidents = Vec::new();
    while draft.events.len() < events {
        let (start, asked) = (
            draft.event(1e-2),
            systems.sample(&mut random, 3).collect::<Vec<_>>(),
        );
        let working = if accidents.len() % 3 == 0 {
            format!(" and not {}", asked[2])
        } else {
            String::new()
        };
        accidents.push(draft.gate(format!(
            "{start} and {} and {}{working}",
            asked[0], asked[1]
        )));
    }
    draft.finish(&accidents.join(" or "))
}

/// The MEF model with the operands of each AND, OR and vote in a random order.
pub fn shuffled(mef: &str, seed: u64) -> String {
    let (mut random, mut text) = (Pcg64::seed_from_u64(seed), mef.to_owned());
    let document = roxmltree::Document::parse(mef).expect("the model is XML");
    let is_formula =
        |node: &roxmltree::Node| ["and", "or", "atleast"].contains(&node.tag_name().name());
    // Inner formulas come first. Each keeps its length, so the places of the others stay right.
    for formula in document.descendants().rev().filter(is_formula) {
        let places: Vec<_> = formula
            .children()
            .filter(roxmltree::Node::is_element)
            .map(|operand| operand.range())
            .collect();
        let whole = places[0].start..places[places.len() - 1].end;
        let mut operands: Vec<&str> = places.into_iter().map(|place| &text[place]).collect();
        operands.shuffle(&mut random);
        let joined = operands.concat();
        text.replace_range(
            whole.clone(),
            &format!("{joined}{}", " ".repeat(whole.len() - joined.len())),
        );
    }
    text
}

/// The MEF model with each number replaced by an expression of it.
pub fn with_values(mef: &str, expression: impl Fn(f64) -> String) -> String {
    let (document, mut text) = (
        roxmltree::Document::parse(mef).expect("the model is XML"),
        mef.to_owned(),
    );
    for node in document
        .descendants()
        .rev()
        .filter(|node| node.has_tag_name("float"))
    {
        let value = node
            .attribute("value")
            .and_then(|value| value.parse().ok())
            .expect("a float has a value");
        text.replace_range(node.range(), &expression(value));
    }
    text
}
