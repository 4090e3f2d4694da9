//! `diff`.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use anyhow::{Context, anyhow, bail};
use serde_json::{Value, json};

use super::{Status, console};
use crate::{
    diff::{self, Diff, Document, Listed, Tolerance, Tolerances, Trail},
    replay::summary_of,
    text, trace,
};

/// Compare two traces, or two folders of traces by name
#[derive(clap::Args)]
#[command(
    after_help = "Example: cooplab diff runs/x/coca.ctrace runs/x/core.ctrace --within 2% --within p99=10%"
)]
pub struct Args {
    /// The trace or folder to compare against
    a: PathBuf,
    /// The other one
    b: PathBuf,
    /// Pass if the metrics are this close: mean, p50, p90, p99 and messages in percent; local,
    /// peer, broadcast, server and failed in percentage points. Without a name, all of them
    #[arg(long, value_name = "[METRIC=]PERCENT")]
    within: Vec<Tolerance>,
    /// Tell the story of this query in both traces, and why it differs
    #[arg(long, value_name = "HOST:NUMBER", conflicts_with = "within")]
    query: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print Markdown, as for a pull request
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
}

/// What comparing two traces gave.
struct Comparison {
    passes: bool,
    document: Document,
    json: Value,
}

/// What is reported of one name that either of two folders has.
struct FolderEntry {
    status: Status,
    verdict: String,
    document: Option<Document>,
    json: Value,
}

impl FolderEntry {
    fn uncompared(status: Status, problem: &str) -> Self {
        Self {
            status,
            verdict: problem.into(),
            document: None,
            json: json!({"same": false, "passes": false, "problem": problem}),
        }
    }
}

impl Args {
    pub fn execute(self) -> anyhow::Result<Status> {
        if self.a.is_dir() && self.b.is_dir() {
            return self.compare_folders();
        }
        let comparison = self.compare([&self.a, &self.b])?;
        if self.json {
            console::print_json(&comparison.json)?;
        } else {
            console::print(self.render(&comparison.document))?;
        }
        Ok(Status::fine_if(comparison.passes))
    }

    fn render(&self, document: &Document) -> String {
        if self.markdown {
            document.markdown()
        } else {
            document.plain()
        }
    }

    fn compare(&self, paths: [&Path; 2]) -> anyhow::Result<Comparison> {
        let a = console::open(paths[0])?;
        let b = console::open(paths[1])?;
        let Some(query) = &self.query else {
            let tolerances = Tolerances(self.within.clone());
            let diff = Diff::new([&a, &b], &tolerances)?;
            let labels = paths.map(console::shown);
            return Ok(Comparison {
                passes: diff.verdict.passes(),
                document: diff.document([&labels[0], &labels[1]]),
                json: diff.json(),
            });
        };
        let [first, second] = [&a, &b].map(|trace| {
            let id = trace
                .names
                .find_query(query, trace.header.hosts)
                .map_err(|problem| anyhow!("--query: {problem}"))?;
            Trail::find(trace, id)?.with_context(|| {
                format!(
                    "{}: there is no query {query}; numbers count from 0",
                    trace.path.display()
                )
            })
        });
        let trails = [&first?, &second?];
        let explanation = diff::explain(trails, ['A', 'B'])?;
        Ok(Comparison {
            passes: a.flaw.is_none()
                && b.flaw.is_none()
                && summary_of(&a)?.digest == summary_of(&b)?.digest,
            document: diff::query_document(trails, &explanation),
            json: diff::query_json(trails, &explanation),
        })
    }

    fn compare_folders(&self) -> anyhow::Result<Status> {
        let mut names = BTreeSet::new();
        for folder in [&self.a, &self.b] {
            let paths = trace::find(folder, usize::MAX).with_context(|| console::shown(folder))?;
            names.extend(
                paths
                    .iter()
                    .filter_map(|path| Some(path.strip_prefix(folder).ok()?.to_owned())),
            );
        }
        if names.is_empty() {
            bail!(
                "neither {} nor {} has a .{} file",
                self.a.display(),
                self.b.display(),
                trace::EXTENSION
            );
        }
        let mut worst = Status::Fine;
        let mut passed = 0;
        let mut objects = Vec::new();
        let mut listed = Vec::new();
        for name in &names {
            let FolderEntry {
                status,
                verdict,
                document,
                mut json,
            } = self.compare_named(name);
            worst = worst.max(status);
            passed += u64::from(status == Status::Fine);
            let name = console::shown(name);
            json["name"] = name.as_str().into();
            objects.push(json);
            listed.push(Listed {
                name,
                verdict,
                document,
            });
        }
        let traces = text::counted(names.len() as u64, "trace");
        let verdict = format!("{passed} of {traces} pass.");
        if self.json {
            console::print_json(&objects)?;
        } else if self.markdown {
            console::print(diff::markdown_report(&verdict, &listed))?;
        } else {
            for trace in &listed {
                let text = match &trace.document {
                    Some(document) => document.plain(),
                    None => format!("{}\n", trace.verdict),
                };
                console::print(format!("== {}\n{text}\n", trace.name))?;
            }
            console::print(format!("{verdict}\n"))?;
        }
        Ok(worst)
    }

    /// Compares the traces that go by `name` in the two folders.
    fn compare_named(&self, name: &Path) -> FolderEntry {
        let paths = [self.a.join(name), self.b.join(name)];
        if let Some(side) = paths.iter().position(|path| !path.exists()) {
            let problem = format!("It is missing from {}.", ["A", "B"][side]);
            return FolderEntry::uncompared(Status::Differs, &problem);
        }
        match self.compare([&paths[0], &paths[1]]) {
            Ok(comparison) => FolderEntry {
                status: Status::fine_if(comparison.passes),
                verdict: comparison.document.verdict.clone(),
                document: Some(comparison.document),
                json: comparison.json,
            },
            Err(error) => {
                let status = super::fail(&error).max(Status::Differs);
                FolderEntry::uncompared(status, "It cannot be compared.")
            }
        }
    }
}
