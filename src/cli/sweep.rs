//! `sweep`.

use std::path::PathBuf;

use super::{Status, batch::Batch, console, source::Changes};
use crate::{
    lab::Lab,
    study::{Options, Results, Study},
};

/// Beyond this many rows, the table is in the files alone.
const MAX_ROWS: usize = 200;

/// Run a grid or a sample of settings, schemes and seeds; write CSV with 95% intervals, plots and a
/// report
#[derive(clap::Args)]
#[command(
    after_help = "Example: cooplab sweep demo --vary hosts.count=10..50:10 --seeds 10 --out runs/hosts"
)]
pub struct Args {
    /// A preset's name, a scenario or study file, or a trace
    scenario: PathBuf,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    options: Options,
    /// For the batch script: SCENARIO lists the tasks of a Slurm array, and this one is to be done
    #[arg(long, hide = true)]
    task: Option<usize>,
    #[command(flatten)]
    batch: Batch,
}

impl Args {
    pub fn execute(self, lab: &Lab) -> anyhow::Result<Status> {
        if let Some(task) = self.task {
            return self.batch.do_task(&self.scenario, task, lab);
        }
        let study = Study::new(self.changes.draft(&self.scenario, lab)?, &self.options, lab)?;
        self.batch.run_studies(vec![study], lab, |results| {
            for results in results {
                self.publish(results)?;
            }
            Ok(())
        })
    }

    fn publish(&self, results: &Results) -> anyhow::Result<()> {
        results.publish(&self.batch.out)?;
        console::print(match results.study.sample {
            Some(_) => findings(results),
            None => means(results),
        })?;
        for warning in results.warnings() {
            console::say("warning", warning);
        }
        console::say(
            "to explore",
            format!(
                "cooplab view {}",
                shlex::try_quote(&console::shown(&self.batch.out))?
            ),
        );
        Ok(())
    }
}

fn means(results: &Results) -> String {
    let more = if results.cells().count() > MAX_ROWS {
        "The rest is in summary.csv.\n"
    } else {
        ""
    };
    format!(
        "{}: {}; means with 95% intervals\n\n{}{more}",
        results.study.title,
        results.size_in_words(),
        results.table(MAX_ROWS).plain()
    )
}

fn findings(results: &Results) -> String {
    let mut text = format!(
        "{}: a sample of {}\n",
        results.study.title,
        results.size_in_words()
    );
    for (title, table) in results.findings() {
        text += &format!("\n{title}\n\n{}", table.plain());
    }
    text
}
