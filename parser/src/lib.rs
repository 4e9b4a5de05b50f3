//! Text to syntax trees, for Viper, C0 and GVL_C0, with imports and macros.
//!
//! `parser` knows no types and no solver. It is internal to Germanium: the stable API is the `germanium` crate.

pub mod c0;
pub mod gvl;
pub mod viper;

use std::path::{Component, Path, PathBuf};

/// Gives the text of a file that a program imports, or says why it cannot.
pub type Reader<'r> = &'r dyn Fn(&Path) -> Result<String, String>;

/// Removes `.` and `..` where the text of the path allows it.
fn normalise(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => _ = normal.pop(),
            other => normal.push(other),
        }
    }
    normal
}
