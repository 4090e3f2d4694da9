//! The verdicts as a table, as CSV, and as a page with the papers' figures.

use std::path::Path;

use super::{
    Experiments, Judged, Size, Trial,
    check::{Answer, Finding},
};
use crate::{
    sim::MODEL_VERSION,
    study::{Estimate, Page, Results, folder, tables},
    text::{NOT_AVAILABLE, Table},
};

const ANSWERS: [Answer; 3] = [Answer::Confirmed, Answer::Refuted, Answer::Open];

pub struct Verdicts<'a> {
    papers: Vec<JudgedPaper<'a>>,
    size: Size,
}

struct JudgedPaper<'a> {
    experiments: &'a Experiments,
    /// The results of the paper's own studies.
    results: &'a [Results],
    claims: Vec<Judged>,
}

fn heading(columns: &str) -> Vec<String> {
    columns.split(',').map(String::from).collect()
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

    /// Like `20 of 32`, or nothing without readings.
    fn holds_in(&self) -> String {
        let tally = self.robustness.tally;
        tally.share().map_or(String::new(), |_| tally.in_words())
    }

    fn over_readings(&self) -> String {
        let found = self.robustness.in_words();
        match self
            .trials
            .iter()
            .filter(|it| it.finding.has_gaps())
            .count()
        {
            0 => found,
            gaps => format!("{found} (in {gaps}, a point with no result is left out)"),
        }
    }

    fn add_readings_to(&self, page: &mut Page, experiments: &Experiments) {
        page.paragraph(&format!(
            "It holds in {} readings: {}.",
            self.holds_in(),
            self.over_readings()
        ));
        if self.finding.0.len() > 1 {
            let mut table = Table::new(3, ["part", "holds in", "over the readings"]);
            for (index, part) in self.finding.0.iter().enumerate() {
                let answer =
                    |trial: &Trial| trial.parts.get(index).copied().unwrap_or(Answer::Open);
                let robustness = experiments.robustness(&self.trials, answer);
                table.row([
                    part.name,
                    &robustness.tally.in_words(),
                    &robustness.in_words(),
                ]);
            }
            page.table(&table);
        }
        let mut table = Table::new(3, ["answer", "reading", "measured"]);
        for (reading, trial) in experiments.readings.iter().zip(&self.trials) {
            table.row([
                trial.answer().word(),
                &experiments.describe(reading),
                &trial.finding.effect(),
            ]);
        }
        page.folded("Each reading", |page| page.table(&table));
    }

    fn add_to(&self, page: &mut Page, experiments: &Experiments) {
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
        if !self.trials.is_empty() {
            self.add_readings_to(page, experiments);
        }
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
    /// `results` are those of all studies of `experiments`, in their order.
    pub fn new(experiments: &'a [Experiments], mut results: &'a [Results], size: Size) -> Self {
        let judge = |experiments: &'a Experiments| {
            let count = experiments.studies().count();
            let results = results.split_off(..count).unwrap_or_default();
            JudgedPaper {
                experiments,
                results: results.get(..experiments.studies.len()).unwrap_or_default(),
                claims: experiments.judge(results),
            }
        };
        let papers = experiments.iter().map(judge).collect();
        Self { papers, size }
    }

    fn claims(&self) -> impl Iterator<Item = &Judged> {
        self.papers.iter().flat_map(|paper| &paper.claims)
    }

    /// The results of the papers' own studies, without those of the readings.
    pub fn results(&self) -> impl Iterator<Item = &Results> {
        self.papers.iter().flat_map(|paper| paper.results)
    }

    /// Each claim and its verdict, with the effect and the readings on lines of their own.
    pub fn table(&self) -> Table {
        let mut table = Table::new(4, ["claim", "verdict", "readings", ""]);
        for judged in self.claims() {
            let verdict = judged.finding.verdict();
            table.row([&judged.id, verdict, &judged.holds_in(), judged.claim.says]);
            let details = [judged.finding.effect(), judged.over_readings()];
            for detail in details.iter().filter(|detail| !detail.is_empty()) {
                let detail = textwrap::indent(&textwrap::fill(detail, 80), "  ");
                table.row(["", "", "", &detail]);
            }
        }
        table
    }

    /// Writes each study as a sweep in a folder of its own, then the tables of claims, and the
    /// report.
    pub fn publish(&self, out: &Path) -> anyhow::Result<()> {
        for results in self.results() {
            results.publish(&out.join(&results.study.name))?;
        }
        let files = [
            (folder::CLAIMS, self.claim_rows()),
            ("checks.csv", self.check_rows()),
            ("readings.csv", self.reading_rows()),
        ];
        for (name, rows) in files {
            folder::write(&out.join(name), |file| tables::csv(file, rows))?;
        }
        folder::write_text(&out.join(folder::REPORT), &self.page()?)
    }

    fn claim_rows(&self) -> Vec<Vec<String>> {
        let mut rows = vec![heading(
            "id,verdict,claim,paper,measured,confirmed,refuted,open,variants,readings,holds_in,\
             decided_by,over_readings",
        )];
        for judged in self.claims() {
            let [confirmed, refuted, open] = counts(&judged.finding);
            let robustness = &judged.robustness;
            rows.push(vec![
                judged.id.clone(),
                judged.finding.verdict().into(),
                judged.claim.says.into(),
                judged.claim.paper.into(),
                judged.finding.effect(),
                confirmed,
                refuted,
                open,
                judged.turns_on(),
                robustness.tally.readings.to_string(),
                tables::number(robustness.tally.share()),
                robustness.decided_by().into(),
                judged.over_readings(),
            ]);
        }
        rows
    }

    fn reading_rows(&self) -> Vec<Vec<String>> {
        let mut rows = vec![heading("id,reading,seed,values,answer,measured")];
        for paper in &self.papers {
            for judged in &paper.claims {
                let readings = paper.experiments.readings.iter();
                for ((reading, trial), number) in readings.zip(&judged.trials).zip(1..) {
                    rows.push(vec![
                        judged.id.clone(),
                        format!("{number}"),
                        reading.seed.to_string(),
                        paper.experiments.describe(reading),
                        trial.answer().word().into(),
                        trial.finding.effect(),
                    ]);
                }
            }
        }
        rows
    }

    fn check_rows(&self) -> Vec<Vec<String>> {
        let mut checks = vec![heading(
            "id,variant,part,case,claimed,answer,percent,ci95_low,ci95_high",
        )];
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
        checks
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
        page.paragraph(
            "Those verdicts take one value for each that a paper omits. A reading draws all those \
             values afresh, and runs one seed at the points that decide the claim. The claim holds \
             in a reading if each part is borne out on average, and no check is against it by more \
             than the noise between seeds.",
        );
        if self.size == Size::Quick {
            page.warning(
                "these runs are too short and too few to cite; leave out --quick for that",
            );
        }
        let mut table = Table::new(
            6,
            [
                "id",
                "verdict",
                "claim",
                "the paper",
                "measured",
                "decided by",
                "checks confirmed",
                "holds in readings",
            ],
        );
        for judged in self.claims() {
            let finding = &judged.finding;
            let all: usize = ANSWERS.map(|answer| finding.count(answer)).iter().sum();
            table.row([
                &judged.id,
                finding.verdict(),
                judged.claim.says,
                judged.claim.paper,
                &finding.effect(),
                judged.robustness.decided_by(),
                &format!("{} of {all}", finding.count(Answer::Confirmed)),
                &judged.holds_in(),
            ]);
        }
        page.table(&table);
        for paper in &self.papers {
            page.heading(2, paper.experiments.paper.title);
            for judged in &paper.claims {
                judged.add_to(&mut page, paper.experiments);
            }
            for results in paper.results {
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
