//! Files as the editor has them: the unsaved text of those that are open, and the disk's of the others.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use super::text::Text;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

#[derive(Clone)]
pub(super) struct File {
    pub(super) uri: Uri,
    pub(super) path: PathBuf,
    pub(super) text: Arc<Text>,
}

/// The open files at one moment.
#[derive(Clone)]
pub(super) struct Files(pub(super) Vec<File>);

impl File {
    /// A buffer that is no file, such as `untitled:1`, gets its URI for a path.
    pub(super) fn new(uri: Uri, text: &str) -> File {
        let path = uri.0.strip_prefix("file:").map_or(&*uri.0, |rest| rest.trim_start_matches("//localhost"));
        let path = path.strip_prefix("//").unwrap_or(path);
        let path = PathBuf::from(&*percent_decode_str(path).decode_utf8_lossy());
        File { uri, path, text: Arc::new(Text::new(text)) }
    }

    pub(super) fn name(&self) -> String {
        file_name(&self.path)
    }
}

impl Files {
    pub(super) fn get(&self, path: &Path) -> Option<File> {
        self.0.iter().find(|file| is_same(&file.path, path)).cloned().or_else(|| read(path))
    }
}

/// Only a standard import has a relative path, and it is not on the disk.
fn read(path: &Path) -> Option<File> {
    let bytes = (path.is_absolute() && path.is_file()).then(|| std::fs::read(path).ok())??;
    let text = Text::new(String::from_utf8_lossy(&bytes).trim_start_matches('\u{FEFF}'));
    let uri = format!("file://{}", percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED)).into();
    Some(File { uri, path: path.to_owned(), text: Arc::new(text) })
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().display().to_string()
}

pub(super) fn is_same(left: &Path, right: &Path) -> bool {
    left == right || left.canonicalize().is_ok_and(|left| right.canonicalize().is_ok_and(|right| left == right))
}
