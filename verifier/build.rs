//! Finds a Z3 library: the one in `GERMANIUM_Z3_DIR`, else a pinned wheel among the user's data, else the system's.

use std::ffi::{CStr, c_char};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const OVERRIDE: &str = "GERMANIUM_Z3_DIR";
const LIBRARIES: [&str; 2] = ["libz3.so", "libz3.dylib"];
/// Where a wheel has its library.
const WHEEL_FOLDER: &str = "z3/lib";
const SYSTEM_FOLDERS: [&str; 6] = [
    "/usr/local/lib",
    "/usr/lib",
    "/usr/lib64",
    "/usr/lib/x86_64-linux-gnu",
    "/usr/lib/aarch64-linux-gnu",
    "/opt/homebrew/lib",
];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed={OVERRIDE}");
    println!("cargo::rerun-if-env-changed=DOCS_RS");
    // That site builds documentation without a network or a home to write to.
    if env::var_os("DOCS_RS").is_some() {
        return;
    }
    match locate() {
        Ok(folder) => link(&folder),
        // `cargo doc` and `cargo check` link nothing, and cannot be told from other builds in the same profile.
        Err(why) if env::var("PROFILE").is_ok_and(|it| it == "debug") && env::var_os(OVERRIDE).is_none() => {
            println!("cargo::warning={why}. Until then, no program can be linked");
            // A missing file has this script run again.
            println!("cargo::rerun-if-changed={}", LIBRARIES[0]);
        }
        Err(why) => println!("cargo::error={why}"),
    }
}

fn link(folder: &Path) {
    let library = library_in(folder).unwrap_or_default();
    println!("cargo::rerun-if-changed={}", library.display());
    println!("cargo::rustc-link-search=native={}", folder.display());
    println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
    // An rpath does not pass to dependents; their build scripts read this as `DEP_GERMANIUM_Z3_DIR`.
    println!("cargo::metadata=dir={}", folder.display());
    if let Some(version) = version_of(&library) {
        println!("cargo::metadata=version={version}");
    }
}

/// What the library calls itself, if it runs on this machine. The program compares it with the one that it is given.
fn version_of(library: &Path) -> Option<String> {
    // SAFETY: this is the Z3 that the program will run, whose API has this function return a static C string.
    unsafe {
        let library = libloading::Library::new(library).ok()?;
        let version = library.get::<unsafe extern "C" fn() -> *const c_char>(b"Z3_get_full_version").ok()?;
        Some(CStr::from_ptr(version()).to_string_lossy().into_owned())
    }
}

fn locate() -> Result<PathBuf, String> {
    if let Some(folder) = env::var_os(OVERRIDE).map(PathBuf::from) {
        return match library_in(&folder) {
            Some(_) => Ok(folder),
            None => Err(format!("{OVERRIDE} is {}, which holds no Z3 library", folder.display())),
        };
    }
    installed_wheel().or_else(|why| {
        let system = SYSTEM_FOLDERS.iter().map(PathBuf::from).find(|folder| library_in(folder).is_some());
        let system = system.ok_or_else(|| {
            format!("no Z3 found: {why}. Install Python's pip or Z3 itself, or set {OVERRIDE} to the library's folder")
        })?;
        println!("cargo::warning=using the Z3 in {}, because {why}", system.display());
        Ok(system)
    })
}

fn library_in(folder: &Path) -> Option<PathBuf> {
    LIBRARIES.iter().map(|name| folder.join(name)).find(|path| path.exists())
}

/// Silicon's own Z3 gives Silicon's answers and starts fastest, but it has no wheel for other platforms.
fn pinned_version() -> &'static str {
    let target = env::var("TARGET").unwrap_or_default();
    if target.starts_with("x86_64") && target.contains("linux") { "4.8.7.0" } else { "4.13.4.0" }
}

/// An installed program needs the library for as long as it lives, so this is no cache, which anyone may empty.
fn data_folder() -> Option<PathBuf> {
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    absolute("XDG_DATA_HOME").or_else(|| Some(absolute("HOME")?.join(".local/share")))
}

fn installed_wheel() -> Result<PathBuf, String> {
    let data = data_folder().ok_or("there is no home folder")?;
    let installed = data.join("germanium").join(format!("z3-{}", pinned_version()));
    let folder = installed.join(WHEEL_FOLDER);
    if library_in(&folder).is_none() {
        // Renamed into place, so that a concurrent build never sees half a library.
        let staging = installed.with_extension(format!("{}.partial", std::process::id()));
        let outcome = install_wheel(&staging);
        if outcome.is_ok() && library_in(&folder).is_none() {
            fs::remove_dir_all(&installed).ok();
            fs::rename(&staging, &installed).ok();
        }
        fs::remove_dir_all(&staging).ok();
        outcome?;
    }
    library_in(&folder).map(|_| folder).ok_or_else(|| "the Z3 wheel holds no library".to_owned())
}

fn install_wheel(target: &Path) -> Result<(), String> {
    let pip = ["-m", "pip", "install", "--quiet", "--no-deps", "--only-binary=:all:", "--target"];
    let wheel = format!("z3-solver=={}", pinned_version());
    run(Command::new("python3").args(pip).arg(target).arg(wheel), "pip could not install the Z3 wheel")?;
    let dylib = target.join(WHEEL_FOLDER).join("libz3.dylib");
    if dylib.exists() { name_by_rpath(&dylib) } else { Ok(()) }
}

/// A program on macOS asks for a library by its install name. The wheel's is bare, and only `@rpath` consults an rpath.
fn name_by_rpath(dylib: &Path) -> Result<(), String> {
    run(Command::new("install_name_tool").args(["-id", "@rpath/libz3.dylib"]).arg(dylib), "Z3 could not be renamed")?;
    // The change breaks the signature, without which Apple's processors run no code.
    run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(dylib), "Z3 could not be signed")
}

fn run(command: &mut Command, failure: &str) -> Result<(), String> {
    let output =
        command.output().map_err(|error| format!("{failure} ({}: {error})", command.get_program().display()))?;
    let errors = String::from_utf8_lossy(&output.stderr);
    let last = errors.lines().rfind(|line| !line.is_empty() && !line.starts_with("[notice]")).unwrap_or_default();
    if output.status.success() { Ok(()) } else { Err(format!("{failure} ({last})")) }
}
