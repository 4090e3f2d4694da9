//! The verdicts as a table, as CSV, and as a page with the papers' figures.

use std::path::Path;

use super::{
    Judged, Paper, Size,
    check::{Answer, Finding},
    grid::Evidence,
};
use crate::{
    sim::MODEL_VERSION,
    study::{Estimate, Page, Results, folder, tables},
    text::{NOT_AVAILABLE, Table},
};

const ANSWERS: [Answer; 3] = [Answer::Confirmed, Answer::Refuted, Answer::Open];

pub struct Verdicts<'a> {
    papers: Vec<(&'a Paper, Vec<Judged>)>,
    results: &'a [Results],
    size: Size,
}

fn counts(finding: &Finding) -> [String; 3] {
    ANSWERS.map(|answer| finding.count(answer).to_string())
}

impl Judged {
    /// The verdict under each variant.
    fn turns_on(&self) -> String {
        let variants = self
            .variants
            .iter()
            .map(|(name, finding)| format!("{name}: {}", finding.verdict()));
        variants.collect::<Vec<_>>().join("; ")
    }

    fn add_to(&self, page: &mut Page) {
        page.heading(
            3,
            &format!(
                "{} {}: {}",
                self.id,
                self.finding.verdict(),
                self.claim.says
            ),
        );
        page.paragraph(&format!(
            "The paper: {}. Here, {}.",
            self.claim.paper,
            self.finding.effect()
        ));
        if !self.variants.is_empty() {
            let mut table = Table::new(
                3,
                [
                    "under",
                    "verdict",
                    "measured",
                    "confirmed",
                    "refuted",
                    "open",
                ],
            );
            for (name, finding) in &self.variants {
                table.row(
                    [name.clone(), finding.verdict().into(), finding.effect()]
                        .into_iter()
                        .chain(counts(finding)),
                );
            }
            page.table(&table);
        }
        let mut table = Table::new(4, ["answer", "part", "case", "claimed", "measured"]);
        for part in &self.finding.0 {
            for check in &part.checks {
                let change = check
                    .change
                    .map_or(NOT_AVAILABLE.into(), Estimate::show_percent);
                table.row([
                    check.answer.word(),
                    part.name,
                    &check.case,
                    &check.claimed_in_words(),
                    &change,
                ]);
            }
        }
        let [confirmed, refuted, open] = counts(&self.finding);
        page.folded(
            &format!("Checks: {confirmed} confirmed, {refuted} refuted, {open} open"),
            |page| page.table(&table),
        );
    }
}

impl<'a> Verdicts<'a> {
    /// `results` are those of the papers' studies at `size`.
    pub fn new(papers: &[&'a Paper], results: &'a [Results], size: Size) -> Self {
        let papers = papers
            .iter()
            .map(|paper| (*paper, paper.judge(Evidence(results)).collect()))
            .collect();
        Self {
            papers,
            results,
            size,
        }
    }

    fn claims(&self) -> impl Iterator<Item = &Judged> {
        self.papers.iter().flat_map(|(_, claims)| claims)
    }

    /// Each claim and its verdict, with the effect on a line of its own.
    pub fn table(&self) -> Table {
        let mut table = Table::new(3, ["claim", "verdict", ""]);
        for judged in self.claims() {
            table.row([&*judged.id, judged.finding.verdict(), judged.claim.says]);
            let effect = textwrap::fill(&judged.finding.effect(), 90);
            table.row(["", "", &textwrap::indent(&effect, "  ")]);
        }
        table
    }

    /// Writes each study as a sweep in a folder of its own, then the tables of claims, and the
    /// report.
    pub fn publish(&self, out: &Path) -> anyhow::Result<()> {
        self.results
            .iter()
            .try_for_each(|results| results.publish(&out.join(&results.study.name)))?;
        let heading =
            |columns: &str| [columns.split(',').map(String::from).collect::<Vec<_>>()].into_iter();
        let claims = self.claims().map(|judged| {
            let texts = [
                &*judged.id,
                judged.finding.verdict(),
                judged.claim.says,
                judged.claim.paper,
            ]
            .map(String::from);
            [
                &texts[..],
                &[judged.finding.effect()],
                &counts(&judged.finding),
                &[judged.turns_on()],
            ]
            .concat()
        });
        let columns = heading("id,verdict,claim,paper,measured,confirmed,refuted,open,variants");
        folder::write(&out.join(folder::CLAIMS), |file| {
            tables::csv(file, columns.chain(claims))
        })?;

        let mut checks: Vec<_> =
            heading("id,variant,part,case,claimed,answer,percent,ci95_low,ci95_high").collect();
        for judged in self.claims() {
            let variants = judged
                .variants
                .iter()
                .map(|(name, finding)| (name.as_str(), finding));
            for (variant, finding) in [("", &judged.finding)].into_iter().chain(variants) {
                for (part, check) in finding
                    .0
                    .iter()
                    .flat_map(|part| part.checks.iter().map(move |check| (part, check)))
                {
                    let texts = [
                        &*judged.id,
                        variant,
                        part.name,
                        &check.case,
                        &check.claimed_in_words(),
                        check.answer.word(),
                    ];
                    checks.push(
                        texts
                            .map(String::from)
                            .into_iter()
                            .chain(tables::with_interval(check.change))
                            .collect(),
                    );
                }
            }
        }
        folder::write(&out.join("checks.csv"), |file| tables::csv(file, checks))?;
        folder::write_text(&out.join(folder::REPORT), &self.page()?)
    }

    fn page(&self) -> anyhow::Result<String> {
        let mut page = Page::new("The papers' claims");
        page.paragraph(&format!(
            "cooplab {}, model version {MODEL_VERSION}, at the {} size; each study below states its seeds and the length \
             of its runs. A claim is a set of checks, each a comparison paired by seed, which its 95% interval confirms, \
             refutes or leaves open. A claim holds if all are confirmed; holds partly if some are confirmed and some \
             refuted; fails if some are refuted and none confirmed; and is undecided otherwise.",
            env!("CARGO_PKG_VERSION"),
            self.size.name()
        ));
        if self.size == Size::Quick {
            page.warning(
                "these runs are too short and too few to cite; leave out --quick for that",
            );
        }
        let mut table = Table::new(
            5,
            [
                "id",
                "verdict",
                "claim",
                "the paper",
                "measured",
                "checks confirmed",
            ],
        );
        for Judged {
            id, claim, finding, ..
        } in self.claims()
        {
            let all: usize = ANSWERS.map(|answer| finding.count(answer)).iter().sum();
            let confirmed = format!("{} of {all}", finding.count(Answer::Confirmed));
            table.row([
                id,
                finding.verdict(),
                claim.says,
                claim.paper,
                &finding.effect(),
                &confirmed,
            ]);
        }
        page.table(&table);
        for (paper, claims) in &self.papers {
            page.heading(2, paper.title);
            claims.iter().for_each(|judged| judged.add_to(&mut page));
            let is_own = |results: &&Results| {
                paper
                    .studies
                    .iter()
                    .any(|(name, _)| *name == results.study.name)
            };
            for results in self.results.iter().filter(is_own) {
                page.heading(
                    3,
                    &format!("{} ({})", results.study.title, results.study.name),
                );
                results.add_to(&mut page, &results.figures()?, 4);
                page.folded("Numbers", |page| page.table(&results.table(usize::MAX)));
            }
        }
        Ok(page.finish())
    }
}
