//! Lets the binary find its Z3 library, and names this build for the cache.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{env, fs};

/// The code that decides the report on a prepared program. In a published package only `src` is there, and the
/// package's version pins the rest.
const DECISIVE: [&str; 4] = ["src", "ir/src", "translate/src", "verifier/src"];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // A release archive has the library beside the binary.
    let apple = env::var("CARGO_CFG_TARGET_VENDOR").is_ok_and(|vendor| vendor == "apple");
    println!("cargo::rustc-link-arg-bins=-Wl,-rpath,{}", if apple { "@executable_path" } else { "$ORIGIN" });
    if let Ok(folder) = env::var("DEP_GERMANIUM_Z3_DIR") {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
        serve_dependents(Path::new(&folder));
    }

    let mut hasher = DefaultHasher::new();
    for folder in DECISIVE.map(Path::new).into_iter().filter(|folder| folder.is_dir()) {
        println!("cargo::rerun-if-changed={}", folder.display());
        hash_tree(folder, &mut hasher);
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
    let Ok(entries) = fs::read_dir(path) else { return fs::read(path).ok().hash(hasher) };
    let mut children: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    children.sort();
    children.iter().for_each(|child| hash_tree(child, hasher));
}
