//! The verifier's rules, each with a passing and a failing member in `tests/rules`.
//!
//! Viper's `//:: ExpectedOutput(id)` marks each failing line, and a snapshot pins the messages and the run-time checks.

mod common;

use common::{errors, germanium};
use serde_json::Value;

#[test]
fn each_program_gives_its_marked_errors() {
    insta::glob!("rules/*.vpr", |path| {
        let text = std::fs::read_to_string(path).unwrap();
        let answer = germanium(&["verify", "--json"], path.file_name().unwrap().to_str().unwrap(), &text).json();
        assert_eq!(errors(&answer), marked(&text), "{}", path.display());
        insta::assert_snapshot!(findings(&answer));
    });
}

fn marked(text: &str) -> Vec<(&str, u64)> {
    let id = |line| str::trim(line).strip_prefix("//:: ExpectedOutput(")?.strip_suffix(')');
    text.lines().zip(2..).filter_map(|(line, next)| Some((id(line)?, next))).collect()
}

fn findings(answer: &Value) -> String {
    let mut lines = vec![answer["verdict"].as_str().unwrap().to_owned()];
    for key in ["errors", "warnings", "checks", "exclusions"] {
        for it in answer[key].as_array().into_iter().flatten() {
            let words = ["kind", "text", "message"].map(|key| it[key].as_str());
            lines.push(format!(
                "{key} {}:{} {}",
                it["line"],
                it["column"],
                Vec::from_iter(words.into_iter().flatten()).join(" ")
            ));
        }
    }
    lines.join("\n")
}
