//! Keeps the files that were last read, so that many runs parse each only once.

use std::{
    collections::VecDeque,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::SystemTime,
};

use super::{InputError, InputFile, Options, folder};

/// The number of files that stay in the cache.
const KEPT: usize = 8;

/// The files that were read last. Clones share the cache.
#[derive(Debug, Clone, Default)]
pub struct FileCache(Arc<Mutex<VecDeque<CachedFile>>>);

#[derive(Debug)]
struct CachedFile {
    file: Arc<InputFile>,
    options: Options,
    stamps: Vec<Stamp>,
}

/// A file's path, its length and when it was last changed.
type Stamp = (PathBuf, u64, Option<SystemTime>);

/// Those of the file, or of all in a folder. A pipe has none, and cannot be read twice.
fn stamps_of(path: &Path) -> Vec<Stamp> {
    let paths = match folder::members(path) {
        Ok(Some(members)) => members.into_iter().map(|member| member.path).collect(),
        _ => vec![path.to_owned()],
    };
    let stamp = |path: PathBuf| {
        let file = path.metadata().ok().filter(|file| file.is_file())?;
        Some((path, file.len(), file.modified().ok()))
    };
    paths.into_iter().filter_map(stamp).collect()
}

impl FileCache {
    fn kept(&self) -> MutexGuard<'_, VecDeque<CachedFile>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whoever wants a file meanwhile waits, as it is likely the same.
    pub fn open(&self, path: &Path, options: &Options) -> Result<Arc<InputFile>, InputError> {
        let stamps = stamps_of(path);
        let mut kept = self.kept();
        let is_same = |kept: &&CachedFile| {
            kept.file.path == path && kept.stamps == stamps && kept.options == *options
        };
        if let Some(same) = kept.iter().find(is_same) {
            return Ok(same.file.clone());
        }
        let file = Arc::new(InputFile::open(path, options)?);
        kept.truncate(KEPT - 1);
        kept.push_front(CachedFile {
            file: file.clone(),
            options: options.clone(),
            stamps,
        });
        Ok(file)
    }

    /// Where a file with this name and hash was read from.
    pub fn whereabouts(&self, name: &str, hash: &str) -> Option<PathBuf> {
        let kept = self.kept();
        kept.iter()
            .find(|kept| kept.file.hash == hash && kept.file.name() == name)
            .map(|kept| kept.file.path.clone())
    }
}
