//! The static rules of C0, each with a program that keeps it and a twin that breaks it.

use germanium_translate::{Language::C0, Options};
use insta::assert_snapshot;

use crate::{accepted, refused, translate_files, twins};

const IN_BODY: &str = "struct in { int x; }; struct s { int f; struct in e; struct s* next; }; typedef int number; \
    /*@ predicate own(struct s* p) = acc(p->f); @*/ void nop() {} struct s* make() { return NULL; } \
    void test(int n, bool b, struct s* p, int* c, int[] a, string t) { _ } int main() { return 0; }";

const AT_TOP_LEVEL: &str = " _ int main() { return 0; }";

#[test]
fn lexical_rules() {
    let rules = [
        ("n = 2147483648;", "n = 2147483649;"),
        ("n = 0xFFFFffff;", "n = 0x100000000;"),
        ("n = 0;", "n = 010;"),
        ("n = 0X1;", "n = 0x;"),
        ("n = 1;", "n = 1st;"),
        ("char q = '\\0';", "t = \"\\0\";"),
        ("char q = '\"';", "char q = '';"),
        ("char q = '\\'';", "char q = 'no';"),
        ("t = \"\\a\\b\\f\\n\\r\\t\\v\\\\\\\"'\";", "t = \"\\q\";"),
        ("t = \"e\"; // é", "t = \"é\";"),
        ("t = \"/*\";", "t = \"open;"),
        ("/* a /* b */ c */", "/* a /* b */"),
        ("/*@ @ assert b; // why\n @*/", "/*@ assert b; */"),
        ("//@ assert b; /* why */", "//@ assert b; //@ assert b;"),
        ("n = 1 - -n;", "n = 1--n;"),
        ("int fold = 1; int acc = fold;", "int error = 1;"),
        ("//@ assert \\length(a) > 0;", "//@ assert \\old(n) > 0;"),
        ("n = 1;", "n = $1;"),
    ];
    assert_snapshot!(twins(C0, IN_BODY, &rules));
}

#[test]
fn a_line_comment_needs_its_line_break() {
    accepted(C0, "int main() { return 0; } // end\n");
    assert_snapshot!(refused(C0, "int main() { return 0; } // end").join("\n"), @"parser.error 1:26 In C0 a `//` comment must end with a line break.");
}

#[test]
fn statement_syntax() {
    let rules = [
        ("while (b) {}", "while (b);"),
        ("while (b) { return; }", "while (b) { break; }"),
        ("(*c)++;", "*c++;"),
        ("n++;", "n = n++;"),
        ("for (; b;) {}", "for (;;) {}"),
        ("for (int i = 0; b; i++) {}", "for (; b; int i = 0) {}"),
        ("n * n; number * m = c;", "numbr * m = c;"),
        ("while (b)\n//@ loop_invariant true;\n{}", "while (b) {\n//@ loop_invariant true;\n}"),
        ("//@ assert b;", "//@ requires b;"),
        ("//@ fold own(p);", "//@ fold own(p)"),
        ("/*@ assert b &&\nb; @*/", "//@ assert b &&\n//@ b;"),
        ("n = b ? 1 : 2;", "n = b ? 1;"),
        ("n = 1;\nif (b) { n = 2; }\nnop();", "n = ;\nif (b { n = 2; }\nnop(,);"),
    ];
    assert_snapshot!(twins(C0, IN_BODY, &rules));
}

#[test]
fn scopes() {
    let rules = [
        ("{ int x; } int x;", "int x; { int x; }"),
        ("int m;", "int n;"),
        ("for (int i = 0; b; i++) {} int i = 0;", "for (int i = 0; b; i++) {} i = 0;"),
        ("for (; b; n++) { int j = 0; }", "for (; b; j++) { int j = 0; }"),
        ("if (b) int x = 1; int x = 2;", "if (b) int x = 1; n = x;"),
        ("int s = 0; int f = 0;", "int number = 0;"),
        ("struct s* make = make();", "int nop = 0; nop();"),
        ("int x = n;", "int x = x;"),
        ("nop();", "n = nop;"),
        ("//@ assert own(p);", "b = own(p);"),
    ];
    assert_snapshot!(twins(C0, IN_BODY, &rules));
}

#[test]
fn typing() {
    let rules = [
        ("if (n != 0) {}", "if (n) {}"),
        ("n = ~n & n << 1;", "b = b & b;"),
        ("b = !b;", "b = !n;"),
        ("b = 'a' < 'b';", "b = 'a' < 98;"),
        ("b = b == true;", "b = b < true;"),
        ("b = p == NULL && a == a;", "b = a == NULL;"),
        ("b = c == c;", "b = c == p;"),
        ("t = t;", "b = t == t;"),
        ("n += 1;", "b |= true;"),
        ("p = b ? NULL : p;", "p = b ? c : p;"),
        ("n = *(b ? c : NULL);", "n = *(b ? NULL : NULL);"),
        ("n = (*p).e.x;", "n = p.f;"),
        ("n = p->next->f;", "n = p->e->x;"),
        ("n = p->f;", "n = p->g;"),
        ("p->e.x;", "p->e;"),
        ("p->e.x = p->f;", "*p = *p;"),
        ("struct in* i;", "struct in i;"),
        ("nop();", "b ? nop() : nop();"),
        ("n = a[n];", "n = c[n];"),
        ("a = alloc_array(int, n);", "a = alloc_array(int, b);"),
        ("alloc(struct other*);", "alloc(struct other);"),
        ("alloc(string);", "alloc(void);"),
        ("(p)->f = 1; a[make()->f] = 1;", "make()->f = 1;"),
        ("nop();", "nop(1);"),
        ("return;", "return nop();"),
        ("assert(b); error(t);", "assert(n); error(n);"),
    ];
    assert_snapshot!(twins(C0, IN_BODY, &rules));
}

#[test]
fn specifications() {
    let rules = [
        ("//@ assert b && ? && acc(*c);", "//@ assert b ? ? : true;"),
        ("//@ assert b ? acc(p->f) : own(p);", "//@ assert b || acc(p->f);"),
        ("//@ assert !b;", "//@ assert !own(p);"),
        ("//@ assert b ? true : false;", "//@ assert acc(*c) ? true : false;"),
        ("//@ assert acc(p->e.x);", "//@ assert acc(p->e);"),
        ("//@ assert acc(*c);", "//@ assert acc(c);"),
        ("//@ assert own(NULL);", "//@ assert own(nop());"),
        ("//@ assert c != NULL;", "//@ assert c != alloc(int);"),
        ("//@ unfold own(p);", "//@ unfold own(c);"),
        ("//@ assert unfolding own(p) in (p->f > 0) && own(p);", "//@ assert unfolding own(p) in (acc(p->f));"),
        ("//@ assert \\length(a) == 0;", "n = \\length(a);"),
        ("//@ assert a[0] == 0;", "//@ assert acc(a[0]);"),
        ("//@ assert n > 0;", "//@ assert n;"),
        ("//@ assert acc(p->f);", "b = acc(p->f);"),
    ];
    assert_snapshot!(twins(C0, IN_BODY, &rules));
}

#[test]
fn definite_assignment() {
    let rules = [
        ("int x; if (b) x = 1; else x = 2; n = x;", "int x; if (true) x = 1; n = x;"),
        ("int x; if (b) x = 1; else return; n = x;", "int x; while (true) x = 1; n = x;"),
        ("int x; if (b) x = 1; else error(t); n = x;", "int x; x++;"),
        ("int x; return; n = x;", "return; int x; n = x;"),
        ("int x; for (; b; n = x) x = 1;", "int x; for (; b; x = 1) n = x;"),
        ("int* q = c; *q = 1;", "int* q; *q = 1;"),
        ("int x = 0;\n//@ assert x == 0;", "int x;\n//@ assert x == 0;"),
    ];
    assert_snapshot!(twins(C0, IN_BODY, &rules));
}

#[test]
fn declarations() {
    let rules = [
        ("int f(int x); int f(int y) { return y; } int f(int z);", "int f(int x); int f(bool x);"),
        ("void f(); void f() {}", "void f() {} void f() {}"),
        ("void g(); void f() { g(); } void g() {}", "void f() { g(); } void g() {}"),
        ("void f();", "void g(); void f() { g(); }"),
        ("int f() { return main(); }", "void main();"),
        ("void f(int x, int y);", "void f(int x, int x);"),
        ("struct s* f();", "struct s { int x; }; struct s f();"),
        ("void f(int* p);", "void f(void* p);"),
        ("struct s; struct s { int s; }; struct s;", "struct s {}; struct s {};"),
        ("struct s { struct s* next; };", "struct s { struct s next; };"),
        ("struct s { int x; int y; };", "struct s { int x; bool x; };"),
        (
            "struct s { int x; }; int f(struct s* p) { return p->x; }",
            "int f(struct s* p) { return p->x; } struct s { int x; };",
        ),
        ("typedef int t; typedef t* u;", "typedef int t; typedef int t;"),
        ("void f(int t); typedef int t;", "void t(); typedef int t;"),
        ("typedef int t; t f();", "t f(); typedef int t;"),
        ("int f(bool b) { if (b) return 1; else error(\"no\"); }", "int f(bool b) { while (true) return 1; }"),
        ("int f() { return 1; }", "int f() { return; }"),
        ("void f(int x) /*@ requires x > 0; @*/ { x = 1; }", "void f(int x) /*@ ensures x > 0; @*/ { x = 1; }"),
        ("void f(int x) /*@ ensures x > 0; @*/;", "void f(int x) /*@ ensures x > 0; @*/; void f(int y) { y++; }"),
        ("int f() /*@ ensures \\result > 0; @*/;", "int f() /*@ requires \\result > 0; @*/;"),
        ("void f() /*@ ensures true; @*/;", "void f() /*@ ensures \\result > 0; @*/;"),
        ("//@ predicate p() = q(); predicate q() = p();", "//@ predicate q(); predicate p() = q();"),
        ("//@ predicate p(int x); predicate p(int y) = y > 0;", "//@ predicate p() = true; predicate p() = true;"),
        ("//@ predicate p() = true;", "//@ assert true;"),
        ("#use <conio>\n#use <conio>\nvoid flush();", "#use <conio>\nvoid flush() {}"),
        ("#use <util>\nint abs(int x) /*@ ensures true; @*/;", "#use <util>\nint abs(int x) /*@ ensures false; @*/;"),
        ("#use <string>", "#use <strings>"),
        ("#use <stress>", "#use <dub>"),
        ("#pragma once\\\nand more", "#use conio"),
    ];
    assert_snapshot!(twins(C0, AT_TOP_LEVEL, &rules));
}

#[test]
fn a_program_needs_no_main_but_may_not_misspell_it() {
    accepted(C0, "void g(); void f() { g(); }");
    assert_snapshot!(refused(C0, "int MAIN() { return 0; }").join("\n"), @"typechecker.error 1:5 A program starts in `main`, not in `MAIN`.");
}

#[test]
fn a_used_file_is_read_once_and_relative_to_its_user() {
    let files = [
        ("main.c0", "#use \"lib/a.c0\"\n#use \"./lib/b.c0\"\nint main() { t* x; return b(); }"),
        ("lib/a.c0", "#use \"b.c0\"\n#use \"../main.c0\"\ntypedef int t;"),
        ("lib/b.c0", "#use \"a.c0\"\nint b() { return 1; }"),
    ];
    let methods = translate_files(C0, &files, &Options::default()).unwrap().program.methods;
    assert_eq!(methods.iter().map(|it| &*it.name).collect::<Vec<_>>(), ["main", "b"]);
    let missing = translate_files(C0, &files[..2], &Options::default()).err().unwrap();
    assert_eq!(missing, ["parser.error 1:1 Cannot use \"b.c0\": no such file."]);
}
