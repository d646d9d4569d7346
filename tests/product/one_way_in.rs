//! The analyses of the library, as a program that uses it sees them.

use crate::program::{Desk, fixture};
use birnbaum::report::{Format, Report};
use birnbaum::study::{
    self, AnalyzeOptions, AssessOptions, Assignment, CheckOptions, CompareOptions, Control, Depth,
    Engine, Limits, ReduceOptions,
};
use birnbaum::study::{Region, TimelineOptions, Times, UncertaintyOptions, VerifyOptions};
use birnbaum::{Error, Method, Model, OptionName};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

fn cooling() -> Model {
    Model::load([fixture("cooling.yaml")]).unwrap()
}

fn written(report: &Report, format: Format) -> String {
    let mut bytes = Vec::new();
    report.write(format, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn each_analysis_writes_the_bytes_of_its_command() -> Result<(), Error> {
    let (model, control) = (cooling(), Control::default());
    let mut analyze = AnalyzeOptions::default();
    analyze.importance = Some(Depth::All);
    analyze.sets.cut_sets = true;
    let mut assess = AssessOptions::default();
    assess.scope.set.push(Assignment::new("pump-a", true));

    let reports: [(&str, Report); 8] = [
        (
            "analyze --importance=all --cut-sets",
            study::analyze(&model, &analyze, &control)?.into(),
        ),
        (
            "compare",
            study::compare(&model, &CompareOptions::default(), &control)?.into(),
        ),
        (
            "verify",
            study::verify(&model, &VerifyOptions::default(), &control)?.into(),
        ),
        (
            "check",
            study::check(&Ok(cooling()), &CheckOptions::default(), &control).into(),
        ),
        (
            "timeline",
            study::timeline(&model, &TimelineOptions::default(), &control)?.into(),
        ),
        (
            "uncertainty",
            study::uncertainty(&model, &UncertaintyOptions::default(), &control)?.into(),
        ),
        (
            "assess --set pump-a=true",
            study::assess(&model, &assess, &control)?.into(),
        ),
        (
            "reduce -o less.yaml",
            study::reduce(&model, &ReduceOptions::default(), &control)?.into(),
        ),
    ];
    for (line, report) in reports {
        for (name, format) in [
            ("json", Format::Json),
            ("csv", Format::Csv),
            ("html", Format::Html),
            ("text", Format::Text),
        ] {
            let printed = Desk::new()
                .run(&format!("{line} @cooling.yaml --format {name}"))
                .text();
            assert_eq!(written(&report, format), printed, "{line} as {name}");
        }
    }
    Ok(())
}

#[test]
fn an_error_says_which_option_is_at_fault_and_only_the_program_names_its_flag() {
    let mut options = TimelineOptions::default();
    options.scope.mission_time = Some(f64::INFINITY);
    let error = study::timeline(&cooling(), &options, &Control::default()).unwrap_err();
    assert!(matches!(
        error,
        Error::Option {
            name: OptionName::SteadyState,
            ..
        }
    ));
    assert!(!error.to_string().contains("--"));
    Desk::new()
        .run("timeline @cooling.yaml --steady-state")
        .refused(&["leave out --steady-state"]);

    let mut limits = Limits::default();
    limits.max_nodes = Some(1);
    let mut options = AnalyzeOptions::default();
    options.solving.method = Method::Exact;
    options.solving.engine = Some(Engine::Diagram);
    let error = study::analyze(&cooling(), &options, &Control::new(limits)).unwrap_err();
    assert!(matches!(&error, Error::Budget(message) if !message.contains("--")));
}

#[test]
fn options_out_of_range_are_errors() {
    let (model, control) = (cooling(), Control::default());
    for bad in [-1.0, f64::NAN] {
        let mut options = AnalyzeOptions::default();
        options.scope.mission_time = Some(bad);
        assert!(study::analyze(&model, &options, &control).is_err());

        let mut options = CompareOptions::default();
        options.sets.cutoff = Some(bad);
        assert!(study::compare(&model, &options, &control).is_err());

        let mut options = UncertaintyOptions::default();
        options.sampling.percentiles = vec![bad];
        assert!(study::uncertainty(&model, &options, &control).is_err());

        for times in [
            Times::At(vec![bad]),
            Times::Mesh(vec![Region::new(bad, 1.0)]),
        ] {
            let mut options = TimelineOptions::default();
            options.times = times;
            assert!(study::timeline(&model, &options, &control).is_err());
        }
    }
}

#[test]
fn each_call_has_its_own_threads_progress_and_cancellation() {
    let (model, options) = (cooling(), UncertaintyOptions::default());
    for threads in [1, 3] {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let observer = seen.clone();
        let control = Control::default()
            .with_threads(threads)
            .unwrap()
            .with_progress(move |_| observer.lock().unwrap().push(rayon::current_num_threads()));

        study::uncertainty(&model, &options, &control).unwrap();
        let seen = seen.lock().unwrap();
        assert!(!seen.is_empty() && seen.iter().all(|count| *count == threads));
    }

    let cancelled = Control::default().with_cancellation(Arc::new(AtomicBool::new(true)));
    assert!(matches!(
        study::uncertainty(&model, &options, &cancelled),
        Err(Error::Budget(_))
    ));
    assert!(study::uncertainty(&model, &options, &Control::default()).is_ok());
}
