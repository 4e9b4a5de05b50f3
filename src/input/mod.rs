//! What to verify, and where its text comes from.

mod encoding;

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::builder;
use crate::interchange::tree;

/// The largest file that is read, in bytes.
const MAX_FILE_SIZE: usize = 256 << 20;

/// A program to verify: a file, text that stands in for one, or a [`builder::Program`].
#[derive(Clone, Debug)]
pub struct Input {
    path: PathBuf,
    language: Language,
    overlay: HashMap<PathBuf, Arc<[u8]>>,
    pub(crate) earlier: Vec<PathBuf>,
    pub(crate) built: Option<Arc<tree::Program>>,
}

/// A language that programs are written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// Viper, with Gradual Viper's `?`: `.vpr` and `.sil`.
    Viper,
    /// C0 with Gradual C0's annotations: `.c0`, and C1: `.c1`.
    C0,
    /// GVL_C0: `.gvl`.
    Gvl,
    /// The IR as JSON: `.json`. A program from the builder counts as this too.
    Json,
}

impl Input {
    /// The file at `path`, in the language that its ending names, or else in Viper.
    pub fn file(path: impl Into<PathBuf>) -> Input {
        let path = path.into();
        let language = Language::of(&path).unwrap_or(Language::Viper);
        Input { language, path, overlay: HashMap::new(), earlier: Vec::new(), built: None }
    }

    /// `text`, as if it were saved at `path`. Imports are looked for beside `path`.
    pub fn text(path: impl Into<PathBuf>, text: impl AsRef<[u8]>) -> Input {
        let path = path.into();
        Input::file(&path).with_overlay(path, text)
    }

    /// Reads `text` in place of the file at `path`, should the program import it.
    pub fn with_overlay(mut self, path: impl AsRef<Path>, text: impl AsRef<[u8]>) -> Input {
        self.overlay.insert(identity(path.as_ref()), text.as_ref().into());
        self
    }

    /// Puts the file at `path` in front of a C0 program's own, after those that were put there before.
    pub fn with_earlier_file(mut self, path: impl Into<PathBuf>) -> Input {
        self.earlier.push(path.into());
        self
    }

    /// Reads the program in `language`, whatever its file's ending.
    pub fn with_language(self, language: Language) -> Input {
        Input { language, ..self }
    }

    /// The path that reports name the program by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The language that the program is read in.
    pub fn language(&self) -> Language {
        self.language
    }

    /// The text of the program's own file or of one that it imports, with `\n` for every line break.
    pub(crate) fn read(&self, path: &Path) -> Result<String, String> {
        let overlaid = if self.overlay.is_empty() { None } else { self.overlay.get(&identity(path)) };
        let bytes = match overlaid {
            Some(bytes) => bytes.to_vec(),
            None => read_bounded(path).map_err(|error| error.to_string())?,
        };
        if bytes.len() > MAX_FILE_SIZE {
            return Err(format!("it is larger than the limit of {} MiB", MAX_FILE_SIZE >> 20));
        }
        Ok(encoding::decode(bytes))
    }
}

impl From<builder::Program> for Input {
    fn from(program: builder::Program) -> Input {
        Input { built: Some(Arc::new(program.0)), ..Input::file("<built>").with_language(Language::Json) }
    }
}

impl Language {
    /// The language that the path's ending names, in any letter case.
    pub fn of(path: &Path) -> Option<Language> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "vpr" | "sil" => Some(Language::Viper),
            "c0" | "c1" => Some(Language::C0),
            "gvl" => Some(Language::Gvl),
            "json" => Some(Language::Json),
            _ => None,
        }
    }
}

fn read_bounded(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// One spelling for all the paths to a file, which need not exist.
fn identity(path: &Path) -> PathBuf {
    let resolved = |path: &Path| {
        let mut plain = PathBuf::new();
        for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
            if part != std::path::Component::ParentDir || !plain.pop() {
                plain.push(part);
            }
        }
        let folder = plain.parent().and_then(|folder| folder.canonicalize().ok());
        folder.zip(plain.file_name()).map_or(plain.clone(), |(folder, name)| folder.join(name))
    };
    path.canonicalize().unwrap_or_else(|_| resolved(path))
}
