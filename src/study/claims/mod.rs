//! The five papers: their studies, their claims, and the verdict on each.
//!
//! A claim is judged as it stands. Where it uses a word such as "close", the range that we take for
//! that is beside it here and in `docs/claims.md`.

mod afsr;
mod asymmetric;
mod check;
mod coca;
mod grid;
mod hoarding;
mod mixgroup;
mod report;
#[cfg(test)]
mod tests;

pub use self::report::Verdicts;
use self::{
    check::{Finding, Part},
    grid::{Evidence, Grid},
};
use super::{Options, Study};
use crate::{
    lab::Lab,
    scenario::{Draft, ScenarioError},
};

pub const PAPERS: [Paper; 5] = [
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
}

struct Claim {
    says: &'static str,
    /// The effect as the paper gives it in its text or tables.
    paper: &'static str,
    judge: fn(Evidence) -> Vec<Part>,
    /// The claim again under other values of what the paper omits, each with its name.
    variants: fn(Evidence) -> Vec<(String, Vec<Part>)>,
}

/// For a claim whose size is only in a figure.
const NO_NUMBER: &str = "only in a figure";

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

    fn judge(&self, evidence: Evidence) -> impl Iterator<Item = Judged> {
        (1..).zip(self.claims).map(move |(number, claim)| Judged {
            id: format!("{}-{number}", self.name),
            claim,
            finding: Finding((claim.judge)(evidence)),
            variants: (claim.variants)(evidence)
                .into_iter()
                .map(|(name, parts)| (name, Finding(parts)))
                .collect(),
        })
    }
}

struct Judged {
    id: String,
    claim: &'static Claim,
    finding: Finding,
    variants: Vec<(String, Finding)>,
}
