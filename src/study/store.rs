//! The finished runs of a folder, each saved at once and under what identifies it.
//!
//! Every process appends to a file of its own, so that none has to wait for another, and so that the
//! files of several machines can be copied together. Once nothing is missing they become one sorted file.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{self, BufRead, BufReader, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    process,
    sync::Arc,
    time::{Duration, Instant, SystemTime},
};

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::{
    folder::{self, FORMAT, SAVED},
    outcome::Outcome,
};
use crate::text;

const MAGIC: &str = "cooplab saved runs, format ";
const EXTENSION: &str = "runs";
const MERGED: &str = "all.runs";
/// A kill loses nothing. A power cut may lose the runs that ended within this time of an earlier one.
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
    /// Lines that failed their checksum.
    pub damaged: u64,
}

struct Journal {
    file: File,
    path: PathBuf,
    synced: Instant,
}

/// Keeps other processes from merging or writing reports for as long as it lives.
pub struct Turn {
    _lock: File,
}

impl Store {
    /// The store of the folder `out`, which is made if need be. Nothing is read until [`Self::refresh`].
    pub fn open(out: &Path) -> anyhow::Result<Self> {
        folder::claim(out)?;
        Ok(Self {
            folder: out.join(SAVED),
            outcomes: BTreeMap::new(),
            failures: BTreeMap::new(),
            read: BTreeMap::new(),
            own: None,
            damaged: 0,
        })
    }

    pub fn get(&self, key: Key) -> Option<&Arc<Outcome>> {
        self.outcomes.get(&key)
    }

    /// Why the run failed when it was last tried.
    pub fn failure(&self, key: Key) -> Option<&str> {
        self.failures.get(&key).map(String::as_str)
    }

    /// Whether the run was tried to its end, for better or worse.
    pub fn has_ended(&self, key: Key) -> bool {
        self.outcomes.contains_key(&key) || self.failures.contains_key(&key)
    }

    /// How many finished runs there are, of whatever study.
    pub fn count(&self) -> usize {
        self.outcomes.len()
    }

    pub fn save(&mut self, key: Key, ending: Result<Outcome, String>) -> anyhow::Result<()> {
        let line = Line::new(key, ending.as_ref()).text();
        let saved = self.append(&line);
        saved.with_context(|| format!("cannot save a run in {}", self.folder.display()))?;
        self.insert(key, ending);
        Ok(())
    }

    fn append(&mut self, line: &str) -> io::Result<()> {
        let journal = match &mut self.own {
            Some(journal) => journal,
            none => none.insert(Journal::create(&self.folder)?),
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

    fn insert(&mut self, key: Key, ending: Result<Outcome, String>) {
        match ending {
            Ok(outcome) => _ = self.outcomes.entry(key).or_insert_with(|| outcome.into()),
            Err(why) => _ = self.failures.insert(key, text::harmless(&why)),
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
        let (mut reader, mut bytes) = (BufReader::new(file), Vec::new());
        // A line without its end is still being written, or was cut by a kill.
        while reader.read_until(b'\n', &mut bytes)? > 0 && bytes.ends_with(b"\n") {
            let line = String::from_utf8_lossy(&bytes);
            let format = line
                .trim_end()
                .strip_prefix(MAGIC)
                .and_then(|format| format.parse::<u32>().ok());
            match (format, Line::read(line.trim_end())) {
                (Some(format), _) => {
                    ensure!(
                        format <= FORMAT,
                        "it has format {format}, which needs a newer cooplab"
                    )
                }
                (None, Some((key, ending))) => self.insert(key, ending),
                (None, None) => self.damaged += 1,
            }
            offset += bytes.len() as u64;
            bytes.clear();
        }
        self.read.insert(path.into(), offset);
        Ok(())
    }

    /// Merges the journals that nobody writes any more. Failed runs are left out, to be tried again.
    pub fn merge(&mut self) -> anyhow::Result<Turn> {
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
                let mut lines = self
                    .outcomes
                    .iter()
                    .map(|(key, outcome)| Line::new(*key, Ok(outcome)).text());
                lines.try_for_each(|line| out.write_all(line.as_bytes()))?;
                // The journals go next, so this must be on the disk.
                out.flush().and_then(|()| out.get_ref().sync_data())
            })?;
        }
        // One that stays is only read again.
        closed.iter().for_each(|path| drop(fs::remove_file(path)));
        Ok(Turn { _lock: lock })
    }
}

fn heading() -> String {
    format!("{MAGIC}{FORMAT}\n")
}

impl Journal {
    fn create(folder: &Path) -> io::Result<Self> {
        let unique = xxh3_64(format!("{:?} {}", SystemTime::now(), process::id()).as_bytes());
        let path = folder.join(format!("{unique:016x}.{EXTENSION}"));
        let mut file = File::create_new(&path)?;
        // It marks the file as being written. On Windows it would keep readers out, and is not needed,
        // as whoever writes a journal there also has its runs in memory and merges them.
        if cfg!(unix) {
            let _ = file.try_lock();
        }
        file.write_all(heading().as_bytes())?;
        Ok(Self {
            file,
            path,
            synced: Instant::now(),
        })
    }
}

/// A run in a file: a checksum, a blank, and this as JSON.
#[derive(Default, Serialize, Deserialize)]
struct Line {
    setup: String,
    seed: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    digest: String,
    steady: bool,
    /// Between blanks. As JSON numbers they would not read back to the last bit.
    values: String,
    kinds: Vec<(String, u64)>,
}

impl Line {
    fn new(key: Key, ending: Result<&Outcome, &String>) -> Self {
        let line = Self {
            setup: format!("{:032x}", key.setup),
            seed: key.seed,
            ..Self::default()
        };
        match ending {
            Err(why) => Self {
                error: Some(why.clone()),
                ..line
            },
            Ok(Outcome {
                digest,
                steady,
                values,
                kinds,
            }) => Self {
                digest: digest.clone(),
                steady: *steady,
                values: values
                    .iter()
                    .map(f64::to_string)
                    .collect::<Vec<_>>()
                    .join(" "),
                kinds: kinds.clone(),
                ..line
            },
        }
    }

    fn text(&self) -> String {
        let json = serde_json::to_string(self).unwrap_or_default();
        format!("{:016x} {json}\n", xxh3_64(json.as_bytes()))
    }

    fn read(text: &str) -> Option<(Key, Result<Outcome, String>)> {
        let (checksum, json) = text.split_once(' ')?;
        let json =
            (u64::from_str_radix(checksum, 16) == Ok(xxh3_64(json.as_bytes()))).then_some(json)?;
        let Self {
            setup,
            seed,
            error,
            digest,
            steady,
            values,
            kinds,
        } = serde_json::from_str(json).ok()?;
        let values = values
            .split_whitespace()
            .map(|value| value.parse().ok())
            .collect::<Option<_>>()?;
        let key = Key {
            setup: u128::from_str_radix(&setup, 16).ok()?,
            seed,
        };
        Some((
            key,
            error.map_or(
                Ok(Outcome {
                    digest,
                    steady,
                    values,
                    kinds,
                }),
                Err,
            ),
        ))
    }
}
