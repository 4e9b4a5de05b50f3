//! Lets the binary find the Z3 library that `germanium` links.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if let Ok(folder) = std::env::var("DEP_GERMANIUM_Z3") {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
    }
}
