//! `run`.

use std::{num::NonZeroUsize, path::PathBuf, thread};

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::{Status, console, destination::Destination, order, source::Changes};
use crate::{
    lab::{Lab, Run},
    report,
    sim::ProgressHandle,
    text,
    trace::Summary,
    tui::MAX_COLUMNS,
};

/// Simulate a scenario under each of its schemes, and compare them
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab run coca --set station.push_share=0.3 --out runs/x")]
pub struct Args {
    /// A preset's name, a TOML file, or a trace whose scenario to run again
    scenario: PathBuf,
    #[command(flatten)]
    changes: Changes,
    /// The folder for the traces [default: one under runs/, named after the scenario]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write no traces
    #[arg(long, conflicts_with = "out")]
    no_trace: bool,
    /// Print an array with an object for each scheme
    #[arg(long)]
    json: bool,
    /// How many schemes to simulate at once [default: all, up to twice the cores]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl Args {
    pub fn execute(self, lab: &Lab) -> anyhow::Result<Status> {
        let runs = lab.runs(&self.changes.draft(&self.scenario, lab)?)?;
        console::warn_about_inputs(&runs[0].scenario);
        let folder = (!self.no_trace).then(|| self.out.unwrap_or_else(|| default_folder(&runs[0])));
        let destination = folder
            .as_deref()
            .map(|folder| Destination::claim(folder, &runs))
            .transpose()?;
        // A few more threads than cores keep all cores busy until the last scheme ends.
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let pool = rayon::ThreadPoolBuilder::new()
            .stack_size(lab.stack_bytes())
            .num_threads(self.jobs.map_or(2 * cores, usize::from).min(runs.len()))
            .build()?;
        let handles: Vec<ProgressHandle> = runs.iter().map(|_| ProgressHandle::default()).collect();
        let simulate = |(run, handle): (&Run, &ProgressHandle)| match &destination {
            Some(destination) => run.record(&destination.path_for(run), handle),
            None => run.tally(handle),
        };
        let results: Vec<_> = console::with_progress(&runs[0].scenario.name, &handles, || {
            pool.install(|| {
                runs.par_iter()
                    .zip(&handles)
                    .with_max_len(1)
                    .map(simulate)
                    .collect()
            })
        });
        if let Some(destination) = destination {
            destination.finish(&runs, &results)?;
        }
        let summaries: Vec<Summary> = results.into_iter().collect::<Result<_, _>>()?;
        if let Some(folder) = &folder {
            order::note(folder, runs.iter().map(|run| run.path_in(folder)))?;
        }

        if self.json {
            console::print_json(&summaries)?;
        } else {
            let header = runs[0].header();
            let title = format!(
                "{}, seed {}, {}",
                header.name,
                header.seed,
                text::counted(header.clients().into(), "host")
            );
            console::print(format!(
                "{title}\n\n{}",
                report::table(&summaries.iter().collect::<Vec<_>>()).plain()
            ))?;
        }
        if summaries.iter().any(|summary| summary.queries == 0) {
            console::say(
                "warning",
                "no query ended after the warm-up; see workload.queries, workload.warmup, workload.warmup_time and run.duration",
            );
        }
        if let Some(folder) = folder {
            let paths: Vec<String> = runs[runs.len().saturating_sub(MAX_COLUMNS)..]
                .iter()
                .map(|run| console::shown(&run.path_in(&folder)))
                .collect();
            console::say(
                "to play",
                format!(
                    "cooplab view {}",
                    shlex::try_join(paths.iter().map(String::as_str))?
                ),
            );
        }
        Ok(Status::Fine)
    }
}

/// `runs/NAME-HASH`, where the hash is of everything but the choice of schemes.
fn default_folder(run: &Run) -> PathBuf {
    let header = run.header();
    let settings: String = header
        .scenario
        .iter()
        .map(|(key, value)| format!("{key}={value}\n"))
        .collect();
    let inputs: String = header
        .inputs
        .iter()
        .map(|input| input.hash.as_str())
        .collect();
    let hash = xxh3_64(format!("{settings}{inputs}{}", header.seed).as_bytes()) >> 24;
    PathBuf::from("runs").join(format!("{}-{hash:010x}", text::file_name(&header.name)))
}
