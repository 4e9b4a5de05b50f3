//! Any JSON is refused with an error, or else prints as JSON and as Viper that read back.

#![no_main]

use germanium::{Format, Input, Options, translate};
use germanium_fuzz::mutate;
use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use serde_json::Value;

fuzz_target!(|bytes: &[u8]| {
    let mut options = Options::default();
    options.threads = 1;
    let input = Input::text("input.json", bytes);
    for (format, file) in [(Format::Json, "printed.json"), (Format::Viper, "printed.vpr")] {
        let printed = match translate(&input, &options, format, false) {
            Ok(printed) => printed,
            Err(report) => return assert!(!report.errors.is_empty()),
        };
        if let Err(report) = germanium::outline(&Input::text(file, &printed), &options) {
            panic!("{:?} in\n{printed}", report.errors);
        }
    }
});

fuzz_mutator!(|bytes: &mut [u8], size: usize, max: usize, seed: u32| { mutate(bytes, size, max, seed, graft) });

/// The JSON with one value replaced by a copy of another of the same sort.
fn graft(bytes: &[u8], seed: usize) -> Option<Vec<u8>> {
    let mut root: Value = serde_json::from_slice(bytes).ok()?;
    let mut all = Vec::new();
    collect(&root, String::new(), &mut all);
    let (place, old) = &all[seed % all.len()];
    let alike = Vec::from_iter(all.iter().filter(|it| std::mem::discriminant(it.1) == std::mem::discriminant(*old)));
    let (place, new) = (place.clone(), alike[seed / all.len() % alike.len()].1.clone());
    *root.pointer_mut(&place)? = new;
    serde_json::to_vec(&root).ok()
}

/// Every value, with its JSON pointer.
fn collect<'v>(value: &'v Value, pointer: String, all: &mut Vec<(String, &'v Value)>) {
    match value {
        Value::Array(items) => items.iter().zip(0..).for_each(|(it, at)| collect(it, format!("{pointer}/{at}"), all)),
        Value::Object(items) => items.iter().for_each(|(key, it)| collect(it, format!("{pointer}/{key}"), all)),
        _ => {}
    }
    all.push((pointer, value));
}
