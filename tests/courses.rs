//! C0 as courses write it: plain contracts, calls and elements in specifications, libraries, C1 and bit operations.

mod common;

use std::process::Command;

use common::{Output, Sandbox, errors, germanium, repository};
use serde_json::Value;

const SORTED: &str = r"bool sorted(int[] A, int n) /*@ requires 0 <= n && n <= \length(A); @*/ {
  for (int i = 1; i < n; i++) /*@ loop_invariant 1 <= i; @*/ if (A[i - 1] > A[i]) return false;
  return true;
}";

fn verify(flags: &[&str], name: &str, text: &str) -> Value {
    germanium(&[&["verify", "--json"], flags].concat(), name, text).json()
}

/// The checks that a plain program leaves, or else its verdict.
fn left(text: &str) -> String {
    left_with(&["--plain"], "a.c1", text)
}

fn left_with(flags: &[&str], name: &str, text: &str) -> String {
    let answer = verify(flags, name, text);
    if answer["verdict"] != "verified" {
        return answer["verdict"].as_str().unwrap().to_owned();
    }
    Vec::from_iter(answer["checks"].as_array().unwrap().iter().map(|it| it["text"].as_str().unwrap())).join("; ")
}

/// The output and the end of a plain run, which are the same with all checks as with the residual ones.
fn ending(text: &str) -> String {
    let [residual, all] = ["--checks=residual", "--checks=all"].map(|checks| {
        let answer = germanium(&["run", "--json", "--plain", checks], "a.c1", text).json();
        let end = if answer["outcome"] == "returned" { &answer["result"] } else { &answer["errors"][0]["id"] };
        format!("{}=> {}", answer["output"].as_str().unwrap_or("(no run) "), end.to_string().trim_matches('"'))
    });
    assert_eq!(residual, all);
    residual
}

fn message(flags: &[&str], name: &str, text: &str) -> String {
    verify(flags, name, text)["errors"][0]["message"].as_str().unwrap_or("none").to_owned()
}

#[test]
fn plain_contracts_own_whatever_they_need() {
    let text = "int get(int* p) /*@ requires p != NULL; @*/ { return *p; }";
    assert!(message(&[], "a.c0", text).contains("*p. If the contracts are written for cc0"));
    let null = "int get(int* p) { return *p; } int main() { return get(NULL); }";
    assert!(germanium(&["run", "--plain"], "a.c0", null).stderr.contains("*p. The pointer is NULL."));
    assert!(!message(&[], "a.c0", &text.replace("@*/ {", "ensures ?; @*/ {")).contains("--plain"));
    assert_eq!((left(text), left(&text.replace("p != NULL", "true"))), (String::new(), "acc(*p)".to_owned()));
    let opened = "#use <rand>\nstruct rand { int seed; }; int main() { return init_rand(1)->seed; }";
    assert_eq!(ending(opened), "=> assignment.failed:insufficient.permission");

    let overflows = "int main() { int n = 2147483647; return n + 1; }";
    assert_eq!(ending(overflows), "=> -2147483648");
    assert_eq!(germanium(&["run", "--plain", "--overflow=stop"], "a.c0", overflows).status, 4);
}

#[test]
fn earlier_files_come_first_and_only_once() {
    let sandbox = Sandbox::with("one.c0", "int one() { return 1; }");
    sandbox.write("two.c0", "#use \"one.c0\"\nint two() { return one() + one(); }");
    sandbox.write("main.c0", "int main() { return two(); }");
    assert_eq!(sandbox.run(&["run", "one.c0", "two.c0", "main.c0"]).stdout, "2\n");
    assert_eq!(sandbox.run(&["run", "--with", "two.c0", "--", "main.c0"]).stdout, "2\n");
    assert_eq!(sandbox.run(&["verify", "--with", "two.c0", "main.c0"]).status, 0);
    assert_eq!(sandbox.run(&["verify", "main.c0"]).status, 1);
    assert!(sandbox.run(&["verify", "--with", "gone.c0", "main.c0"]).stdout.contains("Cannot use \"gone.c0\""));
    assert!(sandbox.run(&["build", "two.c0", "main.c0", "-o", "two.c0"]).stderr.contains("would overwrite"));
}

#[test]
fn a_function_that_is_only_declared_is_trusted_but_cannot_run() {
    let text = r"int size(int* p) /*@ ensures \result > 0; @*/; int main() { return 6 / size(NULL); }";
    assert_eq!(left(text), "");
    assert_eq!(ending(text), "(no run) => feature.unsupported");
    assert_eq!(
        left("void f(int[] A); void g(int[] A) { A[0] = 1; f(A); /*@ assert A[0] == 1; @*/ }"),
        r"0 < \length(A); A[0] == 1"
    );
}

#[test]
fn a_call_keeps_its_value_until_what_it_reads_may_be_written() {
    let between = |code: &str| {
        left(&format!(
            r"{SORTED} void set(int[] B) /*@ requires \length(B) > 0; @*/ {{ B[0] = 9; }} int look(int[] B) {{ return 0; }}
            void f(int[] A, int[] B, bool[] C, int n) /*@ requires sorted(A, n) && \length(B) > 0 && \length(C) > 0;
            ensures sorted(A, n); @*/ {{ {code} }}"
        ))
    };
    for harmless in ["", "look(B);", "C[0] = true;", "int[] D = alloc_array(int, 2);", "while (n < B[0]) {}"] {
        assert_eq!(between(harmless), "", "{harmless}");
    }
    for writing in ["B[0] = 1;", "set(B);", "for (int i = 0; i < n; i++) set(B);"] {
        assert_eq!(between(writing), "sorted(A, n)", "{writing}");
    }
}

#[test]
fn a_call_that_code_has_made_is_known_to_specifications() {
    let text = format!("{SORTED} void f(int[] A) {{ if (sorted(A, 0)) {{ /*@ assert sorted(A, 0); @*/ }} }}");
    assert_eq!(left(&text), "");
    assert_eq!(
        left(&text.replace("assert ", "assert !").replace("if (sorted(A, 0))", "assert(sorted(A, 0));")),
        "failed"
    );
}

#[test]
fn a_definition_is_known_as_far_as_it_only_tests_and_returns() {
    let with = |body: &str, claim: &str| {
        left(&format!("bool even(int n) {{ {body} }} void f() {{ /*@ assert {claim}; @*/ }}"))
    };
    assert_eq!(with("if (n < 0) return false; return n % 2 == 0;", "even(4)"), "");
    assert_eq!(with("if (n < 0) return false; return n % 2 == 0;", "even(-4)"), "failed");
    assert_eq!(with("if (n <= 0) return n == 0; return even(n - 2);", "even(0)"), "");
    let partly = "if (n == 1) return false; assert(n >= 0); n = n % 2; return n == 0;";
    assert_eq!(["!even(1)", "even(2)", "even(-2)"].map(|it| with(partly, it)), ["", "even(2)", "failed"]);
    assert_eq!(with("n = n % 2; return n == 0;", "even(4)"), "even(4)");

    let list = r"struct list { int size; int[] data; };
        bool is_list(struct list* l) { return l != NULL && 0 < l->size && fits(l->data, l->size); }
        int last(struct list* l) /*@ requires is_list(l); @*/ { return l->data[l->size - 1]; }";
    let leaves_index = |rest: &str| left(&format!("bool fits(int[] A, int n) {rest} {list}")).contains("size - 1");
    assert!(!leaves_index(r"/*@ requires \length(A) == n; @*/ { return true; }"));
    assert!(!leaves_index(r"{ /*@ assert \length(A) == n; @*/ while (n > 0) n--; return true; }"));
    assert!(leaves_index(r"{ n--; /*@ assert \length(A) == n; @*/ return true; }"));
}

#[test]
fn a_postcondition_is_used_only_where_its_function_has_returned() {
    let text = r"int natural(int n) /*@ ensures \result >= 0; @*/ { int m = n; return m; }
        int id(int n) { int m = n; return m; } int main() { /*@ assert natural(id(-1)) >= 0; @*/ return 0; }";
    assert_eq!(ending(text), "=> postcondition.violated:assertion.false");
    let endless = "bool liar(int n) { return !liar(n); } int main() { /*@ assert liar(0) || true; @*/ return 1 / 0; }";
    assert_ne!(ending(endless), "=> 0");
    assert_eq!(
        ending(&format!(
            "{SORTED} int f(int[] A) /*@ requires sorted(A, 2); @*/ {{ return 0; }}
        int g(int[] A) {{ return f(A); }} int main() {{ return g(alloc_array(int, 1)); }}"
        )),
        "=> call.precondition:assertion.false"
    );
}

#[test]
fn what_a_precise_caller_does_not_prove_of_a_call_is_run() {
    let text = format!(
        r"{SORTED} void need(int[] A) /*@ requires sorted(A, 2); @*/ {{}}
        void f(int[] A) /*@ requires \length(A) == 2; ensures true; @*/ {{ need(A); }}"
    );
    assert_eq!(left_with(&[], "a.c0", &text), "sorted(A, 2)");
}

#[test]
fn a_specification_calls_only_what_is_pure() {
    let calling = |body: &str| {
        left(&format!(
            "#use <conio>\n#use <rand>\nstruct s {{ int v; struct s* next; }}; void set(struct s* p) {{ p->v = 1; }}
            bool f(struct s* p) {{ struct s* n = alloc(struct s); {body} return true; }}
            void g(struct s* p) /*@ requires f(p); @*/ {{}}"
        ))
    };
    for pure in ["set(n);", "n->next = p; n->v = p->v;", "print(\"\");", "rand(init_rand(1));"] {
        assert_ne!(calling(pure), "rejected", "{pure}");
    }
    for impure in ["set(p);", "n->next = p; set(n->next);", "n = p->next; n->v++;", "readline();"] {
        assert_eq!(calling(impure), "rejected", "{impure}");
    }
}

#[test]
fn what_is_new_each_time_is_not_taken_for_the_same() {
    let text = "int* make() { return alloc(int); } int main() { /*@ assert make() == make(); @*/ return 0; }";
    assert_eq!(ending(text), "=> assert.failed:assertion.false");
    let pixels = "#use <img>\nint[] make() { return image_data(image_create(1, 1)); } void f() { /*@ assert make() == make(); @*/ }";
    assert_eq!(left(pixels), "make() == make()");
    let copies = r"int[] copy(int[] A) { int[] B = alloc_array(int, 1); B[0] = A[0]; return B; }
        int f(int[] A) /*@ requires \length(A) == 1 && copy(A)[0] == 4; @*/ { return A[0]; }
        int main() { int[] A = alloc_array(int, 1); A[0] = 4; return f(A); }";
    assert_eq!(ending(copies), "=> 4");
    assert_eq!(ending(&copies.replace("A[0] = 4", "A[0] = 5")), "=> call.precondition:assertion.false");
}

#[test]
fn elements_are_known_until_one_of_their_type_may_be_written() {
    let after = |code: &str| {
        left(&format!(
            r"void f(int[] A, int[] B, int i) /*@ requires \length(A) == 2 && \length(B) == 2 && 0 <= i && i < 2; @*/ {{
            A[0] = 5; {code} /*@ assert A[0] == 5; @*/ }}"
        ))
    };
    assert_eq!(after("B[1] = 1; int[] C = alloc_array(int, 1); /*@ assert C[0] == 0; @*/ C[0] = 1;"), "");
    assert_eq!(after("B[0] = 1;"), "A[0] == 5");
    assert_eq!(after("A[i] = 1;"), "A[0] == 5");
    assert_eq!(after("A[0]++;"), "failed");
}

#[test]
fn a_folded_predicate_loses_the_elements_that_may_be_written() {
    let between = |code: &str| {
        let text = format!(
            r"/*@ predicate five(int[] A) = A[0] == 5; @*/ void f(int[] A, int[] B) /*@ requires ? && five(A) && \length(B) > 0; @*/
            {{ {code} /*@ unfold five(A); assert A[0] == 5; @*/ }}"
        );
        left_with(&[], "a.c0", &text)
    };
    assert_eq!((between(""), between("B[0] = 1;")), (String::new(), "five(A)".to_owned()));
}

#[test]
fn an_index_is_proved_refuted_or_left_with_a_warning() {
    let text = |index: &str| {
        format!(
            r"int at(int[] A, int i) /*@ requires \length(A) == 3 && i >= 0; ensures true; @*/ {{ return A[{index}]; }}
            int main() /*@ requires true; ensures true; @*/ {{ return at(alloc_array(int, 3), 3); }}"
        )
    };
    let [proved, refuted, open] = ["2", "3", "i"].map(|index| verify(&[], "a.c0", &text(index)));
    assert_eq!((&proved["checks"], &proved["warnings"]), (&Value::Array(vec![]), &Value::Array(vec![])));
    assert_eq!(errors(&refuted), [("call.precondition:assertion.false", 1)]);
    assert_eq!((&open["checks"][0]["text"], &open["warnings"][0]["line"]), (&r"i < \length(A)".into(), &1.into()));
    for checks in ["--checks=residual", "--checks=all", "--checks=none"] {
        let answer = germanium(&["run", "--json", checks], "a.c0", &text("i")).json();
        assert_eq!(errors(&answer), [("runtime.error:index.out.of.bounds", 1)]);
    }
    let is_tested = |index| germanium(&["translate", "--to=c"], "a.c0", &text(index)).stdout.contains("out of bounds");
    assert!(!is_tested("2") && is_tested("i"));
}

#[test]
fn a_conjunct_stops_at_the_first_of_its_faults() {
    let claiming = |claim: &str| {
        ending(&format!(
            "void f(int[] A, int* p, int n) /*@ ensures {claim}; @*/ {{}}
            int main() {{ f(alloc_array(int, 0), NULL, 0); return 0; }}"
        ))
    };
    for claim in ["A[n] > *p", "A[n] > 1 / n"] {
        assert_eq!(claiming(claim), "=> runtime.error:index.out.of.bounds", "{claim}");
    }
    assert_eq!(claiming("*p > A[n]"), "=> postcondition.violated:insufficient.permission");
}

#[test]
fn quantifiers_are_checked_over_their_range() {
    let claiming = |claim: &str| {
        ending(&format!(
            r"void f(int[] A, int n) {{ /*@ assert {claim}; @*/ }}
            int main() {{ int[] A = alloc_array(int, 3); A[1] = 4; A[2] = 4; f(A, 3); return 0; }}"
        ))
    };
    assert_eq!(claiming(r"\forall int i, j; 0 <= i < j < n ==> A[i] <= A[j]"), "=> 0");
    assert_eq!(claiming(r"\forall int i, j; 0 <= i < j < n ==> A[i] < A[j]"), "=> assert.failed:assertion.false");
    assert_eq!(claiming(r"\exists int i; n > i && i >= 0 && A[i] == 4"), "=> 0");
    assert_eq!(claiming(r"\exists int i; 0 <= i <= n && A[i] == 4"), "=> runtime.error:index.out.of.bounds");
    assert_eq!(claiming(r"\forall int i; 0 <= i ==> A[i] == 4"), "(no run) => feature.unsupported");
}

#[test]
fn a_quantifier_runs_as_it_is_written() {
    let claiming = |claim: &str| {
        let text = format!(
            r"struct row {{ int n; }}; bool less(int a, int b) {{ a++; return a <= b; }}
            void f(int[] A, int[] E, struct row* p, int n) {{ /*@ assert {claim}; @*/ }}
            int main() {{ f(alloc_array(int, 3), alloc_array(int, 0), NULL, 3); return 0; }}"
        );
        let answer = germanium(&["run", "--json", "--checks=all"], "a.c0", &text).json();
        assert_eq!((&answer["outcome"], &answer["warnings"]), (&"returned".into(), &Value::Array(vec![])), "{claim}");
        assert_eq!(ending(&text), "=> 0", "{claim}");
    };
    claiming(r"\forall int i; p != NULL && 0 <= i && i < p->n ==> A[i] == 1");
    claiming(r"\forall int i; 0 <= i < n ==> less(i, n + 1) && less(i, 2 * i + 1)");
    claiming(r"\forall int i; 0 <= i < n ==> A[n - 1 - i] == 0");
    claiming(r"\forall int i; 0 <= i < n - 3 ==> A[i + E[0]] == 0");
    claiming(r"\exists int i, j; 0 <= i < j < n && A[i + 1] == A[j - 1]");
}

#[test]
fn a_specification_passes_only_32_bits_where_arithmetic_wraps() {
    let text = "bool fits(int x) { int y = x; return y <= 2147483647 && y < 0; } int id(int x) { int y = x; return y; }
        int main() { /*@ assert fits(id(-2147483648) / id(-1)); @*/ return 0; }";
    assert_eq!(ending(text), "=> 0");
}

#[test]
fn a_specification_calls_what_gives_its_permissions_back() {
    let with = |ensures: &str, before: &str| {
        let text = format!(
            "int get(int* p) /*@ requires acc(*p); ensures {ensures}; @*/ {{ return *p; }}
            void lose(int* p) /*@ requires acc(*p); ensures true; @*/ {{}}
            void f(int* p) {{ /*@ assert get(p) == 0; @*/ {before} /*@ assert get(p) == 0; @*/ *p = 7; }}
            int main() {{ int* p = alloc(int); f(p); return *p; }}"
        );
        let ends = ["--checks=residual", "--checks=all"].map(|checks| germanium(&["run", checks], "a.c0", &text));
        assert_eq!(ends[0], ends[1]);
        (ends[0].status, ends[0].stdout.clone())
    };
    assert_eq!(with("acc(*p)", ""), (0, "7\n".to_owned()));
    assert_eq!([with("acc(*p)", "lose(p);").0, with("true", "").0], [3, 1]);
}

#[test]
fn what_is_only_declared_may_read_input_and_allocate() {
    let reading =
        "#use <conio>\nbool more(); void f() /*@ requires more() && !eof(); @*/ { readline(); /*@ assert more(); @*/ }";
    assert_eq!(left(reading), "more()");
    assert_eq!(left("int* make(int n); void f(int m) { /*@ assert make(m) == make(m); @*/ }"), "make(m) == make(m)");
}

#[test]
fn a_library_function_that_may_stop_is_run() {
    assert_eq!(
        ending("#use <stress>\nint main() { /*@ assert mod(1, 0) == mod(1, 0); @*/ return 0; }"),
        "=> runtime.error:division.by.zero"
    );
    let with = |requires: &str| {
        left(&format!(
            "#use <string>\nvoid f(char c) /*@ requires {requires}; ensures char_ord(c) - char_ord('a') < 26; @*/ {{}}"
        ))
    };
    assert_eq!((with("'a' <= c && c <= 'z'").len(), with("'a' <= c").is_empty()), (0, false));
    assert_eq!(left("#use <args>\nvoid f() { _library_number(\"-n\"); }"), "rejected");
}

#[test]
fn parsed_arguments_need_no_permission() {
    let with = |body: &str| {
        let text = format!(
            "#use <args>\nvoid f(args_t a) /*@ requires a != NULL && a->argc > 1; ensures true; @*/ {{ {body} }}"
        );
        left_with(&[], "a.c0", &text)
    };
    assert_eq!(
        [with("a->argv[1] = a->argv[0];"), with("a->argv[-1];"), with("a->argc = 0;")],
        ["", "failed", "unsupported"]
    );
}

#[test]
fn a_predicate_whose_elements_have_changed_withholds_nothing() {
    let text = r"/*@ predicate first(int*[] A) = \length(A) == 1 && acc(*A[0]); predicate any() = ?; @*/
        void set(int* p) /*@ requires any(); ensures true; @*/ { /*@ unfold any(); @*/ *p = 5; }
        void f(int*[] A, int* p) /*@ requires any() && first(A) && \length(A) == 1; @*/ { A[0] = p; set(p); }
        int main() { int*[] A = alloc_array(int*, 1); int* p = alloc(int); /*@ fold any(); @*/
          A[0] = alloc(int); /*@ fold first(A); @*/ f(A, p); return 0; }";
    assert_eq!(germanium(&["run"], "a.c0", text).stdout, "0\n");
}

#[test]
fn a_string_is_an_argument_of_an_instance() {
    let text =
        "/*@ predicate named(string s) = true; @*/ string own(string s) { string t = format(\"%s!\", s); return t; }
        int main() { /*@ fold named(own(\"a\")); assert string_length(format(\"%d\", 12)) == 2; @*/ return 0; }";
    assert_eq!(ending(&format!("#use <string>\n{text}")), "=> 0");
}

#[test]
fn viper_cannot_ask_for_what_a_front_end_is_trusted_with() {
    let text = "@guarded(\"checked\") method m(n: Int) requires n > 0 method f(n: Int) { m(n) }";
    assert_eq!(left_with(&[], "a.vpr", text), "failed");
}

#[test]
fn the_sorted_examples_run_and_those_with_quantifiers_leave_no_check() {
    for (name, checks, result) in
        [("search", 2, 377), ("sort", 1, 99), ("search-proved", 0, 377), ("sort-proved", 0, 99)]
    {
        let path = repository("examples/sorted").join(name).with_extension("c0");
        let answer = Sandbox::empty().run(&["run", "--json", path.to_str().unwrap()]).json();
        assert_eq!((answer["checks"].as_array().unwrap().len(), &answer["result"]), (checks, &result.into()), "{name}");
    }
    let sort = std::fs::read_to_string(repository("examples/sorted/sort-proved.c0")).unwrap();
    assert_eq!(left_with(&[], "a.c0", &sort.replace("j > 0 &&", "j > 1 &&")), "failed");
}

#[test]
fn libraries_have_contracts() {
    let with =
        |body: &str| left(&format!("#use <string>\n#use <util>\n#use <img>\nvoid f(string s, int n) {{ {body} }}"));
    assert_eq!(with(r#"string_charat(string_join("ab", "c"), 2); /*@ assert max(n, 1) > 0; @*/"#), "");
    assert_eq!(with(r#"string_charat("ab", 2);"#), "failed");
    assert_eq!(with("abs(n);"), "n > -2147483648");
    assert_eq!(with("string_to_chararray(s)[0]; image_data(image_create(2, 3))[5];"), "");
    assert_eq!(ending("#use <img>\nint main() { image_create(1, 1); return 0; }"), "(no run) => feature.unsupported");
}

#[test]
fn formats_are_checked_by_type_and_arguments_stay_text() {
    let main = |body: &str| format!("#use <conio>\n#use <string>\nint main() {{ {body} return 0; }}");
    assert_eq!(ending(&main(r#"printf("%s" "%d%%%c", format("%s|%d%c", "%n", -1, '%'), 5, 'x');"#)), "%n|-1%5%x=> 0");
    for wrong in [
        r#"printf("%d", "a");"#,
        r#"printf("%d");"#,
        r#"printf("", 1);"#,
        r#"printf("%n", 1);"#,
        r#"string s = ""; printf(s);"#,
    ] {
        assert_eq!(left(&main(wrong)), "rejected", "{wrong}");
    }
    assert_eq!(ending("#use <conio>\nint printf(int n) { return n; } int main() { return printf(3); }"), "=> 3");
}

#[test]
fn files_and_arguments_are_read_alike_by_the_interpreter_and_natively() {
    let program = r#"#use <conio>
        #use <args>
        #use <file>
        #use <parse>
        #use <rand>
        int main() {
          bool* loud = alloc(bool); int* base = alloc(int); string* path = alloc(string);
          args_flag("loud", loud); args_int("-base", base); args_string("path", path);
          args_t args = args_parse();
          if (args == NULL) return -1;
          for (int i = 0; i < args->argc; i++) printf("[%s]", args->argv[i]);
          file_t f = file_read(*path);
          if (f == NULL) return -2;
          while (!file_eof(f)) {
            string line = file_readline(f);
            int* n = parse_int(line, *base);
            printf("%d:%d:%d ", num_tokens(line), n == NULL ? 0 : *n, int_tokens(line, *base) && num_tokens(line) > 1 ? parse_ints(line, *base)[1] : 0);
          }
          file_close(f);
          bool* yes = parse_bool("true");
          return *loud && yes != NULL && *yes && parse_bool("1") == NULL ? rand(init_rand(1)) : 0;
        }"#;
    let sandbox = Sandbox::with("a.c0", program);
    sandbox.write("%s $(x).txt", "ff\r\n\n -1\t+A \n80000000\n-80000000\n- g");
    let flags = "-O0 -fsanitize=address,undefined -fno-sanitize-recover=all";
    assert!(sandbox.command(&["build", "a.c0", "-o", "native"]).env("CFLAGS", flags).status().unwrap().success());
    let run = |words: &[&str]| {
        let interpreted = sandbox.run(&[&["run", "a.c0", "--"], words].concat());
        let native = Command::new(sandbox.path("native")).args(words).current_dir(sandbox.path("")).output();
        assert_eq!(Output::from(native.unwrap()), interpreted);
        interpreted.stdout
    };
    let all = run(&["x", "-base", "16", "-loud", "-path", "%s $(x).txt", "-y"]);
    assert_eq!(all, "[x][-y]1:255:0 0:0:0 2:0:10 1:0:0 1:-2147483648:0 2:0:0 \n1015568748\n");
    assert_eq!(
        [run(&["-base"]), run(&["-base", "x"]), run(&["-path", "."]), run(&[])],
        ["-1\n", "-1\n", "-2\n", "-2\n"]
    );
}

#[test]
fn parsing_arguments_costs_proofs_what_they_knew_of_the_cells() {
    let text = "#use <args>\nvoid parse() { args_parse(); }
        void f() { int* n = alloc(int); args_int(\"n\", n); *n = 1; parse(); /*@ assert *n == 1; @*/ }";
    assert!(left(text).contains("*n == 1"));
}

#[test]
fn a_generic_pointer_keeps_its_tag() {
    let main =
        |body: &str| format!("int* back(void* v) {{ return (int*)v; }} int main() {{ int* n = alloc(int); {body} }}");
    assert_eq!(
        ending(&main("void* v = (void*)n; *(int*)v = 4; return back(v) == n && v == (void*)n ? *n : 0;")),
        "=> 4"
    );
    assert_eq!(ending(&main("bool* none = NULL; return back((void*)none) == NULL ? 1 : 0;")), "=> 1");
    assert_eq!(ending(&main("return *back((void*)alloc(bool));")), "=> runtime.error:aborted");
    assert_eq!(left(r"void f(int* n) { /*@ assert \hastag(int*, (void*)n) && (int*)(void*)n == n; @*/ }"), "");
    assert_eq!(left(r"void f() { void* v = (void*)alloc(int); /*@ assert \hastag(bool*, v); @*/ }"), "failed");
    assert_eq!(left_with(&[], "a.c0", "void f(int* n) { (void*)n; }"), "rejected");
}

#[test]
fn a_call_through_a_pointer_has_the_contract_of_its_type() {
    let with = |function: &str| {
        format!(
            r"typedef int size_fn(int n) /*@ requires n >= 0; ensures \result > 0; @*/;
            int same(int n) {{ return n; }} int next(int n) {{ return n + 1; }}
            int share(size_fn* f) {{ return 6 / (*f)(0); }} int main() {{ return share({function}); }}"
        )
    };
    assert!(!left(&with("&next")).contains("!= 0"));
    assert_eq!(ending(&with("&next")), "=> 6");
    assert_eq!(ending(&with("&same")), "=> postcondition.violated:assertion.false");
    assert_eq!(ending(&with("NULL")), "=> runtime.error:aborted");
}

#[test]
fn break_and_continue() {
    let body =
        "int s = 0; for (int i = 0; true; i++) { if (i % 2 == 0) continue; if (i > 5) break; s += i; } return s;";
    assert_eq!(ending(&format!("int main() {{ {body} }}")), "=> 9");
    assert_eq!(left("void f() { break; }"), "rejected");
    assert_eq!(left("void f(bool b) { int x; for (; b; x++) { if (b) continue; x = 1; } }"), "rejected");
}

#[test]
fn bit_operations_are_proved_refuted_or_left() {
    let claiming = |claim: &str| {
        let bytes = "0 <= a && a < 256 && 0 <= b && b < 256";
        left_with(
            &["--overflow=wrap"],
            "a.c0",
            &format!("void f(int a, int b, int x, int y) /*@ requires {bytes}; ensures {claim}; @*/ {{}}"),
        )
    };
    for proved in [
        "(((a << 8) | b) >> 8) == a",
        "(((a << 24) | b) & 0xFF) == b",
        "(x & 0xFF00) <= 0xFF00",
        "(x ^ x) == 0",
        "(a ^ b) < 256",
    ] {
        assert_eq!(claiming(proved), "", "{proved}");
    }
    let pixel = "((x << 24) | (a << 16) | (b << 8) | (y & 0xFF))";
    for (distance, byte) in [(24, "(x & 0xFF)"), (16, "a"), (8, "b"), (0, "(y & 0xFF)")] {
        let shifted = if distance == 0 { pixel.to_owned() } else { format!("({pixel} >> {distance})") };
        assert_eq!(claiming(&format!("({shifted} & 0xFF) == {byte}")), "", "{distance}");
    }
    for wrong in ["(x & 0xFF00) < 0xFF00", "(x | y) == x", "((a << 24) | b) >= 0"] {
        assert_eq!(claiming(wrong), "failed", "{wrong}");
    }
    assert_eq!(claiming("((x ^ y) ^ y) == x"), "(x ^ y ^ y) == x");
}

#[test]
fn fields_of_any_width_are_unpacked_and_an_int_has_32_bits() {
    let text = r"int pack(int r, int g, int b) /*@ requires 0 <= r && r < 32 && 0 <= g && g < 64 && 0 <= b && b < 32;
          ensures 0 <= \result && \result < 65536 && ((\result >> 5) & 63) == g; @*/ { return (r << 11) | (g << 5) | b; }
        int slot(int h, int n) /*@ requires n > 0; ensures 0 <= \result && \result < n; @*/ { return h & (n - 1); }";
    assert_eq!(left_with(&[], "a.c0", text), "");
}

#[test]
fn only_a_counterexample_of_32_bits_and_true_operations_is_an_error() {
    let shifts = r"void f(int x) /*@ requires x == 1; ensures \forall int i; 0 <= i < 4 ==> (x << i) <= 8; @*/ {}";
    assert!(left_with(&[], "a.c0", shifts).starts_with(r"\forall"));
    let called = r"int half(int x) /*@ requires x >= 0; ensures \result == x / 2; @*/ { return x >> 1; }
        void f() /*@ requires half(0) == 0; @*/ {}";
    assert_eq!(left_with(&[], "a.c0", called), r"\result == x / 2");
    let explained = "int f(int x, int* a, int* b) /*@ requires true; @*/ { return *((x & 1) > 0 ? a : b); }";
    assert_eq!(germanium(&["verify"], "a.c0", explained).stderr, "");
}

#[test]
fn what_proofs_know_of_bits_is_true() {
    type Operation = fn(i32, i32) -> i32;
    let operations: [(&str, Operation); 6] = [
        ("(x >> 8) ^ y", |x, y| (x >> 8) ^ y),
        ("(x << 16) | (y & 0xFF00)", |x, y| (x << 16) | (y & 0xFF00)),
        ("(x ^ 0xFF0000FF) & (y | 0xFF)", |x, y| (x ^ 0xFF00_00FF_u32 as i32) & (y | 0xFF)),
        ("(x >> 3) & (y << 5)", |x, y| (x >> 3) & (y << 5)),
        ("(0x7F | x) ^ 0x80000001", |x, _| (0x7F | x) ^ (i32::MIN + 1)),
        ("x >> (y & 31)", |x, y| x >> (y & 31)),
    ];
    let mut text = String::new();
    for (x, y) in [(-1, 200), (i32::MIN, -77), (0x1234_89AB, 0x7F80_FF01)] {
        for (written, operation) in operations {
            let (name, value) = (text.len(), operation(x, y));
            text += &format!(
                "void f{name}(int x, int y) /*@ requires x == {x} && y == {y}; ensures ({written}) != {value}; @*/ {{}}\n"
            );
        }
    }
    let answer = verify(&[], "a.c0", &text);
    let unproved = ["errors", "checks"].iter().flat_map(|it| answer[it].as_array().into_iter().flatten());
    let mut lines = Vec::from_iter(unproved.map(|it| it["line"].as_u64().unwrap()));
    lines.sort_unstable();
    lines.dedup();
    assert_eq!(lines, Vec::from_iter(1..=18));
}

#[test]
fn a_comment_cannot_lead_out_of_a_line_annotation() {
    assert_eq!(left("void f()\n//@requires true; /* one\n two */ requires false;\n{}"), "rejected");
    assert_eq!(left("void f()\n//@requires /* one */ true;\n{}"), "");
}
