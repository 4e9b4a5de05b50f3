//! A method as Viper text, one statement a line.

use std::fmt::{self, Display, Formatter};

use super::syntax::{Amount, Assertion, Bool, Field, Int, Method, Predicate, Ref, Relation, Resource, Set, Stmt, Wand};

const PRELUDE: &str = include_str!("prelude.vpr");
const PARAMS: &str = "a: Ref, b: Ref, c: Ref, s: Set[Ref], t: Set[Ref], n: Int, flag: Bool, p: Perm";
const BOUNDS: &str = "none < p && p <= 1/2";

/// The methods, after the prelude without the functions that they do not use.
pub(super) fn file(methods: &str) -> String {
    let is_used = |line: &&str| {
        let function = line.strip_prefix("function ").and_then(|rest| rest.split_inclusive('(').next());
        function.is_none_or(|start| methods.contains(start))
    };
    PRELUDE.lines().filter(is_used).flat_map(|line| [line, "\n"]).chain([methods]).collect()
}

/// The method comes last, after those that it calls.
pub(super) fn method(method: &Method, name: &str) -> String {
    let mut printer = Printer { name, callees: Vec::new(), body: String::new() };
    printer.block(&method.body, 1);
    let (callees, pre, body) = (printer.callees.concat(), All(&method.pre), printer.body);
    let locals = "var d: Ref := a; var u: Int := 0; var v: Int := n; var i: Int";
    format!("{callees}\nmethod {name}({PARAMS})\n  requires {BOUNDS}\n  requires {pre}\n{{\n  {locals}\n{body}}}\n")
}

struct Printer<'n> {
    name: &'n str,
    callees: Vec<String>,
    body: String,
}

impl Printer<'_> {
    fn block(&mut self, block: &[Stmt], depth: usize) {
        for stmt in block {
            let line = self.start_of(stmt);
            self.line(depth, &line);
            match stmt {
                Stmt::If(_, then, otherwise) => {
                    self.block(then, depth + 1);
                    if !otherwise.is_empty() {
                        self.line(depth, "} else {");
                        self.block(otherwise, depth + 1);
                    }
                }
                Stmt::While(_, body) => {
                    self.block(body, depth + 1);
                    self.line(depth + 1, "i := i + 1");
                }
                _ => continue,
            }
            self.line(depth, "}");
        }
    }

    fn start_of(&mut self, stmt: &Stmt) -> String {
        match stmt {
            Stmt::Inhale(assertions) => format!("inhale {}", All(assertions)),
            Stmt::Exhale(assertions) => format!("exhale {}", All(assertions)),
            Stmt::Assert(assertions) => format!("assert {}", All(assertions)),
            Stmt::Call(pre, post) => {
                let (name, pre, post) = (format!("{}_{}", self.name, self.callees.len()), All(pre), All(post));
                let contract = format!("  requires {BOUNDS}\n  requires {pre}\n  ensures {post}\n");
                self.callees.push(format!("\nmethod {name}({PARAMS}, d: Ref)\n{contract}"));
                format!("{name}(a, b, c, s, t, n, flag, p, d)")
            }
            Stmt::Assign(target, value) => format!("{} := {value}", Int::Var(*target)),
            Stmt::Write(receiver, field, value) => format!("{receiver}.{field} := {value}"),
            Stmt::Link(receiver, value) => format!("{receiver}.next := {value}"),
            Stmt::New => "d := new(f, g, next)".to_owned(),
            Stmt::Fold(predicate, argument, amount) => format!("fold {}", predicate.acc(*argument, *amount)),
            Stmt::Unfold(predicate, argument, amount) => format!("unfold {}", predicate.acc(*argument, *amount)),
            Stmt::Package(wand) => match wand.parts().script {
                Some(script) => format!("package {wand} {{ {} }}", self.start_of(&script)),
                None => format!("package {wand}"),
            },
            Stmt::Apply(wand) => format!("apply {wand}"),
            Stmt::If(condition, ..) => format!("if ({condition}) {{"),
            Stmt::While(invariant, _) => format!("i := 0; while (i < n) invariant i >= 0 && {} {{", All(invariant)),
        }
    }

    fn line(&mut self, depth: usize, text: &str) {
        self.body += &format!("{}{text}\n", "  ".repeat(depth));
    }
}

struct All<'a>(&'a [Assertion]);

impl Display for All<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let parts: Vec<String> = self.0.iter().map(Assertion::to_string).collect();
        if parts.is_empty() { f.write_str("true") } else { f.write_str(&parts.join(" && ")) }
    }
}

impl Display for Assertion {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Assertion::Pure(fact) => fact.fmt(f),
            Assertion::Acc(resource, on, amount) => write!(f, "acc({}, {amount})", location(*resource, on)),
            Assertion::PointsTo(on, field, amount, value) => {
                write!(f, "acc({on}.{field}, {amount}) && {on}.{field} == {value}")
            }
            Assertion::Each(set, resource, amount) => {
                write!(f, "(forall r: Ref :: r in {set} ==> acc({}, {amount}))", location(*resource, "r"))
            }
            Assertion::Implies(condition, assertion) => write!(f, "({condition} ==> {assertion})"),
            Assertion::Wand(wand) => write!(f, "({wand})"),
        }
    }
}

impl Display for Wand {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let parts = self.parts();
        write!(f, "{} --* {}", All(&parts.left), All(&parts.right))
    }
}

impl Display for Bool {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Bool::False => f.write_str("false"),
            Bool::Flag => f.write_str("flag"),
            Bool::Not(operand) => write!(f, "!({operand})"),
            Bool::Same(left, right) => write!(f, "{left} == {right}"),
            Bool::In(member, set) => write!(f, "{member} in {set}"),
            Bool::Compare(left, relation, right) => write!(f, "{left} {relation} {right}"),
            Bool::Perm(resource, on, relation, amount) => {
                write!(f, "perm({}) {relation} {}", location(*resource, on), Amount::Fixed(*amount))
            }
            Bool::All(set, relation, bound) => write!(f, "(forall q: Ref :: q in {set} ==> q.f {relation} {bound})"),
        }
    }
}

impl Display for Int {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Int::Constant(value) => value.fmt(f),
            Int::Var(index) => f.write_str(["u", "v", "n"][*index]),
            Int::Read(receiver, field) => write!(f, "{receiver}.{field}"),
            Int::Apply(function, on) => {
                let signatures = [
                    ("get", ""),
                    ("opaque", ""),
                    ("content", ""),
                    ("length", ""),
                    ("guarded", ", flag"),
                    ("member", ", s"),
                ];
                let (name, more) = signatures[*function as usize];
                write!(f, "{name}({on}{more})")
            }
            Int::Total(set) => write!(f, "total({set})"),
            Int::Unfolding(predicate, on, amount) => {
                write!(f, "(unfolding {} in {on}.{})", predicate.acc(*on, *amount), predicate.content())
            }
            Int::Old(operand) => write!(f, "old({operand})"),
            Int::Add(left, right) => write!(f, "({left} + {right})"),
        }
    }
}

impl Display for Set {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Set::Var(index) => f.write_str(["s", "t"][*index]),
            Set::With(index, member) => write!(f, "({} union Set({member}))", Set::Var(*index)),
            Set::Without(index, member) => write!(f, "({} setminus Set({member}))", Set::Var(*index)),
            Set::Both => f.write_str("(s intersection t)"),
        }
    }
}

impl Display for Ref {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Ref::Null => f.write_str("null"),
            Ref::Var(index) => f.write_str(["a", "b", "c", "d"][*index]),
            Ref::Next(index) => write!(f, "{}.next", Ref::Var(*index)),
        }
    }
}

impl Display for Amount {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Amount::Fixed(0) => f.write_str("none"),
            Amount::Fixed(2) => f.write_str("1/2"),
            Amount::Fixed(4) => f.write_str("write"),
            Amount::Fixed(quarters) => write!(f, "{quarters}/4"),
            Amount::Wildcard => f.write_str("wildcard"),
            Amount::Param => f.write_str("p"),
        }
    }
}

impl Display for Field {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(["f", "g", "next"][*self as usize])
    }
}

impl Display for Predicate {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(["cell", "halves", "list"][*self as usize])
    }
}

impl Display for Relation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(["==", ">=", "<=", ">"][*self as usize])
    }
}

fn location(resource: Resource, on: impl Display) -> String {
    match resource {
        Resource::Field(field) => format!("{on}.{field}"),
        Resource::Predicate(predicate) => format!("{predicate}({on})"),
    }
}
