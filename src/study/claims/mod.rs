//! The five papers: their studies, their claims, and the verdict on each.
//!
//! A claim is judged as it stands. Where it uses a word such as "close", the range that we take for
//! that is beside it here and in `docs/background/claims.md`.

mod afsr;
mod asymmetric;
mod check;
mod coca;
mod grid;
mod hoarding;
mod mixgroup;
mod reading;
mod report;
mod robustness;
#[cfg(test)]
mod tests;

pub use self::report::Verdicts;
use self::{
    check::{Answer, Finding, Part},
    grid::{Evidence, Grid},
    reading::{DecidingPoints, Omitted, Reading},
    robustness::Robustness,
};
use super::{Options, Results, Study};
use crate::{
    lab::Lab,
    scenario::{Draft, ScenarioError},
};

pub static PAPERS: [Paper; 5] = [
    coca::PAPER,
    afsr::PAPER,
    mixgroup::PAPER,
    asymmetric::PAPER,
    hoarding::PAPER,
];

pub struct Paper {
    pub name: &'static str,
    title: &'static str,
    /// The name and the text of each file.
    studies: &'static [(&'static str, &'static str)],
    /// Their ids count from 1.
    claims: &'static [Claim],
    /// The ranges were fixed before any run, so that they could not steer a verdict.
    omitted: &'static [Omitted],
    /// What each reading runs.
    deciding: &'static [DecidingPoints],
}

struct Claim {
    says: &'static str,
    /// The effect as the paper gives it in its text or tables.
    paper: &'static str,
    judge: fn(Evidence) -> Vec<Part>,
    /// The claim again under other values of what the paper omits, each with its name.
    variants: fn(Evidence) -> Vec<(String, Vec<Part>)>,
}

/// For a claim whose size is only in a plot.
const NO_NUMBER: &str = "only in a plot";

impl Claim {
    const fn new(
        says: &'static str,
        paper: &'static str,
        judge: fn(Evidence) -> Vec<Part>,
    ) -> Self {
        Self {
            says,
            paper,
            judge,
            variants: |_| Vec::new(),
        }
    }

    const fn turning_on(self, variants: fn(Evidence) -> Vec<(String, Vec<Part>)>) -> Self {
        Self { variants, ..self }
    }
}

/// `judge` for each value of `key` in `grid`, which `place` names.
fn for_each(
    place: &str,
    grid: &Grid,
    key: &str,
    judge: fn(&Grid) -> Vec<Part>,
) -> Vec<(String, Vec<Part>)> {
    grid.split(key)
        .into_iter()
        .map(|(setting, grid)| (format!("{setting}, {place}"), judge(&grid)))
        .collect()
}

macro_rules! studies {
    ($($name:literal),+) => {
        &[$(($name, include_str!(concat!("../../../presets/studies/", $name, ".toml")))),+]
    };
}
use studies;

/// How long the runs are, and how many. A study file has the paper's own scale, and under
/// `[reproduce.plain]` and `[reproduce.quick]` the keys that the others change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Size {
    Quick,
    Plain,
    Full,
}

impl Size {
    fn name(self) -> &'static str {
        ["quick", "plain", "full"][self as usize]
    }

    /// How many readings of each paper are drawn, unless the user says.
    pub fn readings(self) -> u32 {
        if self == Self::Quick { 4 } else { 32 }
    }
}

impl Paper {
    pub fn studies(&self, size: Size, lab: &Lab) -> Result<Vec<Study>, ScenarioError> {
        let study = |(name, toml): &(&str, &str)| {
            let mut draft = Draft::of_text(name, toml)?;
            let axes = draft.take("vary.");
            let mut changes = draft.take(&format!("reproduce.{}.", size.name()));
            for (key, list, place) in axes {
                let key = format!("vary.{key}");
                let list = changes
                    .extract_if(.., |change| change.0 == key)
                    .next()
                    .map_or(list, |change| change.1);
                draft.put(&key, &list, place);
            }
            for (key, value, place) in changes {
                draft.put(&key, &value, place);
            }
            Study::new(draft, &Options::default(), lab)
        };
        self.studies.iter().map(study).collect()
    }
}

/// All that is run for one paper.
pub struct Experiments {
    paper: &'static Paper,
    /// The paper's studies, as we read it.
    studies: Vec<Study>,
    readings: Vec<Reading>,
}

impl Experiments {
    pub fn new(
        paper: &'static Paper,
        size: Size,
        readings: u32,
        lab: &Lab,
    ) -> Result<Self, ScenarioError> {
        let studies = paper.studies(size, lab)?;
        let draw = |index| Reading::draw(index, paper.omitted, paper.deciding, &studies, lab);
        Ok(Self {
            paper,
            readings: (0..readings).map(draw).collect::<Result<_, _>>()?,
            studies,
        })
    }

    /// The paper's own studies, and then those of each reading.
    pub fn studies(&self) -> impl Iterator<Item = &Study> {
        let of_readings = self.readings.iter().flat_map(|reading| &reading.studies);
        self.studies.iter().chain(of_readings)
    }

    /// `results` are those of [`Self::studies`].
    fn judge(&self, results: &[Results]) -> Vec<Judged> {
        let mut rest = results;
        let mut next =
            |studies: &[Study]| Evidence(rest.split_off(..studies.len()).unwrap_or_default());
        let own = next(&self.studies);
        let read: Vec<_> = self.readings.iter().map(|it| next(&it.studies)).collect();
        let judge = |(number, claim): (u32, &'static Claim)| {
            let finding = Finding((claim.judge)(own));
            let trial =
                |evidence: &Evidence| Trial::new(Finding((claim.judge)(*evidence)), &finding);
            let trials: Vec<_> = read.iter().map(trial).collect();
            let variants = (claim.variants)(own).into_iter();
            Judged {
                id: format!("{}-{number}", self.paper.name),
                claim,
                finding,
                variants: variants.map(|(name, it)| (name, Finding(it))).collect(),
                robustness: self.robustness(&trials, Trial::answer),
                trials,
            }
        };
        (1..).zip(self.paper.claims).map(judge).collect()
    }

    /// `trials` has one for each reading.
    fn robustness(&self, trials: &[Trial], answer: impl Fn(&Trial) -> Answer) -> Robustness {
        let answers: Vec<_> = trials.iter().map(answer).collect();
        Robustness::new(self.paper.omitted, &self.readings, &answers)
    }

    /// `key=value` for each value that the paper omits.
    fn describe(&self, reading: &Reading) -> String {
        let values = self.paper.omitted.iter().zip(&reading.values);
        let values = values.map(|(omitted, value)| format!("{}={}", omitted.name(), value.text));
        values.collect::<Vec<_>>().join(", ")
    }
}

struct Judged {
    id: String,
    claim: &'static Claim,
    finding: Finding,
    variants: Vec<(String, Finding)>,
    /// One for each reading.
    trials: Vec<Trial>,
    robustness: Robustness,
}

/// A claim under one reading.
struct Trial {
    finding: Finding,
    /// The answer on each of its parts.
    parts: Vec<Answer>,
}

impl Trial {
    /// `usual` is the claim's finding under our own reading, which has many seeds.
    fn new(finding: Finding, usual: &Finding) -> Self {
        let parts = finding.0.iter().zip(&usual.0);
        Self {
            parts: parts
                .map(|(part, usual)| part.under_one_seed(usual))
                .collect(),
            finding,
        }
    }

    fn answer(&self) -> Answer {
        self.parts.iter().copied().min().unwrap_or(Answer::Open)
    }
}
