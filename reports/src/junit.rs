//! Renders verdicts as JUnit XML, which CI servers show as test results.

use std::collections::BTreeMap;
use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use crate::answer::{
    Check, Conformance, Gate, Input, Judgement, LaunchKey, Note, Verdict, Violation,
};
use crate::text::hierarchy_summary;
use crate::wording::{self, xml_safe};

struct TestCase {
    class: String,
    name: String,
    status: CaseStatus,
    /// A one-line summary. `details` follows it in the element's body.
    message: String,
    details: Vec<String>,
}

impl TestCase {
    fn new(class: &str, name: &str, status: CaseStatus, message: String) -> Self {
        Self { class: class.into(), name: name.into(), status, message, details: Vec::new() }
    }

    fn with_violations(self, violations: &[Violation]) -> Self {
        Self { details: violations.iter().map(|broken| broken.message.clone()).collect(), ..self }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum CaseStatus {
    Passed,
    Failed,
    Skipped,
    Error,
}

pub fn check(check: &Check) -> io::Result<Vec<u8>> {
    let launches = check.launches.iter().map(|checked| {
        let (launch, Conformance { verdict, summary, violations, .. }) = checked.load()?;
        let (cohort, when) = (launch.cohort(), launch.when.as_deref().unwrap_or("an unknown time"));
        let name = format!("{} in {} at {when}", cohort.kind(), launch.input);
        let status = match verdict {
            Verdict::Conforms => CaseStatus::Passed,
            Verdict::Violates => CaseStatus::Failed,
            Verdict::Unverifiable => CaseStatus::Skipped,
        };
        let failure = launch.reason_for(LaunchKey::Outcome).filter(|_| launch.outcome.is_failure());
        let message = match failure {
            Some(reason) => format!("{} Call chain: {summary}", wording::sentence(reason)),
            None => summary,
        };
        let mut case =
            TestCase::new(cohort.app(), &name, status, message).with_violations(&violations);
        if launch.has_own_notes() && (!launch.is_traced() || checked.0.summary.has_problem) {
            case.details.extend(launch.notes.iter().map(note));
        }
        Ok(case)
    });
    let hierarchies = check.hierarchy.iter().map(|hierarchy| {
        let violations = &hierarchy.violations;
        let status = if violations.is_empty() { CaseStatus::Passed } else { CaseStatus::Failed };
        TestCase::new("task hierarchy", &hierarchy.input, status, hierarchy_summary(hierarchy))
            .with_violations(violations)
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
    let checks = gate.checks.iter().map(|check| TestCase {
        class: check.id.clone(),
        name: check.name.clone(),
        status: match check.verdict {
            Judgement::Pass => CaseStatus::Passed,
            Judgement::Inconclusive if !gate.strict => CaseStatus::Skipped,
            Judgement::Inconclusive | Judgement::Regression => CaseStatus::Failed,
        },
        message: check.message.clone(),
        details: warnings.remove(&check.name).unwrap_or_default(),
    });
    let unread = unread(&compare.baseline_inputs).chain(unread(&compare.candidate_inputs));
    let failed =
        || TestCase::new("gate", "Gate", CaseStatus::Error, wording::gate_heading(gate) + ".");
    let error = gate.error.is_some().then(failed);
    // CI servers hide the output of a test that passed, and list a skipped test with its message.
    let regression = compare.ungated_regression.iter().map(|it| {
        let name = format!("{} regressed", wording::metric_title(&it.metric));
        TestCase::new("ungated_regression", &name, CaseStatus::Skipped, it.message())
    });
    let notes = compare.notes.iter().map(note);
    let remarks: Vec<_> = gate.warnings.iter().map(warning).chain(notes).collect();
    let cases = error.into_iter().chain(regression).chain(checks).chain(unread);
    suite("amsa gate", &cases.collect::<Vec<_>>(), &remarks)
}

fn note(note: &Note) -> String {
    format!("Note: {}", note.message)
}

fn warning(note: &Note) -> String {
    format!("Warning: {}", note.message)
}

fn unread(inputs: &[Input]) -> impl Iterator<Item = TestCase> {
    inputs.iter().filter_map(|input| {
        Some(TestCase::new("input", &input.name, CaseStatus::Error, input.failure()?))
    })
}

fn lines<'a>(lines: impl IntoIterator<Item = &'a String>) -> BytesText<'static> {
    let lines: Vec<_> = lines.into_iter().map(|line| xml_safe(line)).collect();
    BytesText::new(&lines.join("\n")).into_owned()
}

/// Writes the test suite. `remarks` are messages that do not belong to a single case.
fn suite(name: &str, cases: &[TestCase], remarks: &[String]) -> io::Result<Vec<u8>> {
    let count = |status| cases.iter().filter(|case| case.status == status).count().to_string();
    let totals = [
        ("name", name),
        ("tests", &cases.len().to_string()),
        ("failures", &count(CaseStatus::Failed)),
        ("skipped", &count(CaseStatus::Skipped)),
        ("errors", &count(CaseStatus::Error)),
    ];
    let write_cases = |xml: &mut Writer<Vec<u8>>| {
        cases.iter().try_for_each(|case| write_case(xml, case))?;
        if !remarks.is_empty() {
            xml.create_element("system-out").write_text_content(lines(remarks))?;
        }
        Ok(())
    };
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.create_element("testsuites").with_attributes(totals).write_inner_content(|xml| {
        let suite = xml.create_element("testsuite").with_attributes(totals);
        suite.write_inner_content(write_cases).map(drop)
    })?;
    Ok([xml.into_inner(), b"\n".to_vec()].concat())
}

fn write_case(xml: &mut Writer<Vec<u8>>, case: &TestCase) -> io::Result<()> {
    let (class, name, message) =
        (xml_safe(&case.class), xml_safe(&case.name), xml_safe(&case.message));
    let element =
        xml.create_element("testcase").with_attributes([("classname", &*class), ("name", &*name)]);
    let written = element.write_inner_content(|xml| {
        let with_message = [("message", &*message)];
        let inner = match case.status {
            CaseStatus::Passed => xml.create_element("system-out"),
            CaseStatus::Failed => xml.create_element("failure").with_attributes(with_message),
            CaseStatus::Skipped => xml.create_element("skipped").with_attributes(with_message),
            CaseStatus::Error => xml.create_element("error").with_attributes(with_message),
        };
        inner.write_text_content(lines([&case.message].into_iter().chain(&case.details))).map(drop)
    });
    written.map(drop)
}
