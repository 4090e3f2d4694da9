//! The folder that `run` writes into. It never comes to hold traces of two seeds, and no trace in
//! it is replaced in silence.

use std::{
    fs::{self, File, TryLockError},
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, bail};

use super::console;
use crate::{
    diff::setup_differences,
    lab::{Run, RunError},
    trace::{self, Header, Summary, Trace},
};

/// Where traces of a new seed wait until all of them are whole.
const INCOMING: &str = ".incoming";
/// A message names at most this many settings that differ.
const MAX_NAMED: usize = 3;

pub struct Destination {
    folder: PathBuf,
    /// The files that the run will replace.
    earlier: Vec<Earlier>,
    /// Whether they have another seed, so that all or none must be replaced.
    changes_seed: bool,
    /// Keeps other runs out of the folder.
    _lock: Option<File>,
}

/// A file that was there before the run.
struct Earlier {
    path: PathBuf,
    /// `None` if the file is no trace.
    header: Option<Arc<Header>>,
    /// `None` unless it is whole.
    digest: Option<String>,
}

impl Destination {
    /// Makes `folder`, and waits until no other run writes into it. It refuses a folder in which
    /// `runs` would leave a trace of another seed.
    pub fn claim(folder: &Path, runs: &[Run]) -> anyhow::Result<Self> {
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot make the folder {}", folder.display()))?;
        let lock = lock(folder);
        let paths = trace::find(folder, 0).with_context(|| console::shown(folder))?;
        let (replaced, kept): (Vec<_>, Vec<_>) = paths
            .into_iter()
            .partition(|path| runs.iter().any(|run| run.path_in(folder) == *path));
        check_kept(&kept, &runs[0].header())?;
        let earlier: Vec<Earlier> = replaced.into_iter().map(Earlier::read).collect();
        let seed = runs[0].scenario.run.seed;
        let mut headers = earlier.iter().filter_map(|file| file.header.as_ref());
        let changes_seed = runs.len() > 1 && headers.any(|header| header.seed != seed);
        if changes_seed {
            let incoming = folder.join(INCOMING);
            fs::create_dir_all(&incoming)
                .with_context(|| format!("cannot make the folder {}", incoming.display()))?;
        }
        Ok(Self {
            folder: folder.into(),
            earlier,
            changes_seed,
            _lock: lock,
        })
    }

    /// Where `run` is to record its trace.
    pub fn path_for(&self, run: &Run) -> PathBuf {
        if self.changes_seed {
            run.path_in(&self.folder.join(INCOMING))
        } else {
            run.path_in(&self.folder)
        }
    }

    /// Puts the traces of `runs` in place, and says which earlier ones they differ from.
    pub fn finish(self, runs: &[Run], results: &[Result<Summary, RunError>]) -> anyhow::Result<()> {
        if self.changes_seed {
            if results.iter().any(Result::is_err) {
                let note = format!(
                    "{} keeps its traces, which have another seed; what finished is in {}",
                    console::shown(&self.folder),
                    console::shown(&self.folder.join(INCOMING))
                );
                console::say("note", note);
                return Ok(());
            }
            self.swap_in(runs)?;
        }
        for (run, result) in runs.iter().zip(results) {
            let path = run.path_in(&self.folder);
            let earlier = self.earlier.iter().find(|file| file.path == path);
            if let (Some(earlier), Ok(summary)) = (earlier, result)
                && let Some(how) = earlier.difference(&run.header(), summary)
            {
                console::say(
                    "replaced",
                    format!("{}, which {how}", console::shown(&path)),
                );
            }
        }
        Ok(())
    }

    /// The old traces go first, so that not even a kill at this point mixes seeds.
    fn swap_in(&self, runs: &[Run]) -> anyhow::Result<()> {
        let incoming = self.folder.join(INCOMING);
        let failure = |path: &Path| {
            let [path, incoming] = [path, &incoming].map(Path::display);
            format!("cannot replace {path}; the new traces are in {incoming}")
        };
        for Earlier { path, .. } in &self.earlier {
            fs::remove_file(path).with_context(|| failure(path))?;
        }
        for run in runs {
            let path = run.path_in(&self.folder);
            fs::rename(self.path_for(run), &path).with_context(|| failure(&path))?;
        }
        // It stays if it has what a failed run left.
        let _ = fs::remove_dir(incoming);
        Ok(())
    }
}

/// Locks `folder`, where the system can lock one.
fn lock(folder: &Path) -> Option<File> {
    let file = File::open(folder).ok()?;
    if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
        let note = format!(
            "waiting for another run that writes into {}",
            console::shown(folder)
        );
        console::say("note", note);
        file.lock().ok()?;
    }
    Some(file)
}

/// Holds the traces that stay in the folder against the `new` ones. A trace that was given a name
/// of its own, or was trimmed, is its user's business.
fn check_kept(paths: &[PathBuf], new: &Header) -> anyhow::Result<()> {
    let of_run = |path: &PathBuf| {
        let header = Trace::header_of(path).ok()?;
        let is_as_written = path.file_stem()? == header.scheme.as_str() && header.piece.is_none();
        is_as_written.then(|| (console::shown(path), header))
    };
    let kept: Vec<(String, Arc<Header>)> = paths.iter().filter_map(of_run).collect();
    let others: Vec<_> = kept
        .iter()
        .filter(|(_, old)| old.seed != new.seed)
        .collect();
    if let Some((path, old)) = others.first() {
        let schemes: Vec<&str> = others.iter().map(|(_, old)| old.scheme.as_str()).collect();
        bail!(
            "{path} has seed {}, and would stay beside traces of seed {}; choose another --out, add {} to --scheme, or remove what is there",
            old.seed,
            new.seed,
            schemes.join(",")
        );
    }
    for (path, old) in &kept {
        if let Some(changes) = changed_settings(old, new) {
            console::say(
                "warning",
                format!("{path} stays, and is of other settings: {changes}"),
            );
        }
    }
    Ok(())
}

/// Such as `seed was 1 and is 2`. A key that only one of the two knows is no change.
fn changed_settings(old: &Header, new: &Header) -> Option<String> {
    let mut changes = setup_differences(old, new);
    changes.retain(|[key, old, new]| key != "scheme" && old != "-" && new != "-");
    let named = changes.iter().take(MAX_NAMED);
    let mut named: Vec<String> = named
        .map(|[key, old, new]| format!("{key} was {old} and is {new}"))
        .collect();
    if changes.len() > MAX_NAMED {
        named.push(format!("and {} more", changes.len() - MAX_NAMED));
    }
    (!named.is_empty()).then(|| named.join("; "))
}

impl Earlier {
    fn read(path: PathBuf) -> Self {
        let trace = Trace::open(&path).ok();
        let summary = trace.as_ref().and_then(Trace::stored_summary);
        Self {
            digest: summary.map(|summary| summary.digest.clone()),
            header: trace.map(|trace| trace.header),
            path,
        }
    }

    /// How it differs from the run that has taken its place, if it does.
    fn difference(&self, header: &Header, summary: &Summary) -> Option<String> {
        let Some(old) = &self.header else {
            return Some("was no trace".into());
        };
        if self.digest.as_ref() == Some(&summary.digest) && old.seed == header.seed {
            return None;
        }
        Some(match (changed_settings(old, header), &self.digest) {
            (Some(changes), _) => format!("differs: {changes}"),
            (None, Some(_)) => "differs in its events".into(),
            (None, None) => "may differ, as it had no digest to compare".into(),
        })
    }
}
