//! Keeps the files that were last read, so that many runs parse each only once.

use std::{
    collections::VecDeque,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::SystemTime,
};

use super::{InputError, InputFile, Options};

/// The number of files that stay in the cache.
const KEPT: usize = 8;

/// The files that were read last. Clones share the cache.
#[derive(Debug, Clone, Default)]
pub struct FileCache(Arc<Mutex<VecDeque<CachedFile>>>);

#[derive(Debug)]
struct CachedFile {
    file: Arc<InputFile>,
    options: Options,
    /// The file's length and when it was last changed. A pipe has none, and cannot be read twice.
    stamp: Option<(u64, Option<SystemTime>)>,
}

impl FileCache {
    fn kept(&self) -> MutexGuard<'_, VecDeque<CachedFile>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whoever wants a file meanwhile waits, as it is likely the same.
    pub fn open(&self, path: &Path, options: &Options) -> Result<Arc<InputFile>, InputError> {
        let stamp = path
            .metadata()
            .ok()
            .filter(|file| file.is_file())
            .map(|file| (file.len(), file.modified().ok()));
        let mut kept = self.kept();
        let is_same = |kept: &&CachedFile| {
            kept.file.path == path && kept.stamp == stamp && kept.options == *options
        };
        if let Some(same) = kept.iter().find(is_same) {
            return Ok(same.file.clone());
        }
        let file = Arc::new(InputFile::open(path, options)?);
        kept.truncate(KEPT - 1);
        kept.push_front(CachedFile {
            file: file.clone(),
            options: options.clone(),
            stamp,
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
