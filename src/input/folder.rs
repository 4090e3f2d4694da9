//! A folder or a pattern as one input: its files, their hosts, and the name and hash by which a trace
//! knows them all.

use std::{
    fs::{self, File},
    io,
    path::{Component, Path, PathBuf},
};

use glob::{MatchOptions, Pattern};
use xxhash_rust::xxh3::xxh3_128;

use super::{
    Fault,
    limits::{self, FILES, FOLDER_DEPTH, FOLDER_ENTRIES},
    source::hash_of_bytes,
};

/// What data sets keep beside their data. `labels` are GeoLife's.
const NO_DATA: [&str; 5] = ["readme", "license", "licence", "labels", "thumbs"];

/// One file of several.
#[derive(Debug)]
pub struct Member {
    pub path: PathBuf,
    /// Its path below the folder, with slashes on every system.
    pub name: String,
    /// The host that it is of, unless its rows name theirs.
    pub host: String,
}

fn has_wildcard(part: &Component) -> bool {
    matches!(part, Component::Normal(name) if name.to_string_lossy().contains(['*', '?', '[']))
}

fn with_slashes<'a>(parts: impl Iterator<Item = Component<'a>>) -> String {
    let parts: Vec<_> = parts
        .map(|part| part.as_os_str().to_string_lossy())
        .collect();
    parts.join("/")
}

/// The folder in which a pattern starts, and the rest of it.
fn split_pattern(path: &Path) -> Option<(PathBuf, String)> {
    let fixed = path.components().position(|part| has_wildcard(&part))?;
    let rest = || path.components().skip(fixed);
    let stays_below = rest().all(|part| matches!(part, Component::Normal(_)));
    (stays_below && !path.exists()).then(|| {
        (
            path.components().take(fixed).collect(),
            with_slashes(rest()),
        )
    })
}

/// What a trace calls the input `path`: a file or a folder without the folders above it, and a
/// pattern from its first wildcard on.
pub fn portable_name(path: &Path) -> String {
    match split_pattern(path) {
        Some((_, pattern)) => pattern,
        None => path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into(),
    }
}

/// A file's name without its endings.
pub fn host_of(name: &str) -> &str {
    let packed = [".gz", ".zst", ".xz"]
        .into_iter()
        .find_map(|ending| name.strip_suffix(ending));
    let name = packed.unwrap_or(name);
    match name.rsplit_once('.') {
        Some((stem, _)) if !stem.is_empty() => stem,
        _ => name,
    }
}

/// The files of a folder or a pattern, by name. `None` if `path` is neither.
pub fn members(path: &Path) -> Result<Option<Vec<Member>>, Fault> {
    let (folder, pattern) = match split_pattern(path) {
        Some((folder, pattern)) => {
            let unsound = |error| {
                Fault::fatal(format!(
                    "there is no such file, and it is no pattern: {error}"
                ))
            };
            (folder, Some(Pattern::new(&pattern).map_err(unsound)?))
        }
        None if path.is_dir() => (path.into(), None),
        None => return Ok(None),
    };
    let mut walk = Walk {
        pattern,
        entries: 0,
        found: Vec::new(),
    };
    walk.enter(&Path::new(".").join(&folder), "", 1)?;
    let mut names = walk.found;
    names.sort_unstable();
    if names.is_empty() {
        return Err(Fault::fatal(match walk.pattern {
            Some(_) => "no file has this name, or matches it as a pattern",
            None => "this folder has no files of data",
        }));
    }
    // The host is the first part of the path in which the files differ, so that it can be a folder.
    let part = |name: &str, at: usize| name.split('/').nth(at).map(String::from);
    let is_shared = |at: &usize| {
        let is_in_it =
            |name: &String| part(name, at + 1).is_some() && part(name, *at) == part(&names[0], *at);
        walk.pattern.is_none() && names.iter().all(is_in_it)
    };
    let shared = (0..FOLDER_DEPTH).take_while(is_shared).count();
    let member = |name: &String| {
        let host = part(name, shared).unwrap_or_default();
        Member {
            path: folder.join(name),
            name: name.clone(),
            host: if part(name, shared + 1).is_some() {
                host
            } else {
                host_of(&host).into()
            },
        }
    };
    Ok(Some(names.iter().map(member).collect()))
}

struct Walk {
    pattern: Option<Pattern>,
    entries: usize,
    found: Vec<String>,
}

impl Walk {
    /// `above` is the path of `folder` below the start.
    fn enter(&mut self, folder: &Path, above: &str, depth: usize) -> Result<(), Fault> {
        if depth > FOLDER_DEPTH {
            return Err(limits::exceeded(FOLDER_DEPTH as u64, "levels of folders"));
        }
        let pattern = self.pattern.as_ref().map(Pattern::as_str);
        let goes_deeper =
            pattern.is_none_or(|it| it.contains("**") || depth < it.split('/').count());
        for entry in fs::read_dir(folder)? {
            self.entries += 1;
            if self.entries > FOLDER_ENTRIES {
                return Err(limits::exceeded(
                    FOLDER_ENTRIES as u64,
                    "entries in a folder",
                ));
            }
            let path = entry?.path();
            let own = path.file_name().unwrap_or_default().to_string_lossy();
            let name = format!("{above}{own}");
            if own.starts_with('.') || own == "__MACOSX" {
                continue;
            }
            if path.is_dir() && goes_deeper {
                self.enter(&path, &format!("{name}/"), depth + 1)?;
            } else if path.is_file() && self.is_wanted(&name, &own) {
                self.found.push(name);
            }
            if self.found.len() > FILES {
                return Err(limits::exceeded(FILES as u64, "files in a folder"));
            }
        }
        Ok(())
    }

    fn is_wanted(&self, name: &str, own: &str) -> bool {
        let within_folders = MatchOptions {
            require_literal_separator: true,
            ..MatchOptions::new()
        };
        match &self.pattern {
            Some(pattern) => pattern.matches_with(name, within_folders),
            None => {
                !own.starts_with('_') && !NO_DATA.contains(&host_of(own).to_lowercase().as_str())
            }
        }
    }
}

/// One hash for files with these names and hashes.
pub fn joint_hash<'a>(files: impl Iterator<Item = (&'a Member, String)>) -> String {
    let list: String = files
        .map(|(member, hash)| format!("{hash} {}\n", member.name))
        .collect();
    format!("{:032x}", xxh3_128(list.as_bytes()))
}

/// Whether there is a file, a folder with files, or a match of a pattern.
pub fn exists(path: &Path) -> bool {
    path.is_file() || matches!(members(path), Ok(Some(_)))
}

/// The hash by which a trace knows the input `path`.
pub fn hash_of(path: &Path) -> io::Result<String> {
    let of_file = |path: &Path| hash_of_bytes(File::open(path)?);
    match members(path).map_err(|fault| io::Error::other(fault.problem))? {
        None => of_file(path),
        Some(members) => {
            let hashes = members.iter().map(|member| of_file(&member.path));
            let hashes: Vec<String> = hashes.collect::<io::Result<_>>()?;
            Ok(joint_hash(members.iter().zip(hashes)))
        }
    }
}
