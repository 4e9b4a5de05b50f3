//! Native programs: they end as the interpreter does, and track only what a check can observe.

mod common;

use std::fs::File;
use std::process::Command;

use common::{Output, Sandbox, germanium, repository};
use rayon::prelude::*;

#[test]
fn native_programs_agree_with_the_interpreter_under_the_sanitizers() {
    let programs: Vec<_> = std::fs::read_dir(repository("tests/run")).unwrap().map(Result::unwrap).collect();
    programs.par_iter().for_each(|entry| {
        let name = entry.file_name().into_string().unwrap();
        let sandbox = Sandbox::with(&name, std::fs::read(entry.path()).unwrap());
        assert_agrees(&sandbox, &name, "-O0 -fsanitize=address,undefined -fno-sanitize-recover=all");
    });
}

#[test]
fn names_and_strings_from_the_source_stay_text() {
    let name = "*\"\\ ??.c0";
    let program = r#"#use <conio>
        struct stop { int heap; };
        int add(int depth, int owner, int t0, int __LINE__) { return depth + owner + t0 + __LINE__; }
        int word(struct stop* AT) { print("*/ %n ??/\n"); return add(1, 2, 3, AT->heap); }
        int main() { return word(alloc(struct stop)) + word(NULL); }"#;
    assert_eq!(assert_agrees(&Sandbox::with(name, program), name, "-trigraphs").status, 3);
}

fn assert_agrees(sandbox: &Sandbox, name: &str, flags: &str) -> Output {
    let input = "one\r\n\ntwo";
    let mut interpreted = sandbox.pipe(&["run", name], input);
    let built: Output = sandbox.command(&["build", name, "-o", "native"]).env("CFLAGS", flags).output().unwrap().into();
    if built.status != 0 {
        assert_eq!(built, interpreted, "{name}");
        return interpreted;
    }
    sandbox.write("input", input);
    let input = File::open(sandbox.path("input")).unwrap();
    let mut native: Output = Command::new(sandbox.path("native")).stdin(input).output().unwrap().into();
    // `run` shows the verifier's warnings too, and where a field was lost.
    let is_loss = |line: &&str| line.contains("cause: it ") && line.contains(" owned by ");
    interpreted.stderr = interpreted.stderr.split_inclusive('\n').filter(|line| !is_loss(line)).collect();
    native.stderr.insert_str(0, &built.stderr);
    assert_eq!(native, interpreted, "{name}");
    interpreted
}

#[test]
fn a_fully_specified_program_compiles_as_it_would_without_checks() {
    for name in ["search-tree.c0", "sorted-list.c0", "two-stack-queue.c0"] {
        let program = std::fs::read_to_string(repository("benchmarks/checking").join(name)).unwrap();
        let [residual, none, all] = ["residual", "none", "all"].map(|checks| translate(name, &program, checks));
        assert_eq!(residual, none, "{name}");
        assert_ne!(residual, all, "{name}");
    }
    let program = "field f: Int
        function get(x: Ref): Int requires acc(x.f) { x.f }
        method read(s: Set[Ref], x: Ref) returns (r: Int)
          requires (forall y: Ref :: y in s ==> acc(y.f, 1/2)) && x in s
          ensures (forall y: Ref :: y in s ==> acc(y.f, 1/2)) && r == old(get(x)) { r := get(x) }
        method main() returns (r: Int) { var x: Ref x := new(f) r := read(Set(x), x) x.f := r }";
    let [residual, none, all] = ["residual", "none", "all"].map(|checks| translate("a.vpr", program, checks));
    assert!(residual == none && residual != all);
}

#[test]
fn a_precise_recursion_below_a_check_walks_no_footprint() {
    let program = "struct Node { int value; struct Node* next; };
        //@predicate list(struct Node* n) = n == NULL ? true : acc(n->next) && list(n->next);

        void visit(struct Node* n)
        //@requires list(n);
        //@ensures list(n);
        {
          //@unfold list(n);
          if (n != NULL) visit(n->next);
          //@fold list(n);
        }

        struct Node* make() { return alloc(struct Node); }

        int main() {
          struct Node* n = make();
          visit(n);
          return n->next == NULL ? 1 : 0;
        }";
    let code = translate("visit.c0", program, "residual");
    let (start, end) = (code.find("/* ---- The program.").unwrap(), code.find("static const Site sites").unwrap());
    insta::assert_snapshot!("precise_recursion", code[start..end]);
}

fn translate(name: &str, program: &str, checks: &str) -> String {
    let output = germanium(&["translate", "--to", "c", "--checks", checks], name, program);
    assert_eq!(output.status, 0, "{output:?}");
    output.stdout
}
