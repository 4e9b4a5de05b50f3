//! Text from the source, made harmless in C: as an identifier, a string or a comment.

use rustc_hash::FxHashSet;

use crate::code::{Code, Part};

/// The program's global identifiers. Each starts with a prefix that C and the support leave alone, and none ends in `_`,
/// as the variables of the source do.
pub(super) struct Names {
    pub(super) procedures: Vec<String>,
    /// By offset.
    pub(super) words: Vec<String>,
}

impl Names {
    pub(super) fn of(code: &Code) -> Names {
        let words = code.layout.words.iter().map(|word| {
            let part = match word.part {
                Part::Value => "value",
                Part::Owner => "owner",
                Part::Mark => "mark",
                Part::Shares => "shares",
                Part::Stamp => "stamp",
                Part::Claimed => "claimed",
            };
            format!("{part}_{}", code.layout.fields[word.field])
        });
        let global = |name: String| if identifier(&name).ends_with('_') { name + "0" } else { name };
        Names {
            procedures: distinct(code.procedures.iter().map(|it| global(it.name.clone()))),
            words: distinct(words.map(global)),
        }
    }
}

/// Identifiers like the names, and unlike each other. One that ends in `_` still does.
pub(super) fn distinct(names: impl IntoIterator<Item: AsRef<str>>) -> Vec<String> {
    let mut taken = FxHashSet::default();
    let unique = |name: String| {
        let (stem, end) = name.strip_suffix('_').map_or((name.as_str(), ""), |stem| (stem, "_"));
        let candidate = (taken.len()..).map(|number| format!("{stem}_{number}{end}"));
        let free = [name.clone()].into_iter().chain(candidate).find(|it| !taken.contains(it));
        let free = free.expect("the candidates never run out");
        taken.insert(free.clone());
        free
    };
    names.into_iter().map(|name| identifier(name.as_ref())).map(unique).collect()
}

fn identifier(name: &str) -> String {
    let plain: String = name.chars().map(|it| if it.is_ascii_alphanumeric() { it } else { '_' }).collect();
    let plain = plain.trim_start_matches('_');
    if plain.starts_with(|it: char| it.is_ascii_alphabetic()) { plain.to_owned() } else { format!("v{plain}_") }
}

/// A string literal. Octal escapes have a fixed length, and an escaped `?` starts no trigraph.
pub(super) fn quoted(text: &str) -> String {
    let mut literal = String::from('"');
    for byte in text.bytes() {
        match byte {
            b'?' if literal.ends_with('?') => literal.push_str("\\?"),
            b'"' | b'\\' => literal.extend(['\\', byte.into()]),
            b'\n' => literal.push_str("\\n"),
            b' '..=b'~' => literal.push(byte.into()),
            _ => literal.push_str(&format!("\\{byte:03o}")),
        }
    }
    literal + "\""
}

/// A comment on one line.
pub(super) fn comment(text: &str) -> String {
    let visible: String = text.chars().map(|it| if it.is_ascii_graphic() { it } else { ' ' }).collect();
    format!("/* {} */", visible.replace("*/", "* /").replace("/*", "/ *").replace("??", "? ?"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_become_distinct_identifiers() {
        assert_eq!(distinct(["a'_", "a$_", "$h1_", "__LINE__", "$1_"]), ["a__", "a__1_", "h1_", "LINE__", "v1__"]);
    }

    #[test]
    fn text_stays_text() {
        assert_eq!(quoted("\"%s\\\n\u{1}1??/é"), r#""\"%s\\\n\0011?\?/\303\251""#);
        assert_eq!(comment("a */ b /*/\n"), "/* a * / b / * /  */");
    }
}
