//! The files behind `import <..>`.
//!
//! Viper forbids shadowing, so their type parameters and bound variables have names that no program is likely to use.

use std::path::Path;

macro_rules! embed {
    ($($path:literal),* $(,)?) => { [$(($path, include_str!(concat!("standard/", $path)))),*] };
}

/// The text of `<path>`.
pub fn standard_import(path: &Path) -> Option<&'static str> {
    let files = embed![
        "adt/contains.vpr",
        "adt/derives.vpr",
        "decreases/all.vpr",
        "decreases/bool.vpr",
        "decreases/declaration.vpr",
        "decreases/int.vpr",
        "decreases/multiset.vpr",
        "decreases/perm.vpr",
        "decreases/predicate_instance.vpr",
        "decreases/predicate_instance_nested.vpr",
        "decreases/rational.vpr",
        "decreases/ref.vpr",
        "decreases/seq.vpr",
        "decreases/set.vpr",
        "predicateinstance/pi.vpr",
    ];
    files.into_iter().find(|(name, _)| Path::new(name) == path).map(|(_, text)| text)
}
