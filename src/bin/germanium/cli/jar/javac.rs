//! Compiles the Java sources, which the binary carries, against the user's jar.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use super::Entry;

/// The oldest Java that Viper runs on.
const RELEASE: &str = "11";
const NEEDS_JDK: &str = "`germanium jar` needs a JDK, version 11 or later, on the path or in JAVA_HOME";

macro_rules! sources {
    ($($name:literal)*) => {
        &[$((concat!($name, ".java"), include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/java/src/", $name, ".java")))),*]
    };
}

/// The path of each file below `java/src`, and its text.
const SOURCES: &[(&str, &str)] = sources![
    "germanium/Annotations"
    "germanium/Engine"
    "germanium/Errors"
    "germanium/ExpressionWriter"
    "germanium/GermaniumException"
    "germanium/Job"
    "germanium/Json"
    "germanium/Names"
    "germanium/Part"
    "germanium/ProgramWriter"
    "germanium/Scala"
    "germanium/StatementWriter"
    "germanium/TypeWriter"
    "germanium/Verification"
    "germanium/package-info"
    "viper/silicon/verifier/DefaultMainVerifier"
];

/// The class files. They are made in `scratch`.
pub(super) fn compile(jar: &Path, class_path: Option<&OsStr>, scratch: &Path) -> Result<Vec<Entry>, String> {
    let (sources, classes) = (scratch.join("src"), scratch.join("classes"));
    let files = unpack(&sources).map_err(|error| format!("cannot write in {}: {error}", scratch.display()))?;
    let class_path = [jar.to_owned()].into_iter().chain(class_path.into_iter().flat_map(env::split_paths));
    let class_path =
        env::join_paths(class_path).map_err(|error| format!("Java cannot read {}: {error}", jar.display()))?;

    let javac = javac();
    // Warnings are for this project's own checks: a newer JDK's must not stop a user.
    let output = Command::new(&javac)
        .args(["--release", RELEASE, "-encoding", "UTF-8", "-proc:none", "-nowarn", "-Xmaxerrs", "3", "-cp"])
        .arg(class_path)
        .arg("-d")
        .arg(&classes)
        .args(files)
        .output()
        .map_err(|error| format!("{NEEDS_JDK}: cannot run {}: {error}", javac.display()))?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr).replace(&format!("{}/", sources.display()), "");
        return Err(if complaint.contains(".java:") {
            let advice = "If Silver and Scala are in other jars, name those with --class-path";
            format!(
                "the Silicon in {} is not one that Germanium knows. {advice}.\n{}",
                jar.display(),
                complaint.trim_end()
            )
        } else {
            format!("{NEEDS_JDK}: {} failed.\n{}", javac.display(), complaint.trim_end())
        });
    }
    files_below(&classes, "").map_err(|error| format!("cannot read what {} wrote: {error}", javac.display()))
}

fn javac() -> PathBuf {
    let name = format!("javac{}", env::consts::EXE_SUFFIX);
    let in_home = env::var_os("JAVA_HOME").map(|home| Path::new(&home).join("bin").join(&name));
    in_home.filter(|it| it.is_file()).unwrap_or_else(|| name.into())
}

fn unpack(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let write = |(name, text): &(&str, &str)| {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        fs::write(&path, text).map(|()| path)
    };
    SOURCES.iter().map(write).collect()
}

/// In the order of their names, each of which starts with `prefix`.
fn files_below(folder: &Path, prefix: &str) -> io::Result<Vec<Entry>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().display());
        if entry.file_type()?.is_dir() {
            files.extend(files_below(&entry.path(), &format!("{name}/"))?);
        } else {
            files.push((name, fs::read(entry.path())?));
        }
    }
    files.sort();
    Ok(files)
}

#[test]
fn every_java_source_is_in_the_binary() {
    let files = files_below(&Path::new(env!("CARGO_MANIFEST_DIR")).join("java/src"), "").unwrap();
    let mut carried = Vec::from_iter(SOURCES.iter().map(|it| it.0));
    carried.sort_unstable();
    assert_eq!(Vec::from_iter(files.iter().map(|it| &*it.0)), carried);
}
