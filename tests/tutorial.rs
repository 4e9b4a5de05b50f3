//! `docs/tutorial.md` shows the programs of `examples/tutorial/` as they are, and what its commands print.
//!
//! With `UPDATE_TUTORIAL=1` the test writes today's output into the page instead.

mod common;

use std::fs::{read_to_string, write};

use common::{germanium, repository};

const PAGE: &str = "docs/tutorial.md";

fn stage(name: &str) -> String {
    read_to_string(repository("examples/tutorial").join(name)).unwrap()
}

/// The commands of a `console` block, each followed by what it prints.
fn transcript(block: &str) -> String {
    let run = |command: &str| {
        let words: Vec<&str> = command.split(' ').collect();
        let (name, words) = words.split_last().unwrap();
        let output = germanium(words, name, &stage(name));
        format!("$ germanium {command}\n{}{}", output.stdout, output.stderr)
    };
    block.lines().filter_map(|line| line.strip_prefix("$ germanium ")).map(run).collect()
}

#[test]
fn the_commands_print_what_the_page_shows() {
    let page = read_to_string(repository(PAGE)).unwrap();
    assert!(page.contains("```console\n$ germanium "));
    let refresh = |piece: &str| match piece.strip_prefix("console\n") {
        Some(block) => format!("console\n{}", transcript(block)),
        None => piece.to_owned(),
    };
    let pieces: Vec<(&str, String)> = page.split("```").map(|piece| (piece, refresh(piece))).collect();
    if std::env::var_os("UPDATE_TUTORIAL").is_some() {
        let fresh: Vec<String> = pieces.into_iter().map(|(_, fresh)| fresh).collect();
        return write(repository(PAGE), fresh.join("```")).unwrap();
    }
    for (shown, printed) in pieces {
        assert!(shown == printed, "{PAGE} shows\n{shown}\nbut the commands print\n{printed}");
    }
}

#[test]
fn each_listing_is_part_of_the_stage_that_its_section_starts_with() {
    let page = read_to_string(repository(PAGE)).unwrap();
    let sections: Vec<&str> = page.split("\n## ").filter(|section| section.contains("```c\n")).collect();
    assert_eq!(sections.len(), 4);
    for section in sections {
        let name = section.split('`').nth(1).unwrap();
        for listing in section.split("```").filter_map(|piece| piece.strip_prefix("c\n")) {
            assert!(stage(name).contains(listing), "{name} does not contain\n{listing}");
        }
    }
}
