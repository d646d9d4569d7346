//! A verification as JUnit XML, for a build server.

use super::{Report, Verification, escape};
use crate::analysis::verify::Status;
use std::io::{self, Write};

pub fn write(report: &Report, out: &mut impl Write) -> io::Result<()> {
    let Verification {
        failed,
        not_run,
        checks,
        ..
    } = report.verification.clone().unwrap_or_default();
    let counts = format!(
        r#"tests="{}" failures="{failed}" skipped="{not_run}""#,
        checks.len()
    );
    writeln!(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite name=\"birnbaum verify\" {counts}>\n    <properties>"
    )?;
    writeln!(
        out,
        r#"      <property name="version" value="{}"/>"#,
        report.tool.version
    )?;
    for input in &report.inputs {
        writeln!(
            out,
            r#"      <property name="sha256 {}" value="{}"/>"#,
            escape(&input.path),
            input.sha256
        )?;
    }
    writeln!(out, "    </properties>")?;
    for check in checks {
        let values = check
            .expected
            .zip(check.found)
            .map(|(expected, found)| format!("expected {expected}, found {found}; "));
        let message = escape(&(values.unwrap_or_default() + &check.detail));
        let outcome = match check.status {
            Status::Passed => String::new(),
            Status::Failed => format!(r#"<failure message="{message}"/>"#),
            Status::NotRun => format!(r#"<skipped message="{message}"/>"#),
        };
        writeln!(
            out,
            r#"    <testcase classname="{}" name="{}">{outcome}</testcase>"#,
            escape(&check.subject),
            escape(&check.check)
        )?;
    }
    writeln!(out, "  </testsuite>\n</testsuites>")
}
