//! `verify`.

use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail};
use rayon::prelude::*;

use super::{Status, console, source::usual_folders};
use crate::{
    diff::{Diff, Tolerances},
    lab::{self, Lab, Run},
    replay::{Tally, trim},
    sim::{MODEL_VERSION, ProgressHandle},
    text,
    trace::{self, Piece, Summary, Trace},
};

/// How many folders below `--inputs` a file may be.
const INPUTS_DEPTH: usize = 4;

/// Simulate each trace's own scenario again, and compare
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab verify traces/")]
pub struct Args {
    /// Traces, or folders to search for them
    #[arg(required = true, value_name = "TRACE|DIR")]
    paths: Vec<PathBuf>,
    /// Replace each trace that differs with the new run
    #[arg(long)]
    bless: bool,
    /// The folder in or below which the traces' input files are [default: beside each trace, or
    /// here]
    #[arg(long, value_name = "DIR")]
    inputs: Option<PathBuf>,
}

impl Args {
    pub fn execute(self, lab: &Lab) -> anyhow::Result<Status> {
        let paths = traces_in(&self.paths, usize::MAX)?;
        let handles: Vec<ProgressHandle> =
            paths.iter().map(|_| ProgressHandle::default()).collect();
        let results: Vec<_> = console::with_progress("verifying", &handles, || {
            paths
                .par_iter()
                .zip(&handles)
                .map(|(path, handle)| self.verify(path, lab, handle))
                .collect()
        });
        let mut counts = [0; 3];
        let mut to_bless = Vec::new();
        for (path, result) in paths.iter().map(|path| console::shown(path)).zip(results) {
            let (status, report) = result.unwrap_or_else(|error| {
                console::say("error", format!("cannot verify {path}: {error:#}"));
                (Status::BadInput, format!("cannot verify  {path}\n"))
            });
            console::print(report)?;
            counts[status as usize] += 1;
            if status == Status::Differs {
                to_bless.push(path);
            }
        }
        let [fine, differing, bad] = counts;
        let unverified = if bad > 0 {
            format!(", {bad} not verified")
        } else {
            String::new()
        };
        console::print(format!(
            "{}: {fine} fine, {differing} different{unverified}\n",
            text::counted(paths.len() as u64, "trace")
        ))?;
        if !to_bless.is_empty() {
            let inputs = self
                .inputs
                .iter()
                .flat_map(|inputs| ["--inputs".into(), console::shown(inputs)]);
            let arguments: Vec<String> = to_bless.into_iter().chain(inputs).collect();
            let arguments = shlex::try_join(arguments.iter().map(String::as_str))?;
            console::print(format!(
                "If you can say why they differ, replace them with:\n  cooplab verify --bless {arguments}\n"
            ))?;
        }
        Ok(if bad > 0 {
            Status::BadInput
        } else {
            Status::fine_if(differing == 0)
        })
    }

    /// The verdict on one trace, and the text that gives it.
    fn verify(
        &self,
        path: &Path,
        lab: &Lab,
        handle: &ProgressHandle,
    ) -> anyhow::Result<(Status, String)> {
        let golden = console::open(path)?;
        let shown = console::shown(path);
        let run = self.run_of(&golden, lab)?;
        let model = match golden.header.model_version {
            MODEL_VERSION => String::new(),
            other => {
                format!(" (made with model version {other}; this cooplab has {MODEL_VERSION})")
            }
        };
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
            return Ok((Status::Fine, format!("ok       {shown}{model}\n")));
        }
        if golden.header.driven {
            bail!(
                "a program advanced this run, and what it decided is not in the scenario; run that program again, and use diff"
            );
        }
        if self.bless {
            record(&run, piece, path, handle)?;
            return Ok((Status::Fine, format!("blessed  {shown}{model}\n")));
        }
        if let Some(flaw) = &golden.flaw {
            return Ok((
                Status::Differs,
                format!(
                    "DIFFERS  {shown} is {flaw}, so it cannot count as the same; get a whole copy\n"
                ),
            ));
        }
        if footer_is_wrong {
            return Ok((
                Status::Differs,
                format!("DIFFERS  {shown}: the digest in its footer is not that of its events\n"),
            ));
        }
        let folder = folder()?;
        record(&run, piece, &run.path_in(folder.path()), handle)?;
        let fresh = Trace::open(&run.path_in(folder.path()))?;
        let diff = Diff::new([&golden, &fresh], &Tolerances::default())?
            .document([&shown, "simulated now"])
            .plain();
        Ok((
            Status::Differs,
            format!(
                "DIFFERS  {shown}{model}\n\n{}\n",
                textwrap::indent(&diff, "  ")
            ),
        ))
    }

    fn run_of(&self, golden: &Trace, lab: &Lab) -> anyhow::Result<Run> {
        let mut draft = lab.draft_of(&golden.header, "its scenario");
        let found = match &self.inputs {
            Some(folder) => lab::find_inputs(&mut draft, &golden.header, &[folder], INPUTS_DEPTH),
            None => lab::find_inputs(&mut draft, &golden.header, &usual_folders(&golden.path), 0),
        };
        found.map_err(|problem| anyhow!("{problem}; --inputs DIR says where the original is"))?;
        let runs = lab.runs(&draft)?;
        runs.into_iter().next().context("it names no scheme")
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
