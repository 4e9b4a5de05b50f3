//! Finds a Z3 library: the one in `GERMANIUM_Z3_DIR`, else a pinned wheel in the user's cache, else the system's.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const OVERRIDE: &str = "GERMANIUM_Z3_DIR";
const LIBRARIES: [&str; 2] = ["libz3.so", "libz3.dylib"];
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
    match locate() {
        Ok(folder) => {
            let library = library_in(&folder).unwrap_or_default();
            println!("cargo::rerun-if-changed={}", library.display());
            println!("cargo::rustc-link-search=native={}", folder.display());
            println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
            // An rpath does not pass to dependents; their build scripts read this as `DEP_GERMANIUM_Z3_DIR`.
            println!("cargo::metadata=dir={}", folder.display());
        }
        Err(why) => println!("cargo::error={why}"),
    }
}

fn locate() -> Result<PathBuf, String> {
    if let Some(folder) = env::var_os(OVERRIDE).map(PathBuf::from) {
        return match library_in(&folder) {
            Some(_) => Ok(folder),
            None => Err(format!("{OVERRIDE} is {}, which holds no Z3 library", folder.display())),
        };
    }
    cached_wheel().or_else(|why| {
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

fn cached_wheel() -> Result<PathBuf, String> {
    let home_cache = || env::var_os("HOME").map(|home| PathBuf::from(home).join(".cache"));
    let cache =
        env::var_os("XDG_CACHE_HOME").map(PathBuf::from).or_else(home_cache).ok_or("there is no cache folder")?;
    let installed = cache.join("germanium").join(format!("z3-{}", pinned_version()));
    let folder = installed.join("z3").join("lib");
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
    let output = Command::new("python3")
        .args(["-m", "pip", "install", "--quiet", "--no-deps", "--only-binary=:all:", "--target"])
        .arg(target)
        .arg(format!("z3-solver=={}", pinned_version()))
        .output()
        .map_err(|error| format!("python3 could not be run ({error})"))?;
    let errors = String::from_utf8_lossy(&output.stderr);
    let last = errors.lines().rfind(|line| !line.is_empty() && !line.starts_with("[notice]")).unwrap_or_default();
    if output.status.success() { Ok(()) } else { Err(format!("pip could not install the Z3 wheel ({last})")) }
}
