//! `reproduce`.

use clap::builder::PossibleValuesParser;

use super::{Status, batch::Batch, console};
use crate::{
    lab::Lab,
    study::claims::{PAPERS, Size, Verdicts},
    text,
};

/// Run the five papers' experiments, draw their figures, and judge each of their claims
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab reproduce coca hoarding --quick --out runs/claims")]
pub struct Args {
    /// The papers [default: all]
    #[arg(value_name = "PAPER", value_parser = PossibleValuesParser::new(PAPERS.map(|paper| paper.name)))]
    papers: Vec<String>,
    /// Few seeds and short runs, for a first look: minutes
    #[arg(long)]
    quick: bool,
    /// The papers' own scale, for a cluster
    #[arg(long, conflicts_with = "quick")]
    full: bool,
    #[command(flatten)]
    batch: Batch,
}

impl Args {
    pub fn execute(self, lab: &Lab) -> anyhow::Result<Status> {
        let size = match (self.quick, self.full) {
            (true, _) => Size::Quick,
            (_, true) => Size::Full,
            _ => Size::Plain,
        };
        let is_wanted =
            |name: &str| self.papers.is_empty() || self.papers.iter().any(|wanted| wanted == name);
        let papers: Vec<_> = PAPERS
            .iter()
            .filter(|paper| is_wanted(paper.name))
            .collect();
        let studies = papers
            .iter()
            .map(|paper| paper.studies(size, lab))
            .collect::<Result<Vec<_>, _>>()?;
        self.batch.run_studies(studies.concat(), lab, |results| {
            let verdicts = Verdicts::new(&papers, results, size);
            verdicts.publish(&self.batch.out)?;
            console::print(verdicts.table().plain())?;
            if self.quick {
                console::say(
                    "warning",
                    "these runs are too few and too short; do not cite their verdicts",
                );
            }
            for results in results {
                let unsteady = results
                    .cells()
                    .filter(|(point, scheme)| !results.is_steady(*point, *scheme))
                    .count();
                if unsteady > 0 {
                    let cases = text::counted(results.cells().count() as u64, "case");
                    console::say(
                        "warning",
                        format!(
                            "{}: no steady state in {unsteady} of {cases}",
                            results.study.name
                        ),
                    );
                }
            }
            Ok(())
        })
    }
}
