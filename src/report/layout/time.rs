//! Timelines, and their comparison with the bound forms.

use super::Blocks;
use crate::analysis::ratio::Ratio;
use crate::analysis::timeline::{EventShare, GateShare, SetShare, Timeline};
use crate::model::HOURS_PER_YEAR;
use crate::report::TimeComparison;
use crate::report::document::{Block, Cell, Chart, Table, members};
use crate::report::numbers::{plain, range, scientific};

/// More points than this are left to the plot, and to CSV and JSON.
pub const MOST_ROWS: usize = 25;
const CURVES: usize = 6;
const NONE: [&str; 0] = [];

fn hours(time: Ratio) -> String {
    if time.0 >= HOURS_PER_YEAR {
        format!(
            "{} h ({} y)",
            plain(time.0, 6),
            plain(time.0 / HOURS_PER_YEAR, 6)
        )
    } else if time.0.is_nan() {
        plain(time.0, 1)
    } else {
        format!("{} h", plain(time.0, 6))
    }
}

fn rate(per_hour: f64) -> String {
    format!(
        "{} an hour, {} a year",
        scientific(per_hour, 6),
        scientific(per_hour * HOURS_PER_YEAR, 6)
    )
}

fn band(level: u8) -> String {
    if level == 0 {
        "outside the IEC 61508 bands".into()
    } else {
        format!("in the band of SIL {level}")
    }
}

/// What is known about how often the top comes about.
fn frequencies(timeline: &Timeline) -> Vec<(&'static str, String)> {
    const PFH: &str = "Mean failure frequency (PFH)";
    let frequency = scientific(timeline.mean_failure_frequency, 6);
    let failures = scientific(timeline.expected_failures, 6);

    if timeline.enabling_only {
        return vec![(
            "Failure frequency",
            "none: no event under it can initiate".into(),
        )];
    }
    let Some(level) = timeline.integrity_level.high_demand else {
        return vec![
            (
                PFH,
                format!("at least {frequency} an hour, with no integrity level"),
            ),
            ("Expected failures", format!("at least {failures}")),
            (
                "Not counted",
                crate::strings::listed(timeline.uncounted.iter().map(String::as_str)),
            ),
        ];
    };

    let mut facts = vec![
        (
            PFH,
            format!("{frequency} an hour, {} for high demand", band(level)),
        ),
        ("Expected failures", failures),
    ];
    if timeline.failures_at_jumps > 0.0 {
        facts.push((
            "Of them at tests and other jumps",
            scientific(timeline.failures_at_jumps, 6),
        ));
    }
    facts.push((
        "Mean time to occurrence",
        hours(timeline.mean_time_to_occurrence),
    ));
    facts.push(("Mean duration", hours(timeline.mean_duration)));
    facts
}

pub fn timeline(timeline: &Timeline, blocks: &mut Blocks) {
    let levels = &timeline.integrity_level;
    let mut facts = vec![(
        "Mean unavailability (PFDavg)",
        format!(
            "{}, {} for low demand",
            scientific(timeline.mean, 6),
            band(levels.low_demand)
        ),
    )];
    facts.extend(timeline.mesh_mean.map(|mean| {
        (
            "Trapezoids on your mesh",
            format!("{} (approximate)", scientific(mean, 6)),
        )
    }));
    facts.push((
        "Peak unavailability",
        format!(
            "{} at {} h",
            scientific(timeline.peak.probability, 6),
            plain(timeline.peak.time, 6)
        ),
    ));
    facts.extend(frequencies(timeline));
    facts.extend(
        timeline
            .unreliability
            .iter()
            .map(|bracket| ("Unreliability", range(bracket.lower, bracket.upper))),
    );
    blocks.extend([Block::Title("Over the mission".into()), Block::Facts(facts)]);
    let curve = timeline
        .points
        .iter()
        .map(|point| (point.time, point.probability))
        .collect();
    let mean = timeline
        .points
        .iter()
        .take(1)
        .chain(timeline.points.last())
        .map(|point| (point.time, timeline.mean))
        .collect();
    let series = vec![("unavailability".into(), curve), ("mean".into(), mean)];
    blocks.push(Block::Chart(Chart {
        x_label: "h",
        y_label: "Unavailability at the reported times",
        is_sweep: false,
        is_in_text: true,
        series,
    }));
    if timeline.points.len() <= MOST_ROWS {
        let rows = timeline.points.iter().map(|point| {
            let frequency = (!timeline.enabling_only).then_some(point.failure_frequency.0);
            [
                ("Time/h", Cell::plain(point.time)),
                ("Unavailability", Cell::value(point.probability)),
                ("Failures/h", Cell::value(frequency)),
            ]
        });
        blocks.extend([Block::Note(String::new()), Block::Table(Table::new(rows))]);
    }
    shares(
        "over the mission",
        &timeline.importance,
        &timeline.cut_sets,
        blocks,
    );
    gate_shares("over the mission", &timeline.gate_importance, blocks);
    let curve = |row: &EventShare| {
        (
            row.event.clone(),
            row.points
                .iter()
                .map(|point| (point.time, point.criticality.0))
                .collect(),
        )
    };
    let series: Vec<_> = timeline.importance.iter().take(CURVES).map(curve).collect();
    blocks.extend((!series.is_empty()).then_some(Block::Chart(Chart {
        x_label: "h",
        y_label: "Criticality",
        is_sweep: false,
        is_in_text: false,
        series,
    })));
    fussell_vesely(timeline, blocks);
    if let Some(steady) = timeline
        .steady_state
        .as_ref()
        .filter(|steady| steady.failure_frequency > 0.0)
    {
        let facts = vec![
            ("Unavailability", scientific(steady.probability, 6)),
            ("Failure frequency", rate(steady.failure_frequency)),
            (
                "Equivalent failure rate",
                rate(steady.equivalent_failure_rate.0),
            ),
            (
                "Mean time to occurrence",
                hours(steady.mean_time_to_occurrence),
            ),
            ("Mean duration (dead time)", hours(steady.mean_duration)),
            (
                "Expected failures in a mission",
                scientific(steady.expected_failures, 6),
            ),
        ];
        blocks.extend([
            Block::Title("In the steady state".into()),
            Block::Facts(facts),
        ]);
        shares(
            "in the steady state",
            &steady.importance,
            &steady.cut_sets,
            blocks,
        );
        gate_shares("in the steady state", &steady.gate_importance, blocks);
    }
    for point in &timeline.proportional_hazards {
        let rows = point.importance.iter().map(|row| {
            [
                ("Event", Cell::text(&row.event)),
                ("Upgrading", Cell::ratio(row.upgrading)),
                ("Criticality", Cell::ratio(row.criticality)),
                ("Probability", Cell::small(row.probability)),
            ]
        });
        let title = format!(
            "Proportional hazards: the probability {:e} is reached at a hazard of {}",
            point.probability,
            scientific(point.hazard, 6)
        );
        blocks.extend([Block::Title(title), Block::Table(Table::new(rows))]);
        let sets = point.cut_sets.iter().map(|set| {
            [
                ("Fussell-Vesely", Cell::ratio(Ratio(set.fussell_vesely))),
                ("Cut set", Cell::text(members(&set.events, &NONE))),
            ]
        });
        blocks.push(Block::Table(Table::new(sets)));
    }
}

fn shares(when: &str, events: &[EventShare], sets: &[SetShare], blocks: &mut Blocks) {
    if !events.is_empty() {
        let rows = events.iter().map(|row| {
            [
                ("Event", Cell::text(&row.event)),
                ("Initiator (Barlow-Proschan)", Cell::ratio(row.initiator)),
                ("Enabler", Cell::ratio(row.enabler)),
                ("Upgrading", Cell::ratio(row.upgrading)),
                (
                    "Last Birnbaum",
                    Cell::small(row.points.last().map(|point| point.birnbaum)),
                ),
                (
                    "Last criticality",
                    Cell::ratio(row.points.last().map(|point| point.criticality)),
                ),
                (
                    "Last Fussell-Vesely",
                    Cell::ratio(row.points.last().and_then(|point| point.fussell_vesely)),
                ),
            ]
        });
        blocks.extend([
            Block::Title(format!("Importance {when}")),
            Block::Table(Table::new(rows)),
        ]);
    }
    if !sets.is_empty() {
        let rows = sets.iter().map(|set| {
            [
                ("Barlow-Proschan", Cell::ratio(set.initiator)),
                ("Mean time/h", Cell::value(set.mean_time_to_occurrence.0)),
                ("Events", Cell::text(members(&set.events, &NONE))),
            ]
        });
        blocks.extend([
            Block::Title(format!("The most probable cut sets {when}")),
            Block::Table(Table::new(rows)),
        ]);
    }
}

fn gate_shares(when: &str, gates: &[GateShare], blocks: &mut Blocks) {
    if gates.is_empty() {
        return;
    }
    let rows = gates.iter().map(|row| {
        [
            ("Gate", Cell::text(&row.gate)),
            ("Share of the failures", Cell::ratio(row.failure_share)),
        ]
    });
    blocks.extend([
        Block::Title(format!("Importance of gates {when}")),
        Block::Table(Table::new(rows)),
    ]);
}

/// The Fussell-Vesely importance of the leading events and modules over time, if there is any.
fn fussell_vesely(timeline: &Timeline, blocks: &mut Blocks) {
    let chart = |y_label, series| {
        Block::Chart(Chart {
            x_label: "h",
            y_label,
            is_sweep: false,
            is_in_text: false,
            series,
        })
    };

    let mut of_events = Vec::new();
    for row in timeline.importance.iter().take(CURVES) {
        let points = row.points.iter();
        let curve = points.map(|point| Some((point.time, point.fussell_vesely?.0)));
        if let Some(curve) = curve.collect::<Option<Vec<_>>>() {
            of_events.push((row.event.clone(), curve));
        }
    }
    if !of_events.is_empty() {
        blocks.push(chart("Fussell-Vesely", of_events));
    }

    let modules = &timeline.module_importance;
    if modules.is_empty() {
        return;
    }
    let rows = modules.iter().map(|row| {
        let values = || row.points.iter().map(|point| point.fussell_vesely.0);
        let ratio = |value: Option<f64>| Cell::ratio(value.map(Ratio));
        [
            ("Gate", Cell::text(&row.gate)),
            ("Least", ratio(values().reduce(f64::min))),
            ("Greatest", ratio(values().reduce(f64::max))),
            ("Last", ratio(values().next_back())),
        ]
    });
    let curves = modules.iter().take(CURVES).map(|row| {
        let points = row.points.iter();
        let curve = points.map(|point| (point.time, point.fussell_vesely.0));
        (row.gate.clone(), curve.collect())
    });
    blocks.extend([
        Block::Title("Fussell-Vesely importance of modules at the reported times".into()),
        Block::Table(Table::new(rows)),
        chart("Fussell-Vesely of modules", curves.collect()),
    ]);
}

/// A timeline's figures by name.
fn figures(timeline: &Timeline) -> Vec<(String, f64)> {
    let mut figures = vec![
        ("Mean unavailability".to_owned(), timeline.mean),
        ("Expected failures".into(), timeline.expected_failures),
    ];
    let mut add_shares = |when: &str, events: &[EventShare], sets: &[SetShare]| {
        for row in events {
            let measures = [
                ("initiator", Some(row.initiator)),
                ("enabler", row.enabler),
                ("upgrading", row.upgrading),
            ];
            figures.extend(measures.into_iter().filter_map(|(measure, value)| {
                Some((format!("{when}: {measure} {}", row.event), value?.0))
            }));
        }
        figures.extend(sets.iter().map(|set| {
            (
                format!("{when}: cut set {}", members(&set.events, &NONE)),
                set.initiator.0,
            )
        }));
    };
    add_shares("Mission", &timeline.importance, &timeline.cut_sets);
    if let Some(steady) = timeline
        .steady_state
        .as_ref()
        .filter(|steady| steady.failure_frequency > 0.0)
    {
        add_shares("Steady state", &steady.importance, &steady.cut_sets);
        let own = [
            ("unavailability", steady.probability),
            ("failures an hour", steady.failure_frequency),
            (
                "mean time to occurrence/h",
                steady.mean_time_to_occurrence.0,
            ),
            ("mean duration/h", steady.mean_duration.0),
        ];
        figures.splice(
            2..2,
            own.map(|(name, value)| (format!("Steady state: {name}"), value)),
        );
    }
    for point in &timeline.proportional_hazards {
        figures.push((format!("At {:e}: hazard", point.probability), point.hazard));
        figures.extend(point.importance.iter().filter_map(|row| {
            Some((
                format!("At {:e}: upgrading {}", point.probability, row.event),
                row.upgrading?.0,
            ))
        }));
    }
    figures
}

pub fn comparison(TimeComparison { exact, mcub }: &TimeComparison, blocks: &mut Blocks) {
    let approximate: hashbrown::HashMap<String, f64> = figures(mcub).into_iter().collect();
    let pairs = figures(exact)
        .into_iter()
        .filter_map(|(name, exact)| Some((*approximate.get(&name)?, name, exact)))
        .filter(|pair| pair.0 != 0.0 || pair.2 != 0.0);
    let rows = pairs.map(|(mcub, name, exact)| {
        [
            ("Figure", Cell::text(name)),
            ("Exact", Cell::value(exact)),
            ("By MCUB", Cell::value(mcub)),
            ("Error", Cell::percent(Ratio(mcub / exact - 1.0))),
        ]
    });
    blocks.extend([
        Block::Title("Over time: exact, and with MCUB in place of the probability".into()),
        Block::Table(Table::new(rows)),
    ]);
}
