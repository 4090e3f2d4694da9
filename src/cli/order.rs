//! The order of the traces in a folder, which their names and headers do not tell.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::Context;

use super::console;
use crate::{
    lab::Lab,
    scenario::{Draft, PRESETS},
    trace::Trace,
};

/// It lists the names of the traces that the latest `run` wrote to its folder, one to a line.
const FILE: &str = ".order";

/// Notes that `traces` in `folder` were run in this order.
pub fn note(folder: &Path, traces: impl Iterator<Item = PathBuf>) -> anyhow::Result<()> {
    let line = |trace: PathBuf| Some(format!("{}\n", trace.file_name()?.to_string_lossy()));
    let path = folder.join(FILE);
    fs::write(&path, traces.filter_map(line).collect::<String>())
        .with_context(|| format!("cannot write {}", console::shown(&path)))
}

/// Sorts the `traces` of `folder` as they were run. Those that the folder has no note of follow: in
/// the order of their preset's schemes, or else in that of `cooplab list`.
pub fn sort(traces: &mut [PathBuf], folder: &Path, lab: &Lab) {
    let noted = fs::read_to_string(folder.join(FILE)).unwrap_or_default();
    traces.sort_by_cached_key(|trace| {
        let header = Trace::header_of(trace).unwrap_or_default();
        let name = trace.file_name().unwrap_or_default();
        let places = [
            noted.lines().position(|line| name == line),
            schemes_of_preset(&header.name, lab)
                .iter()
                .position(|name| *name == header.scheme),
            lab.schemes()
                .iter()
                .position(|scheme| scheme.name == header.scheme),
        ];
        places.map(|place| place.unwrap_or(usize::MAX))
    });
}

fn schemes_of_preset(name: &str, lab: &Lab) -> Vec<String> {
    let runs = PRESETS
        .iter()
        .find(|preset| preset.name == name)
        .and_then(|preset| lab.runs(&Draft::of_text(name, preset.toml).ok()?).ok());
    runs.iter()
        .flatten()
        .map(|run| run.header().scheme)
        .collect()
}
