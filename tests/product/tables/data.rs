//! Tables of event data, laid over a model.

use super::{assert_gives, failed};
use crate::program::{Desk, assert_close, tree};

/// A model whose top is the event `a`, for a year, with `d.csv` beside it.
fn one_event(definition: &str, table: &str) -> Desk {
    let desk = tree("top: a", &format!("a: {definition}"));
    desk.write("d.csv", table);
    desk
}

fn converted(desk: &Desk) -> String {
    desk.run("convert m.yaml d.csv -o - --to yaml").text()
}

#[test]
fn a_rate_is_read_in_each_unit_and_scale() {
    for table in [
        "Event,Rate (1e-6/h)\na,30",
        "Event,Failure rate λ [×10⁻⁶ h⁻¹]\na,30",
        "Event,Failures per million hours\na,30",
        "Event,FIT\na,30000",
        "Event,Rate (%/1000 h)\na,3",
        "Event,Rate\n,10^-6/h\na,30",
        "Event,Rate\nUnits,1e-6\na,30",
        "Event,Rate\n(tag),(1/y)\na,0.2628",
        "Event,Rate\nspare,1e-6/h\na,3e-5",
        "Event,Rate,Unit\na,0.2628,/y",
        "Event,Unit,Value\na,per year,0.2628",
        "Event,Rate (1e-6),Unit\na,30,h",
        "Event,Probability,Unit,Rate\na,,/y,0.2628",
        "Event,MTTR,Unit,Rate\na,,d,3e-5",
        "Event,Rate (1/y)\na,3e-5/h",
        "Event,Type,Value\na,Rate,3e-5",
        "Event;Lambda\na;3,0 x 10^-5",
        "ID,Name,Rate,Notes\n1,a,3e-5,from the vendor",
    ] {
        println!("{table}");
        let result = one_event("{rate: 1}", table).result("analyze m.yaml d.csv");
        assert_close(&result["probability"], failed(3e-5 * 8760.0), 1e-12);
    }
}

#[test]
fn a_probability_is_read_in_each_scale() {
    for table in [
        "Event,Probability (%)\na,0.5",
        "Event,Probability in per cent\na,0.5%",
        "Event,Probability (10^-3)\na,5",
        "Event,Rate,Unit\na,5e-3,per demand",
        "Event,Value,Unit\na,5e-3,probability",
        "Event\tQ\na\t0,005",
    ] {
        println!("{table}");
        assert_gives(&one_event("0.9", table), "m.yaml d.csv", 0.005);
    }
}

#[test]
fn mean_times_give_a_repairable_component() {
    let expected = 8.0 / 50_008.0 * failed((1.0 / 50_000.0 + 1.0 / 8.0) * 8760.0);
    for table in [
        "Event,MTBF (h),MTTR (h)\na,50000,8",
        "Event,MTBF,Unit,MTTR,Unit\na,50,1000 h,480,min",
        "Event,MTTR unit,MTTF,MTTR\na,minutes,50 000,480",
        "Event,Rate,MTBF,Repair rate\na,2e-5,50000,0.125",
    ] {
        println!("{table}");
        assert_gives(&one_event("", table), "m.yaml d.csv", expected);
    }
}

#[test]
fn what_could_mean_two_things_is_refused() {
    for (table, cause) in [
        ("Event,Rate (10E-6/h)\na,30", "unknown unit"),
        ("Event,Rate (x10^6)\na,30", "multiply or divide"),
        ("Event,Rate (per km)\na,30", "unknown unit"),
        ("Event,Rate,Unit\na,30,furlongs", "unknown unit `furlongs`"),
        ("Event,Rate (/h),Unit\na,30,/y", "contradicts"),
        ("Event,Rate,Unit\na,30/h,/y", "is given another"),
        ("Event,Rate (/y)\na,2 * x", "cannot apply"),
        ("Event,Rate (%)\na,3", "unit of time"),
        ("Event,MTBF,MTTR,Unit\na,5,2,y", "could be that of"),
        ("Event,Rate,MTTR,Unit\na,5,,d", "could be that of"),
        ("Event,MTBF,Rate unit\na,5,/y", "unit of no column"),
        ("Event,Rate,MTBF\na,1e-3,50000", "they differ"),
        ("Event,MTBF\na,0", "above 0"),
        ("Event,MTBF\na,\"50,000\"", "decimals or thousands"),
        ("Event,Value,Mission time\na,1e-5,24", "no meaning beside"),
        ("Event,Median\na,0.1", "needs an error factor"),
        ("Event,MTTR\na,8", "needs a failure rate"),
        ("Event,Probability,Rate\na,0.1,1e-3", "no meaning beside"),
        ("Event,Probability\na,0.1\na,0.2", "conflicting"),
        ("Event,Probability\na,0,1", "no heading"),
        ("Event,Probability\n,0.1", "no name"),
        ("Event,Q,Distribution,EF\na,0.1,Beta,3", "lognormal"),
    ] {
        println!("{table}");
        let ran = one_event("0.1", table).run("analyze m.yaml d.csv");
        ran.refused(&["d.csv:", cause]);
    }
}

#[test]
fn a_row_changes_only_the_keys_that_it_gives() {
    let desk = one_event("{rate: 1e-3, exposure: 500h}", "Event,Rate\na,1e-6");
    assert_gives(&desk, "m.yaml d.csv", failed(5e-4));
    desk.write("d.csv", "Event,Rate,Mission time (d)\na,N/A,1");
    assert_gives(&desk, "m.yaml d.csv", failed(0.024));

    let desk = one_event(
        "{rate: 1, repair-time: 10, exposure: 5}",
        "Event,Rate\na,0.1",
    );
    assert_gives(&desk, "m.yaml d.csv", 0.5 * failed(1.0));

    // The first test moves with the interval, unless it was set apart.
    let table = "Event,Test interval\na,1000";
    for (more, expected) in [
        ("", failed(1e-4 * 760.0)),
        ("first-test: 60", failed(1e-4 * 700.0)),
        ("averaged: true", 1.0 - failed(0.1) / 0.1),
    ] {
        let desk = one_event(
            &format!("{{rate: 1e-4, test-interval: 300, {more}}}"),
            table,
        );
        let result = desk.result("analyze m.yaml d.csv");
        assert_close(&result["probability"], expected, 1e-12);
    }
}

#[test]
fn a_change_of_kind_is_said_and_keeps_what_still_has_a_meaning() {
    let desk = one_event(
        "{rate: 0.1, exposure: 5, role: enabler}",
        "Event,MTTR\na,10",
    );
    desk.assert_warns(
        "analyze m.yaml d.csv",
        &["d.csv:2", "`a`", "to a repairable"],
    );
    let result = desk.result("analyze m.yaml d.csv");
    assert_close(&result["probability"], 0.5 * failed(1.0), 1e-12);
    assert!(converted(&desk).contains("role: enabler"));

    desk.write("d.csv", "Event,Probability\na,TRUE");
    desk.assert_warns("analyze m.yaml d.csv", &["to a house event"]);
}

#[test]
fn a_value_and_its_error_factor_each_change_alone() {
    let uncertain = "{lognormal: {mean: 0.1, error-factor: 5}}";
    for (definition, table, expected) in [
        ("0.1", "Event,EF\na,3", "mean=0.1, error-factor=3"),
        (uncertain, "Event,EF\na,3", "mean=0.1, error-factor=3"),
        (uncertain, "Event,Q\na,0.2", "mean=0.2, error-factor=5"),
        (
            "0.1",
            "Event,Median,EF\na,0.01,3",
            "median=0.01, error-factor=3",
        ),
        ("{rate: 2/y}", "Event,EF\na,3", "rate: lognormal(mean=2/y"),
    ] {
        let text = converted(&one_event(definition, table));
        assert!(text.contains(expected), "{text}");
    }

    let desk = one_event("{beta: {alpha: 1, beta: 9}}", "Event,Q\na,0.2");
    desk.assert_warns("analyze m.yaml d.csv", &["replaces the distribution"]);
    desk.write("d.csv", "Event,EF\na,3");
    desk.run("analyze m.yaml d.csv")
        .refused(&["another distribution"]);
}

#[test]
fn an_initiator_takes_a_frequency() {
    let model = "{version: 1, events: {a: 0.1}, initiators: {trip: {frequency: 1, event-tree: t}}, \
                 event-trees: {t: {sequences: {s: {path: a}}}}}";
    let desk = Desk::with("m.yaml", model);
    for table in ["Event,Value\ntrip,0.5", "Event,MTBF (y)\ntrip,2"] {
        desk.write("d.csv", table);
        assert_close(
            &desk.result("analyze m.yaml d.csv")["frequency"],
            0.05,
            1e-12,
        );
    }
    desk.write("d.csv", "Event,Rate\ntrip,0.5");
    desk.run("analyze m.yaml d.csv")
        .refused(&["per hour or per year"]);
}

#[test]
fn a_parameter_keeps_its_unit() {
    let model = "{version: 1, gates: {top: a}, events: {a: {rate: r}}, \
                 parameters: {r: {value: 9, unit: years-1}}}";
    let desk = Desk::with("m.yaml", model);
    desk.write("d.csv", "Parameter,Value\nr,0.25");
    assert_gives(&desk, "m.yaml d.csv", failed(0.25));
}

#[test]
fn whatever_is_not_used_is_reported() {
    for (table, report) in [
        ("Event,Probability\na,N/A", "`a` has no value"),
        ("Event,Probability,Description\na,,Pump", "`a` has no value"),
        (
            "Event,Q,Mission time\na,0.1,24",
            "`24` under `Mission time`",
        ),
        ("Event,Probability\nb,0.5", "no event `b`"),
        ("Event,Probability,Coverage\na,0.1,0.9", "column `Coverage`"),
        (
            "Event,Probability,Type\na,0.1,Dormant",
            "`Dormant` under `Type`",
        ),
        (
            "All rates in FIT\nEvent,Probability\na,0.1",
            "above the header",
        ),
        (
            "Mission time,24\nEvent,Probability\na,0.1",
            "above the header",
        ),
    ] {
        let desk = one_event("0.1", table);
        desk.assert_warns("analyze m.yaml d.csv", &["d.csv:", report]);
        assert_eq!(desk.result("analyze m.yaml d.csv")["probability"], 0.1);
    }
}

#[test]
fn an_open_quote_is_an_error() {
    let desk = tree("top: a or b", "a: 1e-6, b: 1e-6");
    for last in ["Pump B", "\"Pump B\""] {
        desk.write(
            "d.csv",
            format!("name,p,label\na,1e-6,\"Pump A\nb,0.5,{last}\n"),
        );
        desk.run("analyze m.yaml d.csv")
            .refused(&["d.csv:2", "quote is not closed"]);
    }
}

#[test]
fn the_table_of_cafta_gives_its_computed_probabilities() {
    let logic = "TOP + PUMP G1\nG1 * VALVE OPERATOR FLAG\nENDTREE\nPROCESS TOP\n";
    let table = "NAME,Prob,C,FACTOR,UNITS,DESC,SYM,TYPE,RATE\n\
                 PUMP,0.01,1,10,H,Pump stops,,PM,1e-3\n\
                 VALVE,,0,0.1,,Valve sticks,,,\n\
                 OPERATOR,0.002,1,1,,No action,H,HUMAN,0.002\n\
                 FLAG,-1,,,,Marker,,,\n\
                 G1,-1,,,,Both fail,,,\n";
    let desk = Desk::with("m.ftp", logic);
    desk.write("d.csv", table);

    let output = desk.json("analyze m.ftp d.csv");
    assert_close(&output["results"][0]["probability"], 0.010_198, 1e-12);
    assert_eq!(output["warnings"].as_array().unwrap().len(), 1);
    desk.assert_warns("analyze m.ftp d.csv", &["`FLAG`", "-1"]);

    desk.write("d.csv", table.replace("PUMP,0.01", "PUMP,"));
    desk.run("analyze m.ftp d.csv")
        .refused(&["`PUMP`", "no `Prob`"]);
}

#[test]
fn a_point_may_mark_thousands_in_a_table_with_decimal_commas() {
    let desk = one_event("0.1", "Event\tMTBF (h)\tMTTR (h)\na\t50.000\t1,5\n");
    desk.run("analyze m.yaml d.csv")
        .refused(&["50.000", "thousands"]);
}

#[test]
fn a_doubtful_cell_gets_a_warning() {
    for (table, warning) in [
        (
            "Event,Probability,Notes\na,0,01",
            "`0,01` is read as two cells",
        ),
        (
            "Event,Rate (1/y),Mission time\na,0.1,1",
            "beside a value in years",
        ),
        (
            "Event,Rate,Mission time (y)\na,0.1,1",
            "beside a value in years",
        ),
        (
            "name,probability,unit\na,0.01,Unit 2",
            "`Unit 2` under `unit` is not used",
        ),
        (
            "name,probability,state\na,0.01,running",
            "`running` under `state` is not used",
        ),
    ] {
        one_event("0.1", table).assert_warns("analyze m.yaml d.csv", &[warning]);
    }
}
