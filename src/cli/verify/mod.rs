//! `verify`.

mod report;

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, anyhow, bail, ensure};
use rayon::prelude::*;

use self::report::{Finding, Verdict};
use super::{
    Status, console,
    source::{Changes, usual_folders},
};
use crate::{
    diff::{Diff, Tolerances},
    lab::{self, Lab, Run},
    replay::{Tally, trim},
    scenario::Draft,
    sim::{MODEL_VERSION, ProgressHandle},
    text,
    trace::{self, Piece, Summary, Trace},
};

/// How many folders below `--inputs` a file may be.
const INPUTS_DEPTH: usize = 4;
const SCHEMES_KEY: &str = "run.schemes";

/// Simulate the current scenario file, or each trace's own scenario, and compare with the traces
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab verify golden --scenario golden.toml")]
pub struct Args {
    /// Traces, or folders to search for them
    #[arg(required = true, value_name = "TRACE|DIR")]
    paths: Vec<PathBuf>,
    /// Simulate this file or preset under each trace's scheme, instead of the scenario inside the
    /// trace
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    #[command(flatten)]
    changes: Changes,
    /// Replace each trace that differs with the new run, and record those that are missing
    #[arg(long)]
    bless: bool,
    /// The folder in or below which the traces' input files are [default: beside each trace, or
    /// here]
    #[arg(long, value_name = "DIR", conflicts_with = "scenario")]
    inputs: Option<PathBuf>,
    /// Print Markdown, as for a pull request
    #[arg(long)]
    markdown: bool,
}

/// What `--scenario` names, with its changes.
struct Given {
    draft: Draft,
    runs: Vec<Run>,
}

/// A trace to verify.
enum Golden<'a> {
    Recorded(PathBuf),
    /// The scenario has this run, and a folder lacks its trace.
    Missing(PathBuf, &'a Run),
}

impl Golden<'_> {
    fn path(&self) -> &Path {
        let (Self::Recorded(path) | Self::Missing(path, _)) = self;
        path
    }
}

impl Args {
    pub fn execute(self, lab: &Lab) -> anyhow::Result<Status> {
        let given = self.given(lab)?;
        let goldens = match &given {
            Some(given) => self.goldens_of(given)?,
            None => {
                let paths = traces_in(&self.paths, usize::MAX)?;
                paths.into_iter().map(Golden::Recorded).collect()
            }
        };
        let handles: Vec<ProgressHandle> =
            goldens.iter().map(|_| ProgressHandle::default()).collect();
        let verify = |(golden, handle): (&Golden, &ProgressHandle)| match golden {
            Golden::Recorded(path) => self.verify(path, given.as_ref(), lab, handle),
            Golden::Missing(path, run) => self.record_missing(path, run, handle),
        };
        let results: Vec<_> = console::with_progress("verifying", &handles, || {
            goldens.par_iter().zip(&handles).map(verify).collect()
        });
        let mut findings = Vec::new();
        for (golden, result) in goldens.iter().zip(results) {
            let name = console::shown(golden.path());
            let finding = result.unwrap_or_else(|error| {
                console::say("error", format!("cannot verify {name}: {error:#}"));
                // A report in Markdown is read without the log beside it.
                let why = self
                    .markdown
                    .then(|| text::harmless(&format!(": {error:#}")));
                Verdict::Unverified.with(why.unwrap_or_default())
            });
            findings.push((name, finding));
        }
        let statuses = findings.iter().map(|(_, finding)| finding.verdict.status());
        let worst = statuses.max().unwrap_or(Status::Fine);
        let blessing = self.blessing(&findings)?;
        console::print(if self.markdown {
            report::markdown(findings, blessing)
        } else {
            report::plain(&findings, blessing)
        })?;
        Ok(worst)
    }

    fn given(&self, lab: &Lab) -> anyhow::Result<Option<Given>> {
        let Some(source) = &self.scenario else {
            ensure!(
                self.changes.is_empty(),
                "--set, --seed and --scheme change the scenario that --scenario FILE names; give that too"
            );
            return Ok(None);
        };
        let draft = self.changes.draft(source, lab)?;
        let runs = lab.runs(&draft)?;
        console::warn_about_inputs(&runs[0].scenario);
        Ok(Some(Given { draft, runs }))
    }

    /// The traces that are named or lie directly in a named folder, and those that such a folder
    /// lacks.
    fn goldens_of<'a>(&self, given: &'a Given) -> anyhow::Result<Vec<Golden<'a>>> {
        let mut goldens = Vec::new();
        for path in &self.paths {
            let is_new_folder = self.bless
                && !path.exists()
                && path.extension().is_none_or(|end| end != trace::EXTENSION);
            if is_new_folder {
                fs::create_dir_all(path)
                    .with_context(|| format!("cannot make the folder {}", path.display()))?;
            }
            if path.is_dir() {
                goldens.extend(self.goldens_in(path, given)?);
            } else {
                goldens.push(Golden::Recorded(path.clone()));
            }
        }
        Ok(goldens)
    }

    fn goldens_in<'a>(&self, folder: &Path, given: &'a Given) -> anyhow::Result<Vec<Golden<'a>>> {
        let paths = trace::find(folder, 0).with_context(|| console::shown(folder))?;
        ensure!(
            self.bless || !paths.is_empty(),
            "{} has no .{} file; --bless records them",
            folder.display(),
            trace::EXTENSION
        );
        let scheme_of = |path: &PathBuf| Some(Trace::header_of(path).ok()?.scheme.clone());
        let schemes: Vec<Option<String>> = paths.iter().map(scheme_of).collect();
        let mut lacking: Vec<&Run> = given.runs.iter().collect();
        lacking.retain(|run| !schemes.contains(&Some(run.scheme.name.into())));
        // Such a file is unreadable, which its own line will say, or is not ours to replace.
        for run in lacking.extract_if(.., |run| paths.contains(&run.path_in(folder))) {
            let path = console::shown(&run.path_in(folder));
            console::say(
                "warning",
                format!("{path} is no trace of {}", run.scheme.name),
            );
        }
        // Schemes that only a preset names were not asked for.
        if !given.draft.is_users_own(SCHEMES_KEY) && !paths.is_empty() {
            for run in lacking.drain(..) {
                let name = run.scheme.name;
                let folder = console::shown(folder);
                console::say(
                    "note",
                    format!("{folder} has no trace of the preset's scheme {name}"),
                );
            }
        }
        let is_chosen = |scheme: &Option<String>| {
            let is_run = |name: &String| given.runs.iter().any(|run| run.scheme.name == name);
            self.changes.scheme.is_empty() || scheme.as_ref().is_none_or(is_run)
        };
        let chosen = paths
            .into_iter()
            .zip(&schemes)
            .filter(|(_, scheme)| is_chosen(scheme));
        let recorded = chosen.map(|(path, _)| Golden::Recorded(path));
        let missing = lacking
            .into_iter()
            .map(|run| Golden::Missing(run.path_in(folder), run));
        Ok(recorded.chain(missing).collect())
    }

    fn record_missing(
        &self,
        path: &Path,
        run: &Run,
        handle: &ProgressHandle,
    ) -> anyhow::Result<Finding> {
        if !self.bless {
            let remark = format!(": the scenario has the scheme {}", run.scheme.name);
            return Ok(Verdict::Missing.with(remark));
        }
        run.record(path, handle)?;
        Ok(Verdict::Blessed.with(" (new)"))
    }

    fn verify(
        &self,
        path: &Path,
        given: Option<&Given>,
        lab: &Lab,
        handle: &ProgressHandle,
    ) -> anyhow::Result<Finding> {
        let golden = console::open(path)?;
        let mut remark = match golden.header.model_version {
            MODEL_VERSION => String::new(),
            other => {
                format!(" (made with model version {other}; this cooplab has {MODEL_VERSION})")
            }
        };
        let scheme = &golden.header.scheme;
        let draft = match given {
            Some(given) => {
                let is_listed = given.runs.iter().any(|run| run.scheme.name == scheme);
                if !is_listed && given.draft.is_users_own(SCHEMES_KEY) {
                    remark += &format!(" ({scheme} is not among the scenario's schemes)");
                }
                let mut draft = given.draft.clone();
                draft.set(SCHEMES_KEY, scheme, "its scheme");
                draft
            }
            None => self.own_draft(&golden, lab)?,
        };
        let run = lab.runs(&draft)?.into_iter().next();
        let run = run.context("it names no scheme")?;
        let recounted = Tally::recount(&golden)?;
        let footer_is_wrong = golden
            .stored_summary()
            .is_some_and(|stored| stored.digest != recounted.digest);
        let piece = golden.header.piece.as_ref();
        let folder = || tempfile::tempdir().context("cannot make a temporary folder");
        let digest = || match piece {
            Some(_) => {
                anyhow::Ok(record(&run, piece, &run.path_in(folder()?.path()), handle)?.digest)
            }
            None => Ok(run.tally(handle)?.digest),
        };
        if golden.flaw.is_none() && !footer_is_wrong && recounted.digest == digest()? {
            return Ok(Verdict::Same.with(remark));
        }
        if golden.header.driven {
            bail!(
                "a program advanced this run, and what it decided is not in the scenario; run that program again, and use diff"
            );
        }
        if self.bless {
            record(&run, piece, path, handle)?;
            return Ok(Verdict::Blessed.with(remark));
        }
        if let Some(flaw) = &golden.flaw {
            let remark = format!(" is {flaw}, so it cannot count as the same; get a whole copy");
            return Ok(Verdict::Differs.with(remark));
        }
        if footer_is_wrong {
            let remark = ": the digest in its footer is not that of its events";
            return Ok(Verdict::Differs.with(remark));
        }
        let folder = folder()?;
        record(&run, piece, &run.path_in(folder.path()), handle)?;
        let fresh = Trace::open(&run.path_in(folder.path()))?;
        let diff = Diff::new([&golden, &fresh], &Tolerances::default())?
            .document([&console::shown(path), "simulated now"]);
        Ok(Finding {
            diff: Some(diff),
            ..Verdict::Differs.with(remark)
        })
    }

    /// The scenario inside `golden`, with its input files found.
    fn own_draft(&self, golden: &Trace, lab: &Lab) -> anyhow::Result<Draft> {
        let mut draft = lab.draft_of(&golden.header, "its scenario");
        let found = match &self.inputs {
            Some(folder) => lab::find_inputs(&mut draft, &golden.header, &[folder], INPUTS_DEPTH),
            None => lab::find_inputs(&mut draft, &golden.header, &usual_folders(&golden.path), 0),
        };
        found.map_err(|problem| anyhow!("{problem}; --inputs DIR says where the original is"))?;
        Ok(draft)
    }

    /// The command that accepts the differences among `findings`, if there are any.
    fn blessing(&self, findings: &[(String, Finding)]) -> anyhow::Result<Option<String>> {
        let differing = findings
            .iter()
            .filter(|(_, finding)| finding.verdict.status() == Status::Differs);
        let mut arguments: Vec<String> = differing.map(|(name, _)| name.clone()).collect();
        if arguments.is_empty() {
            return Ok(None);
        }
        if let Some(source) = &self.scenario {
            arguments = self.paths.iter().map(|path| console::shown(path)).collect();
            arguments.extend(["--scenario".into(), console::shown(source)]);
            arguments.extend(self.changes.arguments().iter().map(|it| text::harmless(it)));
        }
        if let Some(inputs) = &self.inputs {
            arguments.extend(["--inputs".into(), console::shown(inputs)]);
        }
        let arguments = shlex::try_join(arguments.iter().map(String::as_str))?;
        Ok(Some(format!("cooplab verify --bless {arguments}")))
    }
}

/// Simulates `run` into the trace `path`: all of it, or the same stretch as `piece`.
fn record(
    run: &Run,
    piece: Option<&Piece>,
    path: &Path,
    handle: &ProgressHandle,
) -> anyhow::Result<Summary> {
    let Some(piece) = piece else {
        return Ok(run.record(path, handle)?);
    };
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let whole = run.path_in(folder.path());
    let parent = run.record(&whole, handle)?.digest;
    Ok(trim(
        &Trace::open(&whole)?,
        &Piece { parent, ..*piece },
        path,
    )?)
}

/// The given traces, and those in the given folders down to `depth`. An empty folder is an error.
pub fn traces_in(paths: &[PathBuf], depth: usize) -> anyhow::Result<Vec<PathBuf>> {
    let mut traces = Vec::new();
    for path in paths {
        let found = if path.is_dir() {
            trace::find(path, depth).with_context(|| console::shown(path))?
        } else {
            vec![path.clone()]
        };
        if found.is_empty() {
            bail!("{} has no .{} file", path.display(), trace::EXTENSION);
        }
        traces.extend(found);
    }
    Ok(traces)
}
