//! The same properties on C0 as courses write it: array elements, calls and quantifiers in specifications.
//!
//! A program has a few *claims*, which its specifications and conditions repeat. So a proof often knows a claim, passes
//! something that may have made it false, and meets it again: the run with all checks then shows whether it was right.

use germanium_translate::Language;

use super::{Settings, properties};
use crate::dice::Dice;
use crate::search::{self, Tally, Violation};
use crate::subject::PLAIN;

const TYPES: &str = r"#use <util>
struct cell { int v; struct cell* next; int[] data; };
typedef int measure(int[] A);
typedef void action(int[] A, int k);
";

/// What specifications and statements call, a function a line, each after those that it calls. Some have a postcondition
/// that can fail, recurse, allocate, or own fields.
const FUNCTIONS: &str = r"bool holds(int[] A, int k, int v) /*@ requires ? && 0 <= k && k < \length(A); @*/ { return A[k] == v; }
int total(int[] A) { int s = 0; for (int k = 0; k < 3; k++) s += A[k]; return s; }
bool ascending(int[] A, int n) { for (int k = 1; k < n; k++) if (A[k - 1] > A[k]) return false; return true; }
int zeros(int[] A, int k) /*@ ensures ? && \result >= 0; @*/ { if (k >= 3) return 0; return (A[k] == 0 ? 1 : 0) + zeros(A, k + 1); }
int small(int[] A, int k) /*@ ensures ? && 0 <= \result && \result < 3; @*/ { int v = A[0] + k; return v; }
int value(struct cell* p) { if (p == NULL) return 0; return p->v; }
bool linked(struct cell* p) { return p->next != NULL && value(p->next) >= p->v; }
int first(int[] A) { int[] C = alloc_array(int, 1); C[0] = A[0]; return C[0]; }
int[] either(int[] A, struct cell* p) { if (p->v > 0) return p->data; return A; }
bool starts(int[] A, int k) { if (k == 0) return true; assert(A[0] < 2); /*@ assert A[1] <= k; @*/ int v = A[k]; return v > 0; }
int[] copy(int[] A) { int[] C = alloc_array(int, 3); C[0] = A[0]; C[1] = A[1]; return C; }
int owned(struct cell* p) /*@ requires acc(p->v); ensures acc(p->v); @*/ { return p->v; }
measure* measured(int k) { if (k == 0) return &first; return &total; }
void put(int[] A, int k, int v) /*@ requires 0 <= k && k < \length(A); ensures \length(A) > k && A[k] == v; @*/ { A[k] = v; }
void reset(struct cell* p) /*@ requires acc(p->v); ensures acc(p->v); @*/ { p->v = 0; }
void lose(struct cell* p) /*@ requires acc(p->v); ensures true; @*/ {}
void clear(int[] A, int k) { A[k] = 0; }
void keep(int[] A, int k) {}
action* acting(int k) { if (k == 0) return &keep; return &clear; }
";

const PARAMS: &str = "int[] A, int[] B, struct cell* p, struct cell* q, int i, int j";
const METHODS: usize = 2;
const DRIVERS: usize = 3;

/// Checks all properties on a program and its weakening.
pub fn examine(seed: u64, settings: Settings, tally: &mut Tally) -> Result<(), Violation> {
    search::examine(seed, Case::generate, settings.shrink, tally, |case: &Case, tally| {
        properties::check(Language::C0, &case.texts(), false, settings.native, tally)
    })
}

#[derive(Clone, Debug)]
struct Case {
    is_plain: bool,
    methods: Vec<Node>,
}

/// A line, with the lines inside it.
#[derive(Clone, Debug)]
struct Node {
    line: String,
    /// The line in the weaker program, if that is another.
    weakened: Option<String>,
    inside: Vec<Node>,
    /// Whether the program stays well-formed without it.
    is_optional: bool,
}

/// A Boolean expression, as a specification and as code that tells whether it is true.
#[derive(Clone)]
struct Claim {
    stated: String,
    tested: String,
}

struct Generator<'d> {
    dice: &'d mut Dice,
    claims: Vec<Claim>,
    /// The precondition of each method so far, as code.
    preconditions: Vec<String>,
    loops: usize,
}

impl search::Case for Case {
    fn reductions(&self) -> Vec<Case> {
        without_one(&self.methods).into_iter().map(|methods| Case { methods, ..*self }).collect()
    }
}

fn without_one(nodes: &[Node]) -> Vec<Vec<Node>> {
    let replaced = |index: usize, by: Option<Node>| [&nodes[..index], by.as_slice(), &nodes[index + 1..]].concat();
    let mut smaller = Vec::from_iter((0..nodes.len()).filter(|&it| nodes[it].is_optional).map(|it| replaced(it, None)));
    for (index, node) in nodes.iter().enumerate() {
        smaller.extend(
            without_one(&node.inside).into_iter().map(|inside| replaced(index, Some(Node { inside, ..node.clone() }))),
        );
    }
    smaller
}

impl Case {
    fn generate(dice: &mut Dice) -> Case {
        let is_plain = dice.chance(50);
        let mut generator = Generator { dice, claims: Vec::new(), preconditions: Vec::new(), loops: 0 };
        generator.claims = (0..3).map(|_| generator.claim()).collect();
        let mut methods = Vec::from_iter((0..METHODS).map(|index| generator.method(index)));
        methods.extend((0..DRIVERS).map(|index| generator.driver(index)));
        Case { is_plain, methods }
    }

    fn texts(&self) -> Vec<String> {
        let print = |is_weakened| {
            let mut text = String::new();
            self.methods.iter().for_each(|it| it.print(is_weakened, 0, &mut text));
            // Only the functions that it needs, which saves most of the time.
            for function in FUNCTIONS.lines().rev() {
                let name = function.split([' ', '(']).nth(1).unwrap_or_default();
                if text.contains(&format!("{name}(")) || text.contains(&format!("&{name};")) {
                    text = format!("{function}\n{text}");
                }
            }
            format!("{}\n{TYPES}{text}", if self.is_plain { PLAIN } else { "" })
        };
        let mut texts = vec![print(false), print(true)];
        texts.dedup();
        texts
    }
}

impl Node {
    fn line(line: impl Into<String>) -> Node {
        Node { line: line.into(), weakened: None, inside: Vec::new(), is_optional: true }
    }

    fn needed(line: impl Into<String>) -> Node {
        Node { is_optional: false, ..Node::line(line) }
    }

    /// The header, its specifications, and a body in braces.
    fn compound(header: String, mut inside: Vec<Node>, body: Vec<Node>) -> Node {
        inside.extend([Node { inside: body, ..Node::needed("{") }, Node::needed("}")]);
        Node { inside, ..Node::line(header) }
    }

    fn print(&self, is_weakened: bool, depth: usize, text: &mut String) {
        let line = self.weakened.as_ref().filter(|_| is_weakened).unwrap_or(&self.line);
        text.push_str(&format!("{}{line}\n", " ".repeat(depth)));
        self.inside.iter().for_each(|it| it.print(is_weakened, depth + 1, text));
    }
}

impl Generator<'_> {
    fn method(&mut self, index: usize) -> Node {
        let precondition = self.dice.chance(40).then(|| self.known_claim());
        let mut contract = vec![Node::needed(r"//@requires ? && \length(A) == 3 && \length(B) == 3;")];
        contract.extend(precondition.as_ref().map(|it| self.clause("requires", it)));
        if self.dice.chance(30) {
            let claim = precondition.clone().unwrap_or_else(|| self.known_claim());
            contract.push(self.clause("ensures", &claim));
        }
        let count = self.dice.between(2, 4);
        let body = (0..count).map(|_| self.stmt(2)).collect();
        self.preconditions.push(precondition.map_or("true".to_owned(), |it| it.tested));
        Node { is_optional: false, ..Node::compound(format!("void m{index}({PARAMS})"), contract, body) }
    }

    /// Its numbers come from a function, so that proofs do not know them.
    fn driver(&mut self, index: usize) -> Node {
        let mut lines =
            vec!["int[] A = alloc_array(int, 3);".to_owned(), "struct cell* p = alloc(struct cell);".to_owned()];
        lines.push(format!("int[] B = {};", self.dice.one_of(["A", "alloc_array(int, 3)"])));
        lines.push(format!("struct cell* q = {};", self.dice.one_of(["p", "alloc(struct cell)"])));
        lines.push(format!(
            "p->next = {}; q->next = p; p->data = B; q->data = {};",
            self.object(),
            self.array_variable()
        ));
        for name in ["i", "j"] {
            lines.push(format!("int {name} = first(A) + {};", self.dice.between(0, 2)));
        }
        let mut body = Vec::from_iter(lines.into_iter().map(Node::needed));
        for place in ["A[0]", "A[1]", "A[2]", "B[0]", "B[1]", "B[2]", "p->v", "q->v"] {
            body.extend(self.dice.chance(50).then(|| Node::line(format!("{place} = {};", self.dice.between(0, 2)))));
        }
        body.extend([self.call(), self.call(), Node::needed("return total(A) + 5 * total(B) + 25 * p->v;")]);
        // With a `main`, no pointer to a function can come from outside.
        let name = if index == 0 && self.dice.chance(50) { "main".to_owned() } else { format!("main{index}") };
        Node::compound(format!("int {name}()"), Vec::new(), body)
    }

    fn clause(&mut self, keyword: &str, claim: &Claim) -> Node {
        let weakened = self.dice.chance(50).then(|| format!("//@{keyword} ?;"));
        Node { weakened, ..Node::line(format!("//@{keyword} ? && ({});", claim.stated)) }
    }

    fn stmt(&mut self, depth: usize) -> Node {
        let (nested, calls) = (usize::from(depth > 0), usize::from(!self.preconditions.is_empty()));
        match self.dice.weighted(&[
            (5, 'w'),
            (4 * calls, 'c'),
            (7 * nested, 'k'),
            (2 * nested, 'l'),
            (3, 'h'),
            (1, 'n'),
            (1, 'a'),
        ]) {
            'w' => Node::line(format!("{} = {};", self.place(), self.stored())),
            'c' => self.call(),
            'h' => Node::line(match self.dice.below(6) {
                0 | 1 => format!("put({}, {}, {});", self.array(), self.index(), self.stored()),
                2 => format!("reset({});", self.object()),
                3 => format!("if (i > j) lose({});", self.object()),
                _ => format!("(*acting(i))({}, {});", self.array(), self.index()),
            }),
            'k' => self.known_then_asserted(depth),
            'l' => self.repetition(depth),
            'n' => Node::line(match self.dice.below(3) {
                0 => format!("{}->data = {};", self.object(), self.dice.one_of(["A", "B", "alloc_array(int, 3)"])),
                1 => {
                    format!("{}->next = {};", self.object(), self.dice.one_of(["p", "q", "alloc(struct cell)", "NULL"]))
                }
                _ => format!("{}[{}] = first({});", self.array(), self.index(), self.array()),
            }),
            _ => {
                let claim = self.known_claim();
                self.clause("assert", &claim)
            }
        }
    }

    fn known_then_asserted(&mut self, depth: usize) -> Node {
        let claim = self.known_claim();
        let mut body = vec![self.clause("assert", &claim), self.stmt(depth - 1)];
        body.extend(self.dice.chance(30).then(|| self.stmt(depth - 1)));
        body.push(self.clause("assert", &claim));
        Node::compound(format!("if ({})", claim.tested), Vec::new(), body)
    }

    fn repetition(&mut self, depth: usize) -> Node {
        self.loops += 1;
        let (n, claim) = (format!("n{}", self.loops), self.known_claim());
        let mut invariants = vec![Node::line(format!("//@loop_invariant ? && 0 <= {n};"))];
        // Without a `?`, the body owns no field.
        if self.dice.chance(15) {
            invariants[0].weakened =
                Some(std::mem::replace(&mut invariants[0].line, format!("//@loop_invariant 0 <= {n};")));
        }
        let is_invariant = self.dice.chance(60);
        invariants.extend(is_invariant.then(|| self.clause("loop_invariant", &claim)));
        let mut body = vec![self.stmt(depth - 1)];
        body.extend(self.dice.chance(40).then(|| Node::line(format!("{}[{n}] = {};", self.array(), self.stored()))));
        let repeated = Node::compound(format!("for (int {n} = 0; {n} < j + 1; {n}++)"), invariants, body);
        Node::compound(format!("if ({})", claim.tested), Vec::new(), vec![repeated, self.clause("assert", &claim)])
    }

    /// With the caller's own arguments, or with those of each type exchanged.
    fn call(&mut self) -> Node {
        let callee = self.dice.below(self.preconditions.len());
        let (args, guard) = match self.dice.chance(70) {
            true => ("A, B, p, q, i, j", self.preconditions[callee].clone()),
            false => ("B, A, q, p, j, i", "j != i".to_owned()),
        };
        Node::line(format!("if ({guard}) m{callee}({args});"))
    }

    fn known_claim(&mut self) -> Claim {
        self.claims[self.dice.below(self.claims.len())].clone()
    }

    fn claim(&mut self) -> Claim {
        let (array, op) = (self.array(), self.dice.one_of(["==", "!=", "<=", "<", ">="]));
        let (index, limit) = (self.index(), self.dice.one_of(["0", "1", "i"]));
        let each = |joint: &str| Vec::from_iter((0..3).map(|k| format!("{array}[{k}] {op} {limit}"))).join(joint);
        let stated = match self.dice.below(15) {
            0 => {
                return Claim {
                    stated: format!(r"\forall int k; 0 <= k < 3 ==> {array}[k] {op} {limit}"),
                    tested: each(" && "),
                };
            }
            1 => {
                return Claim {
                    stated: format!(r"\exists int k; 0 <= k < 3 && {array}[k] {op} {limit}"),
                    tested: each(" || "),
                };
            }
            2 => {
                let stated = format!(r"\forall int k, l; 0 <= k < l <= i ==> {array}[k] <= {array}[l]");
                return Claim { stated, tested: format!("ascending({array}, i + 1)") };
            }
            8 => {
                let stated = format!(r"\forall int k; 0 < k <= i ==> {array}[k - 1] <= {array}[3 - k]");
                return Claim { stated, tested: format!("{array}[0] <= {array}[2]") };
            }
            // The postcondition would prove it, were the call known to return.
            3 => return Claim { stated: format!("small({array}, {limit}) < 3"), tested: "j < 2".to_owned() },
            4 => format!("{}holds({array}, {index}, {limit})", self.dice.one_of(["", "!"])),
            9 => format!("starts({array}, {index})"),
            5 => format!("ascending({array}, 3)"),
            // Each would be decided, were the index known to be in bounds or the copies taken for one.
            7 => {
                let (is_copied, op) = (self.dice.one_of([true, false]), self.dice.one_of(["==", "!="]));
                let operand = if is_copied { format!("copy({array})") } else { format!("{array}[i + j]") };
                let tested = if is_copied { format!("{operand} != A") } else { "j > 0".to_owned() };
                return Claim { stated: format!("{operand} {op} {operand}"), tested };
            }
            6 => format!("linked({})", self.object()),
            _ => format!(
                "{} {op} {}",
                self.number(),
                if self.dice.chance(50) { limit.to_owned() } else { self.number() }
            ),
        };
        Claim { tested: stated.clone(), stated }
    }

    fn number(&mut self) -> String {
        match self.dice.below(14) {
            0 => format!("total({})", self.array()),
            1 => format!("zeros({}, {})", self.array(), self.dice.between(0, 2)),
            2 => format!("first({})", self.array()),
            3 => format!("value({}{})", self.object(), self.dice.one_of(["", "->next"])),
            4 => format!("max({}, j)", self.place()),
            5 => format!("either(A, {})[{}]", self.object(), self.index()),
            6 => format!("copy({})[{}]", self.array(), self.index()),
            7 => format!("owned({})", self.object()),
            8 => format!("(*measured(j))({})", self.array()),
            9 => format!(
                "({} {} {})",
                self.place(),
                self.dice.one_of(["&", "|", "^", "<<"]),
                self.dice.one_of(["i", "j", "1"])
            ),
            10 => format!("{}->next->v", self.object()),
            _ => self.place(),
        }
    }

    fn place(&mut self) -> String {
        if self.dice.chance(70) {
            format!("{}[{}]", self.array(), self.index())
        } else {
            format!("{}->v", self.object())
        }
    }

    fn stored(&mut self) -> String {
        match self.dice.below(4) {
            0 => self.place(),
            1 => format!("({} + 1) % 3", self.place()),
            _ => self.dice.one_of(["0", "1", "2", "i", "j"]).to_owned(),
        }
    }

    /// Now and then it is out of bounds.
    fn index(&mut self) -> &'static str {
        self.dice.weighted(&[(8, "0"), (4, "1"), (2, "2"), (8, "i"), (6, "j"), (1, "i + j"), (2, "A[0]")])
    }

    fn array(&mut self) -> &'static str {
        if self.dice.chance(85) { self.array_variable() } else { self.dice.one_of(["p->data", "q->data"]) }
    }

    fn array_variable(&mut self) -> &'static str {
        self.dice.one_of(["A", "A", "B"])
    }

    fn object(&mut self) -> &'static str {
        self.dice.one_of(["p", "q"])
    }
}
