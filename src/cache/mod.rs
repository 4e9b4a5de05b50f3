//! Remembers which members verified.
//!
//! A key is a hash of all that a member's proof can depend on, positions aside. An entry is made only for a member
//! that verified with nothing to say: no warning and no run-time check. So an entry holds no position that could go
//! stale, and losing one costs only time. The reports of the other members are kept apart, as `findings`.

mod findings;
mod key;
mod recent;
mod traits;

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
/// How many entries, and how many findings, a cache in memory keeps at least.
const ENTRIES: usize = 1 << 16;
const FINDINGS: usize = 1 << 11;

/// A store of the answers for members. Its clones share it, and any number of threads may use it at once.
#[derive(Clone)]
pub struct Cache {
    store: Arc<Store>,
    findings: Option<Arc<Recent<Findings>>>,
}

/// The value of an entry is the number of obligations that were proved.
enum Store {
    Memory(Recent<usize>),
    Folder(PathBuf),
}

impl Cache {
    /// An empty cache of bounded size, which forgets what was least recently used.
    ///
    /// Unlike one in a folder, it also keeps the members that have errors, warnings or run-time checks.
    pub fn in_memory() -> Cache {
        Cache { store: Arc::new(Store::Memory(Recent::new(ENTRIES))), findings: Some(Arc::new(Recent::new(FINDINGS))) }
    }

    /// The cache in `folder`, which is created if need be. Several processes may share it.
    ///
    /// Whoever can write to the folder can make a member count as verified.
    pub fn in_folder(folder: impl Into<PathBuf>) -> std::io::Result<Cache> {
        let folder = folder.into().join(FORMAT);
        fs::create_dir_all(&folder)?;
        Ok(Cache { store: Arc::new(Store::Folder(folder)), findings: None })
    }

    /// Findings list the run-time checks, but hold no code for them: a program that is to run must do without.
    pub(crate) fn without_findings(&self) -> Cache {
        Cache { store: self.store.clone(), findings: None }
    }

    pub(crate) fn keeps_findings(&self) -> bool {
        self.findings.is_some()
    }

    pub(crate) fn get_findings(&self, anchors: &Anchors) -> Option<MemberReport> {
        self.findings.as_ref()?.get(anchors.key)?.moved_to(anchors)
    }

    pub(crate) fn insert_findings(&self, anchors: &Anchors, report: &MemberReport) {
        if let Some((recent, findings)) = self.findings.as_ref().zip(Findings::new(report, anchors)) {
            recent.insert(anchors.key, findings);
        }
    }

    pub(crate) fn get(&self, key: Key) -> Option<usize> {
        match &*self.store {
            Store::Memory(recent) => recent.get(key),
            Store::Folder(folder) => {
                let mut text = String::new();
                fs::File::open(folder.join(key.to_string())).ok()?.take(200).read_to_string(&mut text).ok()?;
                let proved = text.split(' ').next()?.parse().ok()?;
                (text == entry(key, proved)).then_some(proved)
            }
        }
    }

    pub(crate) fn insert(&self, key: Key, proved: usize) {
        match &*self.store {
            Store::Memory(recent) => recent.insert(key, proved),
            // A write that fails, or that a reader overtakes, fails the checksum and is a miss.
            Store::Folder(folder) => drop(fs::write(folder.join(key.to_string()), entry(key, proved))),
        }
    }
}

fn entry(key: Key, proved: usize) -> String {
    format!("{proved} {}\n", Key::of(&(key, proved)))
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.store {
            Store::Memory(_) => f.write_str("Cache(in memory)"),
            Store::Folder(folder) => write!(f, "Cache({})", folder.display()),
        }
    }
}
