//! Remembers which members verified.
//!
//! A key is a hash of all that a member's proof can depend on, positions aside. An entry is made only for a member
//! that verified with nothing to say: no warning and no run-time check. So an entry holds no position that could go
//! stale, and losing one costs only time.

mod key;

use std::collections::HashMap;
use std::io::Read;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::{fmt, fs};

pub(crate) use key::{Key, Keys};

/// The folder of this format's entries, inside the user's.
const FORMAT: &str = "v1";
/// How many entries a cache in memory keeps at least; it keeps twice as many at most.
const GENERATION: usize = 1 << 16;

/// A store of the members that have verified. Its clones share it, and any number of threads may use it at once.
#[derive(Clone)]
pub struct Cache(Arc<Store>);

/// The value of an entry is the number of obligations that were proved.
enum Store {
    /// The recent entries, then the older ones.
    Memory(Mutex<[HashMap<Key, usize>; 2]>),
    Folder(PathBuf),
}

impl Cache {
    /// An empty cache of bounded size, which forgets what was least recently used.
    pub fn in_memory() -> Cache {
        Cache(Arc::new(Store::Memory(Mutex::default())))
    }

    /// The cache in `folder`, which is created if need be. Several processes may share it.
    ///
    /// Whoever can write to the folder can make a member count as verified.
    pub fn in_folder(folder: impl Into<PathBuf>) -> std::io::Result<Cache> {
        let folder = folder.into().join(FORMAT);
        fs::create_dir_all(&folder)?;
        Ok(Cache(Arc::new(Store::Folder(folder))))
    }

    pub(crate) fn get(&self, key: Key) -> Option<usize> {
        match &*self.0 {
            Store::Memory(generations) => {
                let generations = generations.lock().unwrap_or_else(PoisonError::into_inner);
                let proved = generations.iter().find_map(|entries| entries.get(&key).copied())?;
                drop(generations);
                self.insert(key, proved);
                Some(proved)
            }
            Store::Folder(folder) => {
                let mut text = String::new();
                fs::File::open(folder.join(key.to_string())).ok()?.take(200).read_to_string(&mut text).ok()?;
                let proved = text.split(' ').next()?.parse().ok()?;
                (text == entry(key, proved)).then_some(proved)
            }
        }
    }

    pub(crate) fn insert(&self, key: Key, proved: usize) {
        match &*self.0 {
            Store::Memory(generations) => {
                let [recent, older] = &mut *generations.lock().unwrap_or_else(PoisonError::into_inner);
                if recent.len() >= GENERATION {
                    *older = std::mem::take(recent);
                }
                recent.insert(key, proved);
            }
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
        match &*self.0 {
            Store::Memory(_) => f.write_str("Cache(in memory)"),
            Store::Folder(folder) => write!(f, "Cache({})", folder.display()),
        }
    }
}
