//! Each command as a call of the library, with the files that it writes beside its report.

use super::flags::{Check, Command, Convert, Destination, Reduce, Uncertainty};
use super::{Result, format, output};
use crate::Error;
use crate::report::{self, DrawOptions, Picture, Report};
use crate::study::{
    self, CheckOptions, Control, ConvertOptions, InputFile, Model, ModelFormat, ReduceOptions,
};
use std::io::Write;
use std::path::Path;
use std::sync::atomic::AtomicBool;

/// The report of a command that solves a model. `interrupt` ends the writing of a long file.
pub fn solve(
    command: &Command,
    model: &Model,
    control: &Control,
    interrupt: &AtomicBool,
) -> Result<Report> {
    Ok(match command {
        Command::Analyze(flags) => study::analyze(model, &flags.into(), control)?.into(),
        Command::Compare(flags) => study::compare(model, &flags.into(), control)?.into(),
        Command::Verify(flags) => study::verify(model, &flags.into(), control)?.into(),
        Command::Timeline(flags) => study::timeline(model, &flags.into(), control)?.into(),
        Command::Assess(flags) => study::assess(model, &flags.into(), control)?.into(),
        Command::Uncertainty(flags) => uncertainty(flags, model, control, interrupt)?,
        Command::Reduce(flags) => reduce(flags, model, control)?,
        _ => return Err(Error::Usage("this command solves no model".into())),
    })
}

fn uncertainty(
    flags: &Uncertainty,
    model: &Model,
    control: &Control,
    interrupt: &AtomicBool,
) -> Result<Report> {
    if flags.samples.is_some() && flags.samples == flags.common.output.output {
        return Err(Error::Usage("--samples and -o name the same file".into()));
    }

    let study = study::uncertainty(model, &flags.into(), control)?;
    if let Some(path) = &flags.samples {
        flags.common.files.admit(&study.warnings)?;
        output::write(Some(path), &study.inputs, interrupt, |out| {
            if output::extension(path) == "xlsx" {
                report::write_samples_as_workbook(&study, out)
            } else {
                report::write_samples(&study, out)
            }
        })?;
    }
    Ok(study.into())
}

fn reduce(flags: &Reduce, model: &Model, control: &Control) -> Result<Report> {
    let Some(format) = ModelFormat::of_path(&flags.output) else {
        return Err(Error::Usage(
            "`reduce` writes a .yaml, .xml, .ftp or .xlsx file".into(),
        ));
    };
    let mut options = ReduceOptions::default();
    options.scope = (&flags.scope).into();
    options.solving = (&flags.solving).into();
    options.cutoff = flags.cutoff;
    options.format = format;

    let reduced = study::reduce(model, &options, control)?;
    flags.files.admit(&reduced.study.warnings)?;
    write_file(&flags.output, &reduced.study.inputs, reduced.bytes())?;
    Ok(reduced.into())
}

pub fn check(flags: &Check) -> Report {
    let files = &flags.files;
    let mut options = CheckOptions::default();
    options.strict = files.strict;
    let check = |loaded| Report::from(study::check(&loaded, &options, &Control::default()));

    if !flags.output.each {
        return check(files.load(&files.paths));
    }
    let mut report = Report::new(study::Command::Check);
    for path in &files.paths {
        report.absorb(check(files.load(&[path])), &path.display().to_string());
    }
    report
}

/// What `convert` writes.
enum Product {
    Model(ModelFormat),
    Picture(Picture),
}

impl Product {
    fn of(flags: &Convert) -> Result<Self> {
        let product = match flags.to {
            Some(Destination::Yaml) => Self::Model(ModelFormat::Yaml),
            Some(Destination::Mef) => Self::Model(ModelFormat::Mef),
            Some(Destination::Ftp) => Self::Model(ModelFormat::Ftap),
            Some(Destination::Xlsx) => Self::Model(ModelFormat::Xlsx),
            Some(Destination::Svg) => Self::Picture(Picture::TreeSvg),
            Some(Destination::Dot) => Self::Picture(Picture::TreeDot),
            None => Self::of_path(&flags.output)?,
        };
        match product {
            _ if !flags.bdd => Ok(product),
            Self::Picture(Picture::TreeDot) => Ok(Self::Picture(Picture::DiagramDot)),
            _ => Err(Error::Usage(
                "a diagram is drawn as Graphviz; name the output .dot".into(),
            )),
        }
    }

    fn of_path(path: &Path) -> Result<Self> {
        if let Some(format) = ModelFormat::of_path(path) {
            return Ok(Self::Model(format));
        }
        match output::extension(path).as_str() {
            "svg" => Ok(Self::Picture(Picture::TreeSvg)),
            "dot" | "gv" => Ok(Self::Picture(Picture::TreeDot)),
            _ => Err(Error::Usage(format!(
                "cannot tell what to write to `{}`; name it .yaml, .xml, .ftp, .xlsx, .svg or \
                 .dot, or give --to",
                path.display()
            ))),
        }
    }
}

pub fn convert(flags: &Convert) -> Result<()> {
    let product = Product::of(flags)?;
    if matches!(product, Product::Model(ModelFormat::Xlsx)) {
        format::refuse_terminal(Some(&flags.output))?;
    }
    let model = flags.files.load(&flags.files.paths)?;
    let control = Control::default();

    let converted = match product {
        Product::Model(format) => {
            let mut options = ConvertOptions::default();
            options.scope = (&flags.scope).into();
            options.format = format;
            study::convert(&model, &options, &control)?
        }
        Product::Picture(picture) => {
            let mut options = DrawOptions::default();
            options.scope = (&flags.scope).into();
            options.picture = picture;
            report::draw(&model, &options, &control)?
        }
    };

    flags.files.admit(&converted.warnings)?;
    output::complain_all(&converted.warnings);
    write_file(&flags.output, &model.inputs(), converted.bytes())
}

fn write_file(path: &Path, inputs: &[InputFile], bytes: &[u8]) -> Result<()> {
    output::write(Some(path), inputs, &AtomicBool::new(false), |out| {
        out.write_all(bytes)
    })
}
