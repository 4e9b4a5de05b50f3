//! Messages show the IR in the words of the source.

use germanium_ir::{BinOp, Expr, Span, StmtKind};
use germanium_translate::Language::{C0, Gvl};

use crate::accepted;

const PRELUDE: &str = "struct in { int x; }; struct s { struct in e; struct s* next; int* cell; }; \
    /*@ predicate fold(struct s* p, string t) = true; @*/ int main() { return 0; }";

#[test]
fn a_specification_of_c0_prints_as_it_was_written() {
    for clause in [
        "? && acc(p->next->e.x) && acc(*p->cell)",
        "(*pp)->next != NULL",
        "(field + 1) * 2 - (3 - field) == -(-field) / ~field % 2",
        "(field << 1 & 0xFF) != \\result",
        "c == '\\n' || !(c < 'a')",
        "p == NULL ? true : fold(p, \"a  b\")",
        "unfolding fold(p, \"\") in (p->e.x > \\length(a))",
    ] {
        let params = "struct s* p, struct s** pp, int field, char c, int[] a";
        let translation = accepted(C0, &format!("{PRELUDE} int f({params}) /*@ ensures {clause}; @*/ {{ return 0; }}"));
        assert_eq!(translation.notation.expr(&translation.program.methods[1].posts[0]), clause);
    }
}

#[test]
fn a_specification_of_gvl_prints_as_it_was_written() {
    let clause = "acc(result.next) * (if result.next == NULL then true else p(result.next))";
    let text = format!("struct L {{ L next }} predicate p(L l) = true L f() ensures {clause} {{ result = NULL }}");
    let translation = accepted(Gvl, &text);
    assert_eq!(translation.notation.expr(&translation.program.methods[0].posts[0]), clause);
}

#[test]
fn temporaries_and_copies_print_as_the_source() {
    let text = "int new(int n) { n++; return new(n + 1 + new(n)) * (n > 0 ? new(1) : 2); } int main() { return 0; }";
    let translation = accepted(C0, text);
    let method = &translation.program.methods[0];
    let mut values = Vec::new();
    method.body.as_ref().unwrap().walk(&mut |stmt| {
        if let StmtKind::Assign { value, .. } = &stmt.kind {
            values.push(value.clone());
        }
    });
    let printed: Vec<String> = values.iter().map(|it| translation.notation.expr(it)).collect();
    assert_eq!(printed, ["n", "n + 1", "n + 1", "2", "new(n + 1 + new(n)) * (n > 0 ? new(1) : 2)"]);
    assert_eq!(translation.notation.member(&method.name), "new");

    let is_zero = Expr::boolean(BinOp::Eq, values[1].clone(), Expr::int(0, values[1].span()), Span::NONE);
    assert_eq!(translation.notation.expr(&is_zero.negated()), "!(n + 1 == 0)");
}
