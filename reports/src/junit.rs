//! Verdicts as JUnit XML, which CI servers show as test results.

use std::collections::BTreeMap;
use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use crate::answer::{Check, Gate, Input, Judgement, Note, Verdict, Violation};
use crate::text::{hierarchy_summary, printable};
use crate::wording;

struct Case {
    class: String,
    name: String,
    status: Status,
    /// One line, and then the rest.
    message: String,
    details: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Passed,
    Failed,
    Skipped,
    Error,
}

pub fn check(check: &Check) -> io::Result<Vec<u8>> {
    let messages =
        |violations: &[Violation]| violations.iter().map(|it| it.message.clone()).collect();
    let launches = check.launches.iter().map(|checked| {
        let (launch, conformance) = checked.load()?;
        Ok(Case {
            class: launch.cohort().app().to_owned(),
            name: format!(
                "{} in {} at {}",
                launch.cohort().kind(),
                launch.input,
                launch.when.as_deref().unwrap_or("an unknown time")
            ),
            status: match conformance.verdict {
                Verdict::Conforms => Status::Passed,
                Verdict::Violates => Status::Failed,
                Verdict::Unverifiable => Status::Skipped,
            },
            details: messages(&conformance.violations),
            message: conformance.summary,
        })
    });
    let hierarchies = check.hierarchy.iter().map(|hierarchy| Case {
        class: "task hierarchy".to_owned(),
        name: hierarchy.input.clone(),
        status: if hierarchy.violations.is_empty() { Status::Passed } else { Status::Failed },
        message: hierarchy_summary(hierarchy),
        details: messages(&hierarchy.violations),
    });
    let cases = launches.chain(hierarchies.chain(unread(&check.inputs)).map(Ok));
    suite("amsa check", &cases.collect::<io::Result<Vec<_>>>()?, &[])
}

pub fn gate(gate: &Gate) -> io::Result<Vec<u8>> {
    let compare = &gate.compare;
    let mut warnings = BTreeMap::<_, Vec<_>>::new();
    for comparison in &compare.comparisons {
        let messages = comparison.warnings.iter().map(warning);
        warnings.entry(wording::check_name(comparison)).or_default().extend(messages);
    }
    let checks = gate.checks.iter().map(|check| Case {
        class: check.id.clone(),
        name: check.name.clone(),
        status: match check.verdict {
            Judgement::Pass => Status::Passed,
            Judgement::Inconclusive if !gate.strict => Status::Skipped,
            Judgement::Inconclusive | Judgement::Regression => Status::Failed,
        },
        message: check.message.clone(),
        details: warnings.remove(&check.name).unwrap_or_default(),
    });
    let unread = unread(&compare.baseline_inputs).chain(unread(&compare.candidate_inputs));
    let error = gate.error.is_some().then(|| Case {
        class: "gate".to_owned(),
        name: "Gate".to_owned(),
        status: Status::Error,
        message: wording::gate_heading(gate) + ".",
        details: Vec::new(),
    });
    let notes = compare.notes.iter().map(|it| format!("Note: {}", it.message));
    let remarks: Vec<_> = gate.warnings.iter().map(warning).chain(notes).collect();
    suite("amsa gate", &error.into_iter().chain(checks).chain(unread).collect::<Vec<_>>(), &remarks)
}

fn warning(note: &Note) -> String {
    format!("Warning: {}", note.message)
}

fn unread(inputs: &[Input]) -> impl Iterator<Item = Case> {
    inputs.iter().filter_map(|input| {
        let message = input.failure()?;
        Some(Case {
            class: "input".to_owned(),
            name: input.name.clone(),
            status: Status::Error,
            message,
            details: Vec::new(),
        })
    })
}

/// XML cannot hold control characters or the two non-characters, even escaped.
fn legal(text: &str) -> String {
    printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

fn lines<'a>(lines: impl IntoIterator<Item = &'a String>) -> BytesText<'static> {
    let lines: Vec<_> = lines.into_iter().map(|line| legal(line)).collect();
    BytesText::new(&lines.join("\n")).into_owned()
}

/// `remarks` belong to no one case.
fn suite(name: &str, cases: &[Case], remarks: &[String]) -> io::Result<Vec<u8>> {
    let count = |status| cases.iter().filter(|case| case.status == status).count().to_string();
    let (tests, failures, skipped, errors) = (
        cases.len().to_string(),
        count(Status::Failed),
        count(Status::Skipped),
        count(Status::Error),
    );
    let totals = [
        ("name", name),
        ("tests", &tests),
        ("failures", &failures),
        ("skipped", &skipped),
        ("errors", &errors),
    ];
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.create_element("testsuites").with_attributes(totals).write_inner_content(|xml| {
        let suite = xml.create_element("testsuite").with_attributes(totals);
        suite
            .write_inner_content(|xml| {
                cases.iter().try_for_each(|case| write_case(xml, case))?;
                if !remarks.is_empty() {
                    xml.create_element("system-out").write_text_content(lines(remarks))?;
                }
                Ok(())
            })
            .map(drop)
    })?;
    Ok([xml.into_inner(), b"\n".to_vec()].concat())
}

fn write_case(xml: &mut Writer<Vec<u8>>, case: &Case) -> io::Result<()> {
    let (class, name, message) = (legal(&case.class), legal(&case.name), legal(&case.message));
    let element =
        xml.create_element("testcase").with_attributes([("classname", &*class), ("name", &*name)]);
    let written = element.write_inner_content(|xml| {
        let inner = match case.status {
            Status::Passed => xml.create_element("system-out"),
            Status::Failed => xml.create_element("failure").with_attribute(("message", &*message)),
            Status::Skipped => xml.create_element("skipped").with_attribute(("message", &*message)),
            Status::Error => xml.create_element("error").with_attribute(("message", &*message)),
        };
        inner.write_text_content(lines([&case.message].into_iter().chain(&case.details))).map(drop)
    });
    written.map(drop)
}
