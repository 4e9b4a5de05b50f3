//! Remembers the answers for members.
//!
//! A key is a hash of all that a member's proof can depend on, positions aside. That is enough for a member that
//! verified with nothing to say: no warning and no run-time check. The others have a stricter key: see `findings`.

mod findings;
mod key;
mod recent;

use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;
use std::{fmt, fs};

pub(crate) use findings::{Anchor, Anchors};
pub(crate) use key::{Key, Keys};

use self::findings::Findings;
use self::recent::Recent;
use crate::MemberReport;

/// The folder of this format's entries, inside the user's.
const FORMAT: &str = "v1";
/// How many entries without findings, and how many with, a cache in memory keeps at least.
const SILENT: usize = 1 << 16;
const WITH_FINDINGS: usize = 1 << 11;
/// The most bytes that are read of a file in the folder.
const MAX_ENTRY: u64 = 16 << 20;

/// A store of the answers for members. Its clones share it, and any number of threads may use it at once.
#[derive(Clone)]
pub struct Cache {
    store: Arc<Store>,
    keeps_findings: bool,
}

/// An entry is JSON: the number of obligations that were proved, or else [`Findings`].
enum Store {
    /// One map for each [`Shelf`].
    Memory([Recent<String>; 2]),
    Folder(PathBuf),
}

#[derive(Clone, Copy)]
enum Shelf {
    Silent,
    WithFindings,
}

impl Cache {
    /// An empty cache of bounded size, which forgets what was least recently used.
    pub fn in_memory() -> Cache {
        Cache { store: Arc::new(Store::Memory([SILENT, WITH_FINDINGS].map(Recent::new))), keeps_findings: true }
    }

    /// The cache in `folder`, which is created if need be. Several processes may share it.
    ///
    /// Whoever can write to the folder can make a member count as verified.
    pub fn in_folder(folder: impl Into<PathBuf>) -> std::io::Result<Cache> {
        let folder = folder.into().join(FORMAT);
        fs::create_dir_all(&folder)?;
        Ok(Cache { store: Arc::new(Store::Folder(folder)), keeps_findings: true })
    }

    /// Findings list the run-time checks, but hold no code for them: a program that is to run must do without.
    pub(crate) fn without_findings(&self) -> Cache {
        Cache { store: self.store.clone(), keeps_findings: false }
    }

    pub(crate) fn keeps_findings(&self) -> bool {
        self.keeps_findings
    }

    /// The number of obligations that were proved.
    pub(crate) fn get(&self, key: Key) -> Option<usize> {
        self.store.get(Shelf::Silent, key)?.parse().ok()
    }

    pub(crate) fn insert(&self, key: Key, proved: usize) {
        self.store.insert(Shelf::Silent, key, proved.to_string());
    }

    pub(crate) fn get_findings(&self, anchors: &Anchors<'_>) -> Option<Findings> {
        serde_json::from_str(&self.store.get(Shelf::WithFindings, anchors.key)?).ok()
    }

    pub(crate) fn insert_findings(&self, anchors: &Anchors<'_>, report: &MemberReport) {
        if let Some(entry) = anchors.pack(report).and_then(|findings| serde_json::to_string(&findings).ok()) {
            self.store.insert(Shelf::WithFindings, anchors.key, entry);
        }
    }
}

impl Store {
    fn get(&self, shelf: Shelf, key: Key) -> Option<String> {
        match self {
            Store::Memory(shelves) => shelves[shelf as usize].get(key),
            Store::Folder(folder) => {
                let mut text = String::new();
                fs::File::open(folder.join(key.to_string())).ok()?.take(MAX_ENTRY).read_to_string(&mut text).ok()?;
                let (entry, _) = text.rsplit_once(' ')?;
                (text == with_checksum(key, entry)).then(|| entry.to_owned())
            }
        }
    }

    fn insert(&self, shelf: Shelf, key: Key, entry: String) {
        match self {
            Store::Memory(shelves) => shelves[shelf as usize].insert(key, entry),
            // A write that fails, or that a reader overtakes, fails the checksum and is a miss.
            Store::Folder(folder) => drop(fs::write(folder.join(key.to_string()), with_checksum(key, &entry))),
        }
    }
}

fn with_checksum(key: Key, entry: &str) -> String {
    format!("{entry} {}\n", Key::of(&(key, entry)))
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.store {
            Store::Memory(_) => f.write_str("Cache(in memory)"),
            Store::Folder(folder) => write!(f, "Cache({})", folder.display()),
        }
    }
}
