//! Small programs that are easy to get wrong. The first line of each gives its verdict, and `// <--` marks the fair places
//! for an error. A `.primer` is verified first, into the same cache.

mod common;

use common::{Sandbox, errors, repository};

#[test]
fn each_program_gets_its_verdict() {
    let paths = std::fs::read_dir(repository("tests/faults")).unwrap().map(|entry| entry.unwrap().path());
    let paths = Vec::from_iter(paths.filter(|path| path.extension().unwrap() == "vpr"));
    assert!(!paths.is_empty());
    for path in paths {
        let text = std::fs::read_to_string(&path).unwrap();
        let sandbox = Sandbox::empty();
        let verify = |text: &str| {
            sandbox.write("a.vpr", text);
            sandbox.run(&["verify", "--json", "--cache", "cache", "a.vpr"]).json()
        };
        if let Ok(primer) = std::fs::read_to_string(path.with_extension("primer")) {
            verify(&primer);
        }
        let answer = verify(&text);
        let expected = text.lines().next().unwrap().strip_prefix("// expect: ").unwrap();
        assert!(expected.split('|').any(|it| answer["verdict"] == it), "{}: {answer}", path.display());
        for (_, line) in errors(&answer) {
            assert!(text.lines().nth(line as usize - 1).unwrap().contains("// <--"), "{}: {answer}", path.display());
        }
    }
}
