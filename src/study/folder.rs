//! The folder of a sweep: what is in it, and writing and opening it. `docs/reference/sweeps.md` has its
//! format.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::Path,
};

use anyhow::{Context, bail, ensure};
use serde::{Deserialize, Serialize};

use super::{Results, Study, tables};
use crate::{metrics::MetricId, sim::MODEL_VERSION, text, trace::partial_path};

/// Raised whenever an older cooplab would misread the folder. A grid needs nothing of format 2.
const FORMAT: u32 = 2;
const GRID_FORMAT: u32 = 1;
pub const SAVED: &str = "saved";
pub const REPORT: &str = "report.html";
pub const CLAIMS: &str = "claims.csv";
pub const LEAGUE: &str = "league.csv";
pub const CHALLENGE: &str = "challenge.csv";
pub const TUNING: &str = "tuning.csv";
pub const TUNED: &str = "tuned.toml";
const MANIFEST: &str = "sweep.json";
const RUNS: &str = "runs.csv";
const SUMMARY: &str = "summary.csv";
const DIFFERENCES: &str = "differences.csv";
const WINS: &str = "wins.csv";
const EFFECTS: &str = "effects.csv";
const PLOTS: &str = "plots";

#[derive(Serialize, Deserialize)]
struct Manifest {
    format: u32,
    tool_version: String,
    model_version: u32,
    study: Study,
}

/// Whether `path` is the folder of a sweep that has ended.
pub fn is_sweep(path: &Path) -> bool {
    path.join(MANIFEST).is_file()
}

/// Says what to do with a folder of saved runs that has no curves of its own.
pub fn refuse_unviewable(path: &Path) -> anyhow::Result<()> {
    if !path.join(SAVED).is_dir() {
        return Ok(());
    }
    ensure!(
        !is_sweep(path),
        "{} is a sweep, which is viewed alone",
        path.display()
    );
    let sweeps = fs::read_dir(path)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    match sweeps.filter(|inner| is_sweep(inner)).min() {
        Some(inner) => bail!(
            "{} has several sweeps; view one, such as {}",
            path.display(),
            inner.display()
        ),
        None => bail!(
            "the sweep in {} has not ended; its command finishes it",
            path.display()
        ),
    }
}

/// Makes `out` a folder of ours, unless that would overwrite someone else's files.
pub fn claim(out: &Path) -> anyhow::Result<()> {
    let names = [
        RUNS,
        SUMMARY,
        DIFFERENCES,
        WINS,
        EFFECTS,
        REPORT,
        CLAIMS,
        LEAGUE,
        CHALLENGE,
        TUNING,
        TUNED,
    ];
    if let Some(name) = names.iter().find(|name| out.join(name).exists())
        && !(out.join(SAVED).is_dir() || is_sweep(out))
    {
        bail!(
            "{} has a {name} that cooplab did not write; choose another --out",
            out.display()
        );
    }
    make(&out.join(SAVED))
}

pub fn make(folder: &Path) -> anyhow::Result<()> {
    fs::create_dir_all(folder)
        .with_context(|| format!("cannot make the folder {}", folder.display()))
}

/// Replaces the file `path` with a whole new one, or else leaves it as it is.
pub fn write(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> anyhow::Result<()> {
    let partial = partial_path(path);
    let written = File::create(&partial)
        .map(BufWriter::new)
        .and_then(|mut out| fill(&mut out).and_then(|()| out.flush()));
    written
        .and_then(|()| fs::rename(&partial, path))
        .inspect_err(|_| drop(fs::remove_file(&partial)))
        .with_context(|| format!("cannot write {}", path.display()))
}

pub fn write_text(path: &Path, text: &str) -> anyhow::Result<()> {
    write(path, |out| out.write_all(text.as_bytes()))
}

impl Results {
    /// Writes the tables, the plots and the report into `folder`.
    pub fn publish(&self, folder: &Path) -> anyhow::Result<()> {
        make(&folder.join(PLOTS))?;
        write(&folder.join(RUNS), |out| tables::runs(self, out))?;
        let is_sample = self.study.sample.is_some();
        if is_sample {
            write(&folder.join(WINS), |out| self.write_wins(out))?;
            write(&folder.join(EFFECTS), |out| self.write_effects(out))?;
        } else if Study::open(folder).is_ok_and(|earlier| earlier.sample.is_some()) {
            for name in [WINS, EFFECTS] {
                let _ = fs::remove_file(folder.join(name));
            }
        }
        let manifest = Manifest {
            format: if is_sample { FORMAT } else { GRID_FORMAT },
            tool_version: env!("CARGO_PKG_VERSION").into(),
            model_version: self.model_version,
            study: self.study.clone(),
        };
        write_text(
            &folder.join(MANIFEST),
            &(serde_json::to_string_pretty(&manifest)? + "\n"),
        )?;
        write(&folder.join(SUMMARY), |out| tables::summary(self, out))?;
        write(&folder.join(DIFFERENCES), |out| {
            tables::differences(self, out)
        })?;
        remove_plots(&folder.join(PLOTS));
        let figures = self.figures()?;
        for figure in &figures {
            for (index, svg) in figure.panels.iter().enumerate() {
                write_text(
                    &folder
                        .join(PLOTS)
                        .join(format!("{}-{}.svg", figure.name, index + 1)),
                    svg,
                )?;
            }
        }
        write_text(&folder.join(REPORT), &self.report(&figures))
    }

    /// Reads what [`Self::publish`] wrote, in this version or any before it.
    pub fn open(folder: &Path) -> anyhow::Result<Self> {
        let manifest = Manifest::of(folder)?;
        let runs = folder.join(RUNS);
        let mut results = Self::new(manifest.study);
        results.model_version = manifest.model_version;
        let read = File::open(&runs)
            .map_err(Into::into)
            .and_then(|file| tables::read_runs(&mut results, file));
        read.with_context(|| format!("cannot read {}", runs.display()))
            .map(|()| results)
    }

    /// Whether this version's simulations are those that gave these results.
    pub fn is_of_this_model(&self) -> bool {
        self.model_version == MODEL_VERSION
    }
}

impl Study {
    /// The study whose results are in `folder`.
    pub fn open(folder: &Path) -> anyhow::Result<Self> {
        Ok(Manifest::of(folder)?.study)
    }
}

impl Manifest {
    fn of(folder: &Path) -> anyhow::Result<Self> {
        let path = folder.join(MANIFEST);
        Self::read(&path).with_context(|| format!("cannot read {}", path.display()))
    }

    fn read(path: &Path) -> anyhow::Result<Self> {
        let json: serde_json::Value = serde_json::from_slice(&fs::read(path)?)?;
        let format = json["format"].as_u64().context("it names no format")?;
        ensure!(
            format <= FORMAT.into(),
            "it has format {format}, which needs a newer cooplab"
        );
        let mut manifest: Self = serde_json::from_value(json)?;
        let Study {
            name,
            title,
            schemes,
            axes,
            ..
        } = &mut manifest.study;
        let texts = [name, title]
            .into_iter()
            .chain(schemes)
            .chain(axes.iter_mut().map(|axis| &mut axis.key));
        for text in texts {
            *text = text::harmless(text);
        }
        manifest.study.check()?;
        Ok(manifest)
    }
}

/// Removes the plots of an earlier sweep, and no file of the user's.
fn remove_plots(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let parts = name
            .trim_end_matches(".partial")
            .strip_suffix(".svg")
            .and_then(|name| name.rsplit_once('-'));
        if parts.is_some_and(|(figure, number)| {
            let key = figure.trim_end_matches("-paired");
            number.parse::<u32>().is_ok() && MetricId::find(key).is_some()
        }) {
            let _ = fs::remove_file(entry.path());
        }
    }
}
