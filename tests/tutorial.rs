//! The tutorial and the page on debugging show the programs of their folders in `examples/` as they are, and what their
//! commands print.
//!
//! With `UPDATE_TUTORIAL=1` the test writes today's output into the pages instead.

mod common;

use std::fs::{read_to_string, write};
use std::path::PathBuf;

use common::{germanium, repository};

fn page(topic: &str) -> PathBuf {
    repository("docs").join(format!("{topic}.md"))
}

fn stage(topic: &str, name: &str) -> String {
    read_to_string(repository("examples").join(topic).join(name)).unwrap()
}

/// The commands of a `console` block, each followed by what it prints.
fn transcript(topic: &str, block: &str) -> String {
    let run = |command: &str| {
        let words: Vec<&str> = command.split(' ').collect();
        let (name, words) = words.split_last().unwrap();
        let output = germanium(words, name, &stage(topic, name));
        format!("$ germanium {command}\n{}{}", output.stdout, output.stderr)
    };
    block.lines().filter_map(|line| line.strip_prefix("$ germanium ")).map(run).collect()
}

#[test]
fn the_commands_print_what_the_pages_show() {
    ["tutorial", "debugging"].into_iter().for_each(check_transcripts);
}

fn check_transcripts(topic: &str) {
    let (path, page) = (page(topic), read_to_string(page(topic)).unwrap());
    assert!(page.contains("```console\n$ germanium "));
    let refresh = |piece: &str| match piece.strip_prefix("console\n") {
        Some(block) => format!("console\n{}", transcript(topic, block)),
        None => piece.to_owned(),
    };
    let pieces: Vec<(&str, String)> = page.split("```").map(|piece| (piece, refresh(piece))).collect();
    if std::env::var_os("UPDATE_TUTORIAL").is_some() {
        let fresh: Vec<String> = pieces.into_iter().map(|(_, fresh)| fresh).collect();
        return write(path, fresh.join("```")).unwrap();
    }
    for (shown, printed) in pieces {
        assert!(shown == printed, "{topic}.md shows\n{shown}\nbut the commands print\n{printed}");
    }
}

#[test]
fn each_listing_is_part_of_the_stage_that_its_section_starts_with() {
    let page = read_to_string(page("tutorial")).unwrap();
    let sections: Vec<&str> = page.split("\n## ").filter(|section| section.contains("```c\n")).collect();
    assert_eq!(sections.len(), 6);
    for section in sections {
        let name = section.split('`').nth(1).unwrap();
        for listing in section.split("```").filter_map(|piece| piece.strip_prefix("c\n")) {
            assert!(stage("tutorial", name).contains(listing), "{name} does not contain\n{listing}");
        }
    }
}
