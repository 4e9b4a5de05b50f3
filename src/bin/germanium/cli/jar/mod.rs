//! `germanium jar`: copies a jar that has Silicon in it, with the classes of `java/` in place of Silicon's engine.

mod javac;

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use crate::common::{Exit, Status, terminal};

/// The class that Silicon hands each program to, and that of Silicons which are too old.
const SEAM: &str = "viper/silicon/verifier/DefaultMainVerifier";
const OLD_SEAM: &str = "viper/silicon/verifier/DefaultMasterVerifier";
/// The entry from which the copy learns where the binary is.
const BINARY: &str = "germanium/binary";

#[derive(Args)]
pub(crate) struct Arguments {
    /// A jar with Silicon in it: viperserver.jar, silicon.jar or gobra.jar, say
    #[arg(value_name = "VIPER_JAR")]
    jar: PathBuf,
    /// Where to write the copy
    #[arg(short, long, value_name = "OUT_JAR")]
    output: PathBuf,
    /// The jars of Silver, Scala and Silicon's other dependencies, if VIPER_JAR does not include them
    #[arg(long, value_name = "JAR:..")]
    class_path: Option<OsString>,
}

type Jar = ZipArchive<BufReader<File>>;

/// The name and the content of a file in a jar.
type Entry = (String, Vec<u8>);

pub(super) fn main(arguments: &Arguments) -> Exit {
    let Arguments { jar, output, class_path } = arguments;
    let mut original = open(jar)?;
    if output.canonicalize().is_ok_and(|it| jar.canonicalize().is_ok_and(|jar| it == jar)) {
        return Err(format!("the copy would overwrite {}; give it another path", jar.display()));
    }
    let binary = std::env::current_exe().map_err(|error| format!("cannot find the path of this program: {error}"))?;
    let binary = binary.to_str().ok_or_else(|| format!("Java cannot start {}: it is not Unicode", binary.display()))?;

    let cannot_write = |error: &dyn std::fmt::Display| format!("cannot write {}: {error}", output.display());
    // Beside the output and then renamed, so that nobody loads half a jar.
    let folder = output.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let scratch = tempfile::tempdir_in(folder).map_err(|error| cannot_write(&error.kind()))?;
    let mut entries = javac::compile(jar, class_path.as_deref(), scratch.path())?;
    entries.push((BINARY.to_owned(), binary.into()));

    let copy = scratch.path().join("copy.jar");
    write(&mut original, &entries, &copy).map_err(|error| cannot_write(&error))?;
    fs::rename(copy, output).map_err(|error| cannot_write(&error))?;
    terminal::emit(&format!("Wrote {}. Its engine is {binary}.\n", output.display()));
    Ok(Status::Success)
}

fn open(path: &Path) -> Result<Jar, String> {
    let name = path.display();
    let file = File::open(path).map_err(|error| format!("cannot read {name}: {error}"))?;
    let jar = ZipArchive::new(BufReader::new(file)).map_err(|error| format!("{name} is not a jar: {error}"))?;
    let has = |class: &str| jar.index_for_name(&format!("{class}.class")).is_some();
    match (has(SEAM), has(OLD_SEAM)) {
        (true, _) => Ok(jar),
        (false, true) => Err(format!("the Silicon in {name} is too old: Germanium needs one from 2023 or later")),
        (false, false) => Err(format!("{name} is not a jar that Germanium knows: it has no Silicon ({SEAM}.class)")),
    }
}

fn write(original: &mut Jar, entries: &[Entry], path: &Path) -> ZipResult<()> {
    let mut copy = ZipWriter::new(BufWriter::new(File::create(path)?));
    for index in 0..original.len() {
        let entry = original.by_index_raw(index)?;
        if !is_outdated(entry.name()) {
            copy.raw_copy_file(entry)?;
        }
    }
    for (name, content) in entries {
        copy.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored))?;
        copy.write_all(content)?;
    }
    Ok(copy.finish()?.flush()?)
}

/// Silicon's engine, what an earlier run of this command added, and signatures, which the copy would not match.
fn is_outdated(name: &str) -> bool {
    let is_signature =
        name.starts_with("META-INF/") && [".SF", ".RSA", ".DSA", ".EC"].iter().any(|it| name.ends_with(it));
    name.starts_with(SEAM) || name.starts_with("germanium/") || is_signature
}
