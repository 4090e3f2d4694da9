//! `reproduce`.

use clap::builder::PossibleValuesParser;

use super::{Status, batch::Batch, console};
use crate::{
    lab::Lab,
    study::claims::{Experiments, PAPERS, Size, Verdicts},
    text,
};

/// Run the five papers' experiments, plot the results, and judge each of their claims
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab reproduce coca hoarding --quick --out runs/claims")]
pub struct Args {
    /// The papers [default: all]
    #[arg(value_name = "PAPER", value_parser = PossibleValuesParser::new(PAPERS.each_ref().map(|paper| paper.name)))]
    papers: Vec<String>,
    /// Few seeds and short runs, for a first look: minutes
    #[arg(long)]
    quick: bool,
    /// Every point, more seeds and longer runs, for a cluster
    #[arg(long, conflicts_with = "quick")]
    full: bool,
    /// Also judge each claim under this many draws of the values that its paper omits [default: 32,
    /// or 4 if quick]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=1024))]
    readings: Option<u32>,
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
        let readings = self.readings.unwrap_or(size.readings());
        let papers = PAPERS.iter().filter(|paper| is_wanted(paper.name));
        let experiments = papers.map(|paper| Experiments::new(paper, size, readings, lab));
        let experiments = experiments.collect::<Result<Vec<_>, _>>()?;
        let studies = experiments.iter().flat_map(Experiments::studies).cloned();
        self.batch.run_studies(studies.collect(), lab, |results| {
            let verdicts = Verdicts::new(&experiments, results, size);
            verdicts.publish(&self.batch.out)?;
            console::print(verdicts.table().plain())?;
            if self.quick {
                console::say(
                    "warning",
                    "these runs are too few and too short; do not cite their verdicts",
                );
            }
            for results in verdicts.results() {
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
