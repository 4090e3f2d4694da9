//! The finished runs of a folder, each saved at once and under what identifies it.
//!
//! Every process appends to a file of its own, so that none has to wait for another, and so that
//! the files of several machines can be copied together. Once nothing is missing they become one
//! sorted file.

use std::{
    collections::{BTreeMap, btree_map::Entry},
    fs::{self, File},
    io::{self, BufRead, BufReader, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    process,
    sync::Arc,
    time::{Duration, Instant, SystemTime},
};

use anyhow::Context;
use xxhash_rust::xxh3::xxh3_64;

use super::{
    Metric, Plan,
    folder::{self, SAVED},
    outcome::{Outcome, RunFailure},
    saved::{Decoder, Encoder, Ending, Line, heading},
};
use crate::text;

const EXTENSION: &str = "runs";
const MERGED: &str = "all.runs";
/// A kill loses nothing. A power cut may lose the runs that ended within this time of an earlier
/// one.
const SYNC_EVERY: Duration = Duration::from_secs(1);

/// What identifies a run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub setup: u128,
    pub seed: u64,
}

pub struct Store {
    folder: PathBuf,
    outcomes: BTreeMap<Key, Arc<Outcome>>,
    failures: BTreeMap<Key, String>,
    /// How many bytes of each file have been taken in.
    read: BTreeMap<PathBuf, u64>,
    own: Option<Journal>,
    decoder: Decoder,
    /// A saved run counts as finished only if it has these metrics.
    required: Vec<Metric>,
    /// Lines that failed their checksum.
    pub damaged: u64,
}

struct Journal {
    file: File,
    path: PathBuf,
    synced: Instant,
    encoder: Encoder,
}

/// Keeps other processes from merging or writing reports for as long as it lives.
pub struct FolderLock {
    _lock: File,
}

impl Store {
    /// The store of the folder `out`, which is made if need be. Nothing is read until
    /// [`Self::refresh`].
    pub fn open(out: &Path) -> anyhow::Result<Self> {
        folder::claim(out)?;
        Ok(Self {
            folder: out.join(SAVED),
            outcomes: BTreeMap::new(),
            failures: BTreeMap::new(),
            read: BTreeMap::new(),
            own: None,
            decoder: Decoder::default(),
            required: Vec::new(),
            damaged: 0,
        })
    }

    /// From now on, a saved run that lacks a metric which `plans` ask for has to be done again.
    pub fn require_metrics_of(&mut self, plans: &[Plan]) {
        self.required = Plan::metrics(plans);
    }

    fn suffices(&self, outcome: &Outcome) -> bool {
        self.required.iter().all(|metric| outcome.has(*metric))
    }

    pub fn get(&self, key: Key) -> Option<&Arc<Outcome>> {
        self.outcomes
            .get(&key)
            .filter(|outcome| self.suffices(outcome))
    }

    /// Whether the run is saved, but without a metric that is required.
    pub fn lacks_metric(&self, key: Key) -> bool {
        self.outcomes
            .get(&key)
            .is_some_and(|outcome| !self.suffices(outcome))
    }

    /// Why the run failed when it was last tried.
    pub fn failure(&self, key: Key) -> Option<&str> {
        self.failures.get(&key).map(String::as_str)
    }

    /// Whether the run was tried to its end, for better or worse.
    pub fn has_ended(&self, key: Key) -> bool {
        self.get(key).is_some() || self.failures.contains_key(&key)
    }

    /// How many finished runs there are, of whatever study.
    pub fn count(&self) -> usize {
        self.outcomes.len()
    }

    pub fn save(&mut self, key: Key, result: Result<Outcome, RunFailure>) -> anyhow::Result<()> {
        let ending = match result {
            Ok(outcome) => Ending::Finished(outcome),
            Err(failure) => Ending::Failed(failure.to_string()),
        };
        let saved = self.append(key, &ending);
        saved.with_context(|| format!("cannot save a run in {}", self.folder.display()))?;
        self.insert(key, ending);
        Ok(())
    }

    fn append(&mut self, key: Key, ending: &Ending) -> io::Result<()> {
        let journal = match &mut self.own {
            Some(journal) => journal,
            none => none.insert(Journal::create(&self.folder)?),
        };
        let line = match ending {
            Ending::Finished(outcome) => journal.encoder.finished(key, outcome),
            Ending::Failed(reason) => Encoder::failed(key, reason),
        };
        journal.file.write_all(line.as_bytes())?;
        *self
            .read
            .entry(journal.path.clone())
            .or_insert(heading().len() as u64) += line.len() as u64;
        if journal.synced.elapsed() > SYNC_EVERY {
            journal.file.sync_data()?;
            journal.synced = Instant::now();
        }
        Ok(())
    }

    fn insert(&mut self, key: Key, ending: Ending) {
        match ending {
            Ending::Failed(reason) => _ = self.failures.insert(key, text::harmless(&reason)),
            Ending::Finished(outcome) => match self.outcomes.entry(key) {
                Entry::Vacant(place) => _ = place.insert(outcome.into()),
                Entry::Occupied(saved) if saved.get().covers(&outcome) => {}
                Entry::Occupied(mut saved) => _ = saved.insert(outcome.joined(saved.get()).into()),
            },
        }
    }

    fn journals(&self) -> anyhow::Result<Vec<PathBuf>> {
        let paths = fs::read_dir(&self.folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> =
            paths.with_context(|| format!("cannot read {}", self.folder.display()))?;
        paths.retain(|path| {
            path.extension().is_some_and(|ending| ending == EXTENSION) && !path.ends_with(MERGED)
        });
        Ok(paths)
    }

    /// Takes in what has been saved since the last time, by anyone.
    pub fn refresh(&mut self) -> anyhow::Result<()> {
        // The merged file comes last: a journal that vanishes meanwhile has gone into it.
        for path in self
            .journals()?
            .into_iter()
            .chain([self.folder.join(MERGED)])
        {
            let taken = match File::open(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
                file => file
                    .map_err(Into::into)
                    .and_then(|file| self.take_in(file, &path)),
            };
            taken.with_context(|| format!("cannot read {}", path.display()))?;
        }
        Ok(())
    }

    fn take_in(&mut self, mut file: File, path: &Path) -> anyhow::Result<()> {
        let mut offset = self.read.get(path).copied().unwrap_or(0);
        if path.ends_with(MERGED) && offset != file.metadata()?.len() {
            offset = 0;
        }
        file.seek(SeekFrom::Start(offset))?;
        let mut reader = BufReader::new(file);
        let mut bytes = Vec::new();
        // A line without its end is still being written, or was cut by a kill.
        while reader.read_until(b'\n', &mut bytes)? > 0 && bytes.ends_with(b"\n") {
            match self
                .decoder
                .read(String::from_utf8_lossy(&bytes).trim_end())?
            {
                Line::Run(key, ending) => self.insert(key, ending),
                Line::Other => {}
                Line::Damaged => self.damaged += 1,
            }
            offset += bytes.len() as u64;
            bytes.clear();
        }
        self.read.insert(path.into(), offset);
        Ok(())
    }

    /// Merges the journals that nobody writes any more. Failed runs are left out, to be tried
    /// again.
    pub fn merge(&mut self) -> anyhow::Result<FolderLock> {
        self.own = None;
        let lock = self.folder.join("lock");
        let lock =
            File::create(&lock).with_context(|| format!("cannot write {}", lock.display()))?;
        // Some network file systems have no locks. There the worst is that a run is done twice.
        let _ = lock.lock();
        let is_written = |path: &PathBuf| {
            let file = File::options().append(true).open(path);
            file.is_ok_and(|file| matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)))
        };
        let closed: Vec<PathBuf> = self
            .journals()?
            .into_iter()
            .filter(|path| !is_written(path))
            .collect();
        self.refresh()?;
        if !closed.is_empty() || self.damaged > 0 {
            folder::write(&self.folder.join(MERGED), |out| {
                out.write_all(heading().as_bytes())?;
                let mut encoder = Encoder::default();
                for (key, outcome) in &self.outcomes {
                    out.write_all(encoder.finished(*key, outcome).as_bytes())?;
                }
                // The journals go next, so this must be on the disk.
                out.flush().and_then(|()| out.get_ref().sync_data())
            })?;
        }
        // A journal that stays is only read again.
        for path in closed {
            let _ = fs::remove_file(path);
        }
        Ok(FolderLock { _lock: lock })
    }
}

impl Journal {
    fn create(folder: &Path) -> io::Result<Self> {
        let unique = xxh3_64(format!("{:?} {}", SystemTime::now(), process::id()).as_bytes());
        let path = folder.join(format!("{unique:016x}.{EXTENSION}"));
        let mut file = File::create_new(&path)?;
        // It marks the file as being written. On Windows it would keep readers out, and is not
        // needed, as whoever writes a journal there also has its runs in memory and merges them.
        if cfg!(unix) {
            let _ = file.try_lock();
        }
        file.write_all(heading().as_bytes())?;
        Ok(Self {
            file,
            path,
            synced: Instant::now(),
            encoder: Encoder::default(),
        })
    }
}
