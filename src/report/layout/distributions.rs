//! Uncertainty and seismic fragility.

use super::Blocks;
use crate::analysis::seismic::{FragilityPoint, Seismic};
use crate::analysis::uncertainty::sampling::{IllegalSamples, Scheme};
use crate::analysis::uncertainty::statistics::{Distribution, Spread};
use crate::analysis::uncertainty::{Quantity, Uncertainty};
use crate::report::document::{Bars, Block, Cell, Chart, Table};
use crate::report::numbers::{grouped, plain, scientific};

pub fn distribution(distribution: &Distribution, blocks: &mut Blocks) {
    let Distribution {
        spread,
        standard_error,
        skewness,
        kurtosis,
        minimum,
        maximum,
        error_factor,
        lower_error_factor,
        ..
    } = distribution;
    blocks.push(Block::Facts(vec![
        (
            "Mean",
            format!(
                "{} (standard error {})",
                scientific(spread.mean, 6),
                scientific(*standard_error, 2)
            ),
        ),
        (
            "Standard deviation",
            scientific(spread.standard_deviation, 4),
        ),
        (
            "Skewness, kurtosis",
            format!("{}, {}", plain(skewness.0, 4), plain(kurtosis.0, 4)),
        ),
        (
            "Least, greatest",
            format!("{}, {}", scientific(*minimum, 4), scientific(*maximum, 4)),
        ),
        (
            "Error factors",
            format!(
                "{} (95% / median), {} (median / 5%)",
                plain(error_factor.0, 4),
                plain(lower_error_factor.0, 4)
            ),
        ),
    ]));
    let rows = distribution.percentiles.iter().map(|row| {
        [
            ("Percentile", Cell::plain(row.percent)),
            ("Value", Cell::small(row.value)),
            ("95% confidence from", Cell::small(row.lower)),
            ("to", Cell::small(row.upper)),
        ]
    });
    let bins = distribution.histogram.iter();
    let bars = bins
        .map(|bin| {
            (
                format!("{} to {}", scientific(bin.from, 3), scientific(bin.to, 3)),
                bin.count as f64,
                grouped(&bin.count.to_string()),
            )
        })
        .collect();
    blocks.extend([
        Block::Note(String::new()),
        Block::Table(Table::new(rows)),
        Block::Bars(Bars {
            label: "Trials",
            is_in_text: true,
            bars,
        }),
    ]);
}

pub fn uncertainty(uncertainty: &Uncertainty, blocks: &mut Blocks) {
    let quantity = match uncertainty.of {
        Quantity::Probability => "probability",
        Quantity::Frequency => "frequency",
        Quantity::SeismicFrequency => "frequency over the hazard curve",
    };
    let sampling = uncertainty.sampling;
    let scheme = if sampling.scheme == Scheme::MonteCarlo {
        "Monte Carlo"
    } else {
        "Latin hypercube"
    };
    let redrawn = match sampling.illegal_samples {
        IllegalSamples::Clamp => "",
        IllegalSamples::Redraw => ", with illegal samples drawn again",
    };
    let trials = grouped(&sampling.trials.to_string());
    blocks.push(Block::Title(format!(
        "Uncertainty of the {quantity}, estimated from {trials} {scheme} trials with seed \
         {}{redrawn}",
        sampling.seed
    )));
    blocks.push(Block::Facts(vec![
        ("Point value       ", scientific(uncertainty.point_value, 6)),
        (
            "Trials clamped",
            grouped(&uncertainty.clamped_trials.to_string()),
        ),
    ]));
    distribution(&uncertainty.distribution, blocks);
    if let Some(trials) = uncertainty.importance_trials {
        let spread = |spread: &Spread| Cell {
            text: format!(
                "{} ({} to {})",
                plain(spread.mean, 3),
                plain(spread.p05, 3),
                plain(spread.p95, 3)
            ),
            number: Some(spread.mean),
        };
        let rows = uncertainty.importance.iter().map(|row| {
            [
                ("Event", Cell::text(&row.event)),
                ("Deviation", Cell::small(row.standard_deviation)),
                (
                    "Uncertainty importance",
                    Cell::small(row.uncertainty_importance),
                ),
                ("Of variance", Cell::percent(row.variance_share)),
                ("Birnbaum", spread(&row.birnbaum)),
                ("Criticality", spread(&row.criticality)),
                ("RAW", spread(&row.raw)),
            ]
        });
        blocks.extend([
            Block::Title(format!(
                "Importance, with each measure's mean (5% to 95%) over {trials} trials"
            )),
            Block::Table(Table::new(rows)),
        ]);
    }
}

pub fn seismic(seismic: &Seismic, blocks: &mut Blocks) {
    let capacity = |acceleration: Option<f64>| {
        acceleration.map_or_else(
            || "none: the curve does not cross that level".into(),
            |value| plain(value, 4),
        )
    };
    let yearly = |name, frequency: Option<f64>| {
        frequency.map(|frequency| (name, format!("{} a year", scientific(frequency, 6))))
    };
    let frequencies = [
        yearly("Frequency at median capacities", seismic.frequency),
        yearly("Mean frequency", seismic.mean_frequency),
        yearly(
            "By MCUB, at median capacities (approximate)",
            seismic.by_cut_sets.as_ref().map(|sets| sets.mcub),
        ),
    ];
    let capacities = [
        ("HCLPF (5% at 95% confidence)", capacity(seismic.hclpf)),
        (
            "HCLPF (1% on the mean curve)",
            capacity(seismic.hclpf_of_mean_curve),
        ),
        ("Median capacity", capacity(seismic.median_capacity)),
    ];
    let rows = seismic.bins.iter().map(|bin| {
        [
            ("Acceleration", Cell::plain(bin.acceleration)),
            ("Hazard/y", Cell::small(bin.hazard_frequency)),
            ("Probability", Cell::value(bin.probability)),
            ("Frequency/y", Cell::value(bin.frequency)),
            ("Mean probability", Cell::value(bin.mean_probability)),
            (
                "Rare-event sum",
                Cell::value(bin.by_cut_sets.as_ref().map(|sets| sets.rare_event)),
            ),
            (
                "MCUB",
                Cell::value(bin.by_cut_sets.as_ref().map(|sets| sets.mcub)),
            ),
            (
                "MCUB/exact",
                Cell::ratio(bin.by_cut_sets.as_ref().map(|sets| sets.ratio)),
            ),
        ]
    });
    let curve = |pick: fn(&FragilityPoint) -> f64| {
        seismic
            .fragility
            .iter()
            .map(|point| (point.acceleration, pick(point)))
            .collect()
    };
    let series = vec![
        ("mean".into(), curve(|point| point.mean_probability)),
        ("median capacities".into(), curve(|point| point.probability)),
    ];
    blocks.extend([
        Block::Title("Seismic".into()),
        Block::Facts(
            frequencies
                .into_iter()
                .flatten()
                .chain(capacities)
                .collect(),
        ),
    ]);
    blocks.extend([Block::Note(String::new()), Block::Table(Table::new(rows))]);
    blocks.push(Block::Chart(Chart {
        x_label: "g",
        y_label: "Fragility",
        is_sweep: false,
        is_in_text: true,
        series,
    }));
}
