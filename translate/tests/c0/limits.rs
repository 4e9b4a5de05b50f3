//! Programs that are too deep or too large are refused; those just within the limits are not.

use germanium_translate::Language::{C0, Gvl};

use crate::{accepted, on_large_stack, refused};

/// Each shape of nesting, `depth` times over.
fn nestings(depth: usize) -> Vec<String> {
    let nest = |open: &str, middle: &str, close: &str| format!("{}{middle}{}", open.repeat(depth), close.repeat(depth));
    let bodies = [
        format!("n = {};", nest("(", "1", ")")),
        format!("n = {};", nest("- ", "n", "")),
        format!("n = {};", nest("", "1", " + n")),
        format!("n = {};", nest("f(", "1", ")")),
        format!("n = {};", nest("b ? f(1) : ", "1", "")),
        format!("p = {};", nest("", "p", "->next")),
        nest("{", "", "}"),
        nest("if (b) n = 1; else ", "{}", ""),
    ];
    let prelude = "struct s { struct s* next; }; int f(int n) { return n; } int main() { return 0; }";
    bodies.map(|body| format!("{prelude} void test(int n, bool b, struct s* p) {{ {body} }}")).into()
}

#[test]
fn deep_nesting_is_accepted_up_to_the_limit() {
    on_large_stack(|| nestings(5990).iter().for_each(|text| drop(accepted(C0, text))));
}

#[test]
fn five_thousand_conjuncts_are_within_the_limit() {
    let conjuncts = Vec::from_iter((0..5000).map(|n| format!("x + 1 > {n}")));
    on_large_stack(move || {
        accepted(C0, &format!("/*@ predicate p(int x) = {}; @*/ int main() {{ return 0; }}", conjuncts.join(" && ")));
        accepted(Gvl, &format!("predicate p(int x) = {}", conjuncts.join(" * ")));
    });
}

#[test]
fn deeper_nesting_gets_one_error() {
    on_large_stack(|| {
        let chain = format!("predicate p() = true{}", " * true".repeat(7000));
        for errors in nestings(7000).iter().map(|text| refused(C0, text)).chain([refused(Gvl, &chain)]) {
            assert!(errors.len() == 1 && errors[0].ends_with("nested more than 6000 levels deep."), "{errors:?}");
        }
    });
}

#[test]
fn types_and_structs_cannot_grow_without_bound() {
    let pointers: String = (0..100).map(|n| format!("typedef t{n}* t{};", n + 1)).collect();
    let errors = refused(C0, &format!("typedef int t0; {pointers} int main() {{ return 0; }}"));
    assert!(errors[0].ends_with("This type is nested more than 64 deep."), "{errors:?}");

    let doubling: String =
        (0..100).map(|n| format!("struct s{} {{ struct s{n} a; struct s{n} b; }};", n + 1)).collect();
    let errors = refused(C0, &format!("struct s0 {{}}; {doubling} int main() {{ alloc(struct s100); return 0; }}"));
    assert!(errors[0].contains("at most 4096 fields"), "{errors:?}");
}

#[test]
fn every_prefix_of_a_program_is_answered() {
    for (language, text) in
        [(C0, include_str!("../../../examples/stack.c0")), (Gvl, include_str!("../../../examples/append-precise.gvl"))]
    {
        accepted(language, text);
        for (end, _) in text.char_indices() {
            let result = crate::translate_files(language, &[("test", &text[..end])], &Default::default());
            assert_ne!(result.err(), Some(Vec::new()));
        }
    }
}
