//! The `//::` annotations of Viper's test files.

use super::difference::{Entry, Expectation, FAULTS};

/// The projects whose annotations speak of Silicon.
const PROJECTS: [&str; 2] = ["silicon", "silver"];

/// What the annotations call the right answer; nothing if they say that the file is to be skipped.
pub(super) fn read(text: &str) -> Option<Expectation> {
    let (mut expected, mut pending) = (Expectation::default(), Vec::new());
    for (line, number) in text.lines().map(str::trim).chain([""]).zip(1..) {
        if let Some(annotation) = line.strip_prefix("//::") {
            pending.push(annotation.trim());
        } else if !line.starts_with("//") {
            pending.drain(..).try_for_each(|annotation| apply(annotation, number, &mut expected))?;
        }
    }
    Some(expected)
}

fn apply(annotation: &str, line: u32, expected: &mut Expectation) -> Option<()> {
    let (name, rest) = annotation.split_once('(').unwrap_or((annotation, ""));
    let arguments = Vec::from_iter(rest.split(')').next().unwrap_or_default().split(',').map(str::trim));
    let project = arguments.iter().find_map(|it| it.strip_prefix('/')?.split('/').next());
    if project.is_some_and(|project| !PROJECTS.contains(&&*project.to_lowercase())) {
        return Some(());
    }
    match name.trim() {
        "ExpectedOutput" => expected.errors.push(Entry { id: arguments[0].to_owned(), line, message: String::new() }),
        "IgnoreOthers" => drop(expected.tolerant.insert(line)),
        "IgnoreFile" | "IgnoreFileList" => return None,
        name => {
            if let Some(fault) = FAULTS.iter().position(|it| it.0 == name) {
                expected.known_faults[fault].insert(line);
            }
        }
    }
    Some(())
}
