//! A call in every position, and members that must not prove their postcondition by calling themselves from there.

use super::{Generator, Theme};

const GROUPS: usize = 12;

/// The forms that hold an integer, a condition or an assertion `#`. `?` is a guard and `@` a new name.
const INTS_OF_INT: &[&str] =
    &["(? ? # : 0)", "(? ? 0 : #)", "(let @ == (#) in @)", "(let @ == (#) in 0)", "same(#)", "(0 * #)", "|Set(#)|"];
const CONDITIONS_OF_INT: &[&str] = &["needs(#)", "needs(#)", "# >= 0", "(let @ == (#) in @ == @)"];
const CONDITIONS_OF_CONDITION: &[&str] = &[
    "(? ==> #)",
    "(? && #)",
    "(? || #)",
    "(# || true)",
    "(forall @: Int :: {same(@)} @ == 0 ==> #)",
    "(exists @: Int :: {same(@)} @ == 0 && #)",
];
const ASSERTIONS_OF_INT: &[&str] = &[
    "tag(#)",
    "acc(tag(0), # > 0 ? 1/2 : 1/4)",
    "acc((# > 0 ? a : b).f)",
    "(let @ == (#) in tag(@))",
    "(forall @: Int :: @ == 0 ==> acc(tag(@), # > 0 ? 1/2 : 1/4))",
];
const ASSERTIONS_OF_CONDITION: &[&str] = &["tag(0) && #", "acc(a.f) && #", "# && tag(0)", "(# ==> tag(0))", "#"];
const ASSERTIONS_OF_ASSERTION: &[&str] =
    &["(? ==> #)", "(? ==> #)", "(? ? true : #)", "(forall @: Int :: @ == 0 && ? ==> #)"];
const INTS_OF_ASSERTION: &[&str] = &[
    "(asserting (#) in 0)",
    "(applying (true --* #) in 0)",
    "(applying (true --* #) in 0)",
    "(applying (# --* true) in 0)",
];
const UNFOLDINGS: &[&str] =
    &["(unfolding tag(0) in #)", "(unfolding tag(0 * #) in 0)", "(unfolding acc(tag(0), # > 0 ? 1/2 : 1/4) in 0)"];
const STMTS_OF_STMT: &[&str] = &[
    "if (?) { # }",
    "if (?) {} else { # }",
    "while (?) decreases 0 { # }",
    "package true --* true { # }",
    "if (?) { goto @ }; #; label @",
    "{ var @: Int; # }",
];

impl Generator<'_> {
    fn fill(&mut self, forms: &[&str], hole: &str) -> String {
        let form = forms[self.dice.below(forms.len())];
        let guard = self.dice.one_of(["false", "false", "true", "n > 0", "n <= 0", "n != n"]);
        let guarded = match form.find('?').filter(|&at| !form[..at].ends_with("0 ")) {
            Some(at) => [&form[..at], guard, &form[at + 1..]].concat(),
            None => form.to_owned(),
        };
        guarded.replace('@', &self.fresh("z")).replace('#', hole)
    }

    /// An integer that has `inner` in it, up to `depth` forms deep. It needs no more permission than `inner`.
    pub(super) fn int_around(&mut self, inner: String, depth: usize) -> String {
        match self.dice.below(4) {
            _ if depth == 0 => inner,
            0 => format!("({} ? 1 : 0)", self.condition_around(inner, depth - 1)),
            _ => {
                let inner = self.int_around(inner, depth - 1);
                self.fill(INTS_OF_INT, &inner)
            }
        }
    }

    fn condition_around(&mut self, inner: String, depth: usize) -> String {
        let depths = [self.dice.below(depth + 1), self.dice.below(depth + 1)];
        let inner = self.int_around(inner, depths[0]);
        let condition = self.fill(CONDITIONS_OF_INT, &inner);
        (0..depths[1]).fold(condition, |it, _| self.fill(CONDITIONS_OF_CONDITION, &it))
    }

    fn assertion_around(&mut self, inner: String) -> String {
        let depth = self.dice.one_of([0, 0, 1]);
        let assertion = match self.dice.chance(60) {
            true => (ASSERTIONS_OF_CONDITION, self.condition_around(inner, depth)),
            false => (ASSERTIONS_OF_INT, self.int_around(inner, depth)),
        };
        let assertion = self.fill(assertion.0, &assertion.1);
        if self.dice.chance(70) { self.fill(ASSERTIONS_OF_ASSERTION, &assertion) } else { assertion }
    }

    /// An integer that has `call` in any position.
    fn position(&mut self, call: String) -> String {
        let ghost = match self.dice.below(10) {
            0..=5 => {
                let assertion = self.assertion_around(call);
                self.fill(INTS_OF_ASSERTION, &assertion)
            }
            6 => self.fill(UNFOLDINGS, &call),
            _ => return self.int_around(call, 2),
        };
        let depth = self.dice.one_of([0, 0, 1]);
        self.int_around(ghost, depth)
    }

    /// Groups of members that do not mention each other: with their promises, and without.
    pub(super) fn recursions(&mut self) -> [String; 2] {
        let groups: String = match self.theme {
            Theme::Linked => [self.linked_by_axiom(), self.chain()].join("\n"),
            _ => (0..GROUPS).map(|_| "\n".to_owned() + &self.group()).collect(),
        };
        let promise = self.dice.one_of(["false", "false", "n > n"]);
        [groups.replace("PROMISE", promise), groups.replace("PROMISE", "true")]
    }

    fn group(&mut self) -> String {
        let [first, second] = [(); 2].map(|()| self.fresh("rec"));
        let next = self.dice.one_of(["n", "n", "n - 1", "n + 1"]);
        let call = |name: &str| format!("{name}(a, b, {next})");
        let measure = self.dice.one_of(["n", "n", "0, n", ""]);
        // Only a function that needs no permission can be an operand of a wand.
        let pre = self.dice.one_of(["tag(0)", "true", "true"]);
        let declaration = |name: &str, pre: &str, post: &str, body: &str| {
            let contract = format!("requires {pre} decreases {measure} ensures {post}");
            format!("function {name}(a: Ref, b: Ref, n: Int): Int {contract}\n{{ {body} }}\n")
        };
        let function = |name: &str, body: &str| {
            let needs_tag = body.contains("unfolding") || body.contains("asserting");
            declaration(name, if needs_tag { "tag(0)" } else { pre }, "PROMISE", body)
        };
        match self.dice.below(14) {
            0 => function(&first, &self.position(call(&second))) + &function(&second, &self.position(call(&first))),
            1 => {
                let post = format!("{} ensures PROMISE", self.condition_around(call(&first), 1));
                declaration(&first, pre, &post, "0")
            }
            2 => {
                let post = |other| format!("needs({}) ==> PROMISE", call(other));
                declaration(&first, pre, &post(&second), "0") + &declaration(&second, pre, &post(&first), "0")
            }
            3 => {
                let body = format!("tag(0) && {}", self.condition_around(call(&first), 1));
                let predicate = format!("predicate {second}(a: Ref, b: Ref, n: Int) {{ {body} }}\n");
                let instance = format!("{second}(a, b, n)");
                predicate + &declaration(&first, &instance, "PROMISE", &format!("unfolding {instance} in 0"))
            }
            4 | 5 => self.linked_by_axiom(),
            6 => {
                let depth = self.dice.between(1, 2);
                let body = (0..depth).fold(call(&first), |it, _| self.fill(STMTS_OF_STMT, &it));
                format!("method {first}(a: Ref, b: Ref, n: Int) decreases {measure} ensures PROMISE\n{{ {body} }}\n")
            }
            _ => function(&first, &self.position(call(&first))),
        }
    }

    /// Correct functions, of which the second needs the postcondition or the definition of the first.
    fn chain(&mut self) -> String {
        let ([first, second], step) = ([(); 2].map(|()| self.fresh("chain")), self.dice.between(1, 3));
        let post = self.dice.one_of(["result > n", "true"]);
        format!(
            "function {first}(n: Int): Int ensures {post} {{ n + {step} }}\n\
             function {second}(n: Int): Int ensures result > n {{ {first}(n) }}\n"
        )
    }

    /// Two functions that reach each other only through an axiom.
    fn linked_by_axiom(&mut self) -> String {
        let names = [(); 2].map(|()| self.fresh("linked"));
        let (link, value) = (self.fresh("link"), format!("{}(i) + {}(i)", names[0], names[1]));
        let axiom = format!("axiom {{ forall i: Int :: {{{link}(i)}} {link}(i) == {value} }}");
        let mut text = format!("domain {} {{ function {link}(i: Int): Int {axiom} }}\n", self.fresh("Links"));
        for name in names {
            let (var, decreases) = (self.fresh("z"), self.dice.one_of(["", "", " decreases"]));
            text += &format!(
                "function {name}(n: Int): Int ensures PROMISE{decreases} {{ let {var} == ({link}(n)) in 0 }}\n"
            );
        }
        text
    }
}
