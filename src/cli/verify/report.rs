//! What `verify` finds, as plain text or as Markdown.

use crate::{
    cli::Status,
    diff::{self, Document, Listed},
    text,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Same,
    Blessed,
    Differs,
    Missing,
    Unverified,
}

/// What verifying one trace gave.
pub struct Finding {
    pub verdict: Verdict,
    /// What follows the trace's name in its line.
    pub remark: String,
    pub diff: Option<Document>,
}

impl Verdict {
    fn word(self) -> &'static str {
        match self {
            Self::Same => "ok",
            Self::Blessed => "blessed",
            Self::Differs => "DIFFERS",
            Self::Missing => "MISSING",
            Self::Unverified => "cannot verify",
        }
    }

    pub(super) fn status(self) -> Status {
        match self {
            Self::Same | Self::Blessed => Status::Fine,
            Self::Differs | Self::Missing => Status::Differs,
            Self::Unverified => Status::BadInput,
        }
    }

    pub fn with(self, remark: impl Into<String>) -> Finding {
        Finding {
            verdict: self,
            remark: remark.into(),
            diff: None,
        }
    }
}

const BEFORE_BLESSING: &str = "If you can say why they differ, replace them with:";

/// `3 traces: 2 fine, 1 different`.
fn totals(findings: &[(String, Finding)]) -> String {
    let count = |verdict| {
        findings
            .iter()
            .filter(|(_, it)| it.verdict == verdict)
            .count()
    };
    let mut totals = format!(
        "{}: {} fine, {} different",
        text::counted(findings.len() as u64, "trace"),
        count(Verdict::Same) + count(Verdict::Blessed),
        count(Verdict::Differs)
    );
    for (verdict, words) in [
        (Verdict::Missing, "missing"),
        (Verdict::Unverified, "not verified"),
    ] {
        if count(verdict) > 0 {
            totals += &format!(", {} {words}", count(verdict));
        }
    }
    totals
}

pub fn plain(findings: &[(String, Finding)], blessing: Option<String>) -> String {
    let mut report = String::new();
    for (name, finding) in findings {
        report += &format!("{:7}  {name}{}\n", finding.verdict.word(), finding.remark);
        if let Some(diff) = &finding.diff {
            report += &format!("\n{}\n", textwrap::indent(&diff.plain(), "  "));
        }
    }
    report += &format!("{}\n", totals(findings));
    if let Some(command) = blessing {
        report += &format!("{BEFORE_BLESSING}\n  {command}\n");
    }
    report
}

pub fn markdown(findings: Vec<(String, Finding)>, blessing: Option<String>) -> String {
    let passes = findings
        .iter()
        .all(|(_, it)| it.verdict.status() == Status::Fine);
    let word = if passes { "Passed" } else { "Failed" };
    let verdict = format!("{word}. {}.", totals(&findings));
    let listed = findings.into_iter().map(|(name, finding)| Listed {
        name,
        verdict: format!("{}{}", finding.verdict.word(), finding.remark),
        document: finding.diff,
    });
    let mut report = diff::markdown_report(&verdict, &listed.collect::<Vec<_>>());
    if let Some(command) = blessing {
        report += &format!("\n{BEFORE_BLESSING}\n\n    {command}\n");
    }
    report
}
