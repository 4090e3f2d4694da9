//! Readings of a paper: draws of the values that it omits, and the studies that judge each draw.

use crate::{
    lab::Lab,
    scenario::{Place, ScenarioError},
    study::{Study, axis::Axis, sample, span::Span},
};

/// The seed of the sequence that the readings are drawn from.
const SEQUENCE: u64 = 1;

/// A value that a paper omits, with all that it could plausibly have been.
pub struct Omitted {
    /// The keys that take the value. The first one names it.
    pub keys: &'static [&'static str],
    /// As `--range` takes it.
    range: &'static str,
    /// What is written before the value, to make the keys' setting of it.
    prefix: &'static str,
    /// A key that is set along with the value, and its setting.
    along_with: Option<(&'static str, &'static str)>,
    /// If there is one, half of the readings leave the studies as they are, under this name.
    alternative: Option<&'static str>,
}

impl Omitted {
    pub const fn new(keys: &'static [&'static str], range: &'static str) -> Self {
        Self {
            keys,
            range,
            prefix: "",
            along_with: None,
            alternative: None,
        }
    }

    pub const fn after(self, prefix: &'static str) -> Self {
        Self { prefix, ..self }
    }

    pub const fn along_with(self, key: &'static str, value: &'static str) -> Self {
        Self {
            along_with: Some((key, value)),
            ..self
        }
    }

    pub const fn or_as_given(self, name: &'static str) -> Self {
        Self {
            alternative: Some(name),
            ..self
        }
    }

    pub fn name(&self) -> &'static str {
        self.keys[0]
    }

    /// The value at `share` of the way through all that is plausible.
    fn draw(&self, share: f64, lab: &Lab) -> Result<Value, ScenarioError> {
        let key = lab.key(self.name());
        let key = key.map_err(|problem| origin().error(Some(self.name()), problem))?;
        let span = Span::read(self.range, key);
        let span = span.map_err(|problem| origin().error(Some(self.name()), problem))?;
        let drawn = match self.alternative {
            Some(name) if share < 0.5 => {
                return Ok(Value {
                    share,
                    text: name.into(),
                    settings: Vec::new(),
                });
            }
            Some(_) => span.at(2.0 * share - 1.0),
            None => span.at(share),
        };
        let setting = format!("{}{drawn}", self.prefix);
        let settings = self.keys.iter().map(|key| (*key, setting.clone()));
        let companion = self.along_with.map(|(key, value)| (key, value.into()));
        Ok(Value {
            share,
            settings: settings.chain(companion).collect(),
            text: drawn,
        })
    }
}

/// What one reading takes an omitted value to be.
#[derive(Debug, Clone)]
pub struct Value {
    /// Its place among the plausible values, at least 0 and below 1.
    pub share: f64,
    pub text: String,
    settings: Vec<(&'static str, String)>,
}

/// The points of one study that decide the claims: the ends of each axis, and those named here.
pub struct DecidingPoints {
    study: &'static str,
    /// The values between the ends of the first axis that a claim turns on.
    inner: &'static [&'static str],
    /// An axis that only the variants of a claim need, and the value that the claim itself takes.
    fixed: Option<(&'static str, &'static str)>,
}

impl DecidingPoints {
    pub const fn ends_of(study: &'static str) -> Self {
        Self {
            study,
            inner: &[],
            fixed: None,
        }
    }

    pub const fn and(self, inner: &'static [&'static str]) -> Self {
        Self { inner, ..self }
    }

    pub const fn at(self, key: &'static str, value: &'static str) -> Self {
        Self {
            fixed: Some((key, value)),
            ..self
        }
    }

    /// For each value of `axis`, whether it decides.
    fn select(&self, axis: &Axis, is_first: bool) -> Vec<bool> {
        let decides = |(place, value): (usize, &String)| match self.fixed {
            Some((key, fixed)) if key == axis.key => fixed == value,
            _ => {
                let is_end = place == 0 || place + 1 == axis.values.len();
                is_end || (is_first && self.inner.contains(&value.as_str()))
            }
        };
        axis.values.iter().enumerate().map(decides).collect()
    }

    /// `study` at these points alone.
    fn narrow(&self, study: &Study) -> Study {
        let keep = |axis: &Axis, selected: &[bool]| {
            let values = axis.values.iter().zip(selected).filter(|(_, is)| **is);
            Axis {
                values: values.map(|(value, _)| value.clone()).collect(),
                ..axis.clone()
            }
        };
        let axes = study.axes.iter().enumerate();
        let selections: Vec<_> = axes.map(|(at, axis)| self.select(axis, at == 0)).collect();
        let axes = study.axes.iter().zip(&selections);
        let in_step = study.with.iter();
        Study {
            axes: axes.map(|(axis, selected)| keep(axis, selected)).collect(),
            with: in_step.map(|axis| keep(axis, &selections[0])).collect(),
            ..study.clone()
        }
    }
}

/// One way to read a paper. Every scheme runs under the same values, with one seed.
pub struct Reading {
    pub seed: u64,
    /// One for each value that the paper omits.
    pub values: Vec<Value>,
    pub studies: Vec<Study>,
}

impl Reading {
    /// The reading of this `index` in a sequence that fills the space of `omitted` evenly.
    pub fn draw(
        index: u32,
        omitted: &[Omitted],
        deciding: &[DecidingPoints],
        studies: &[Study],
        lab: &Lab,
    ) -> Result<Self, ScenarioError> {
        let draw = |(dimension, omitted): (usize, &Omitted)| {
            omitted.draw(sample::share(index, dimension, SEQUENCE), lab)
        };
        let values = omitted.iter().enumerate().map(draw);
        let mut reading = Self {
            seed: 1 + sample::SEED_STEP * u64::from(index + 1),
            values: values.collect::<Result<_, _>>()?,
            studies: Vec::new(),
        };
        for points in deciding {
            for study in studies.iter().filter(|study| study.name == points.study) {
                let study = reading.apply(points.narrow(study));
                reading.studies.push(study);
            }
        }
        Ok(reading)
    }

    fn apply(&self, mut study: Study) -> Study {
        for (key, setting) in self.values.iter().flat_map(|value| &value.settings) {
            study.axes.retain(|axis| axis.key != *key);
            study.scenario.put(key, setting, origin());
        }
        study.seeds = vec![self.seed];
        study
    }
}

fn origin() -> Place {
    Place::Named("the reading".into())
}
