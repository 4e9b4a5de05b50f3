//! Lets the binary find its Z3 library and know it again, and names this build for the cache.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs};

/// The code that decides the report on a prepared program. In a published package only `src` is there, and the
/// package's version pins the rest.
const DECISIVE: [&str; 4] = ["src", "ir/src", "translate/src", "verifier/src"];
/// It only hands options to that code, and the options are in the cache's keys.
const PROGRAM: &str = "src/bin";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // A release archive has the library beside the binary.
    let apple = env::var("CARGO_CFG_TARGET_VENDOR").is_ok_and(|vendor| vendor == "apple");
    println!("cargo::rustc-link-arg-bins=-Wl,-rpath,{}", if apple { "@executable_path" } else { "$ORIGIN" });
    if let Ok(folder) = env::var("DEP_GERMANIUM_Z3_DIR") {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
        println!("cargo::rustc-env=GERMANIUM_Z3_FOLDER={folder}");
        serve_dependents(Path::new(&folder));
    }
    if let Ok(version) = env::var("DEP_GERMANIUM_Z3_VERSION") {
        println!("cargo::rustc-env=GERMANIUM_Z3_VERSION={version}");
    }

    let mut hasher = DefaultHasher::new();
    for path in DECISIVE.map(Path::new).into_iter().flat_map(children).filter(|path| path != Path::new(PROGRAM)) {
        println!("cargo::rerun-if-changed={}", path.display());
        hash_tree(&path, &mut hasher);
    }
    println!("cargo::rustc-env=GERMANIUM_BUILD={:016x}", hasher.finish());
}

/// An rpath does not pass to the packages that depend on this one. `cargo run` and `cargo test` do look for libraries
/// in `OUT_DIR`, and a build script can read `DEP_GERMANIUM_Z3` to set an rpath of its own.
fn serve_dependents(folder: &Path) {
    println!("cargo::metadata=z3={}", folder.display());
    let out = env::var("OUT_DIR").expect("Cargo sets OUT_DIR");
    println!("cargo::rustc-link-search=native={out}");
    #[cfg(unix)]
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with("libz3.") {
            let link = Path::new(&out).join(entry.file_name());
            fs::remove_file(&link).ok();
            std::os::unix::fs::symlink(entry.path(), link).ok();
        }
    }
}

fn hash_tree(path: &Path, hasher: &mut DefaultHasher) {
    fs::read(path).ok().hash(hasher);
    children(path).iter().for_each(|child| hash_tree(child, hasher));
}

fn children(folder: &Path) -> Vec<PathBuf> {
    let mut children = Vec::from_iter(fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()));
    children.sort();
    children
}
