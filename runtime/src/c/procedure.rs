//! A procedure as a C function. Its first parameter is the depth of its activation.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::names::{Names, comment, distinct, quoted};
use super::put;
use crate::code::{Code, Label, Operator, Primitive, Slot, Stmt, Term, Word};

/// Deeper statements are indented no further, so that the text stays linear in the size of the code.
const MAX_INDENT: usize = 24;

pub(super) fn signature(code: &Code, names: &Names, index: usize) -> String {
    let procedure = &code.procedures[index];
    let params = distinct(&procedure.slots[..procedure.params]).into_iter().map(|name| format!(", word {name}"));
    let result = if procedure.results.is_empty() { "void" } else { "word" };
    format!("static {result} {}(int depth{})", names.procedures[index], String::from_iter(params))
}

pub(super) fn emit(out: &mut String, code: &Code, names: &Names, index: usize) {
    let procedure = &code.procedures[index];
    let mut targets = FxHashSet::default();
    Stmt::walk(&procedure.body, &mut |stmt| {
        targets.extend(if let Stmt::Goto(label) = stmt { Some(*label) } else { None })
    });
    let (slots, labels) = (distinct(&procedure.slots), distinct(&procedure.labels));

    put!(out, "\n{} {{", signature(code, names, index));
    for locals in slots[procedure.params..].chunks(8) {
        put!(out, "  word {} = 0;", locals.join(" = 0, "));
    }
    let mut printer = Printer { out, code, names, slots, labels, targets, strings: code.string_rows(), level: 0 };
    printer.block(&procedure.body);
    for (index, result) in procedure.results.iter().enumerate().rev() {
        let result = &printer.slots[result.0];
        match index {
            0 => put!(printer.out, "  return {result};"),
            _ => put!(printer.out, "  results[{index}] = {result};"),
        }
    }
    put!(out, "}}");
}

struct Printer<'c> {
    out: &'c mut String,
    code: &'c Code,
    names: &'c Names,
    slots: Vec<String>,
    labels: Vec<String>,
    /// The labels that are jumped to.
    targets: FxHashSet<Label>,
    strings: Vec<i64>,
    level: usize,
}

impl Printer<'_> {
    fn block(&mut self, stmts: &[Stmt]) {
        self.level += 1;
        stmts.iter().for_each(|stmt| self.stmt(stmt));
        self.level -= 1;
    }

    fn stmt(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Assign(slot, term) => self.line(format!("{} = {};", self.slots[slot.0], self.term(term))),
            Stmt::Store { object, word, value } => {
                self.line(format!("AT({}, {}) = {};", self.term(object), self.word(*word), self.term(value)));
            }
            Stmt::Require { holds, site, values } => self.require(holds, *site, values),
            Stmt::If(condition, then, otherwise) => {
                self.line(format!("if ({}) {{", self.term(condition)));
                self.block(then);
                if !otherwise.is_empty() {
                    self.line("} else {".into());
                    self.block(otherwise);
                }
                self.line("}".into());
            }
            Stmt::Loop(body) => {
                self.line("for (;;) {".into());
                self.block(body);
                self.line("}".into());
            }
            Stmt::Break => self.line("break;".into()),
            Stmt::Label(label) if self.targets.contains(label) => self.line(format!("{}:;", self.labels[label.0])),
            Stmt::Label(_) => {}
            Stmt::Goto(label) => self.line(format!("goto {};", self.labels[label.0])),
            Stmt::Call { targets, procedure, args, site } => {
                self.line(format!("callers[depth] = {site};"));
                let args = String::from_iter(args.iter().map(|arg| format!(", {}", self.term(arg))));
                self.assign(targets.first(), format!("{}(depth + 1{args})", self.names.procedures[*procedure]));
                for (index, target) in targets.iter().enumerate().skip(1) {
                    self.assign(Some(target), format!("results[{index}]"));
                }
            }
            Stmt::Primitive { target, primitive, args } => {
                let args = Vec::from_iter(args.iter().map(|arg| self.term(arg)));
                self.assign(target.as_ref(), format!("{}({})", primitive_name(*primitive), args.join(", ")));
            }
        }
    }

    fn require(&mut self, holds: &Term, site: usize, values: &[Term]) {
        // A variadic function must be handed exactly words.
        let values = values.iter().map(|value| match value {
            Term::Slot(_) | Term::Load(..) => format!(", {}", self.term(value)),
            _ => format!(", (word){}", self.operand(value)),
        });
        let stop = format!("stop(depth, {site}{});", String::from_iter(values));
        match holds.clone().negated() {
            Term::Const(_) => self.line(stop),
            fails => self.line(format!("if ({}) {stop}", self.term(&fails))),
        }
    }

    fn assign(&mut self, target: Option<&Slot>, value: String) {
        self.line(target.map_or(format!("{value};"), |slot| format!("{} = {value};", self.slots[slot.0])));
    }

    fn term(&self, term: &Term) -> String {
        match term {
            Term::Const(i64::MIN) => "INT64_MIN".into(),
            Term::Const(value) => value.to_string(),
            Term::Slot(slot) => self.slots[slot.0].clone(),
            Term::String(index) => format!("{} {}", self.strings[*index], comment(&quoted(&self.code.strings[*index]))),
            Term::Not(a) => format!("!{}", self.operand(a)),
            Term::Wrap32(a) => format!("wrap32({})", self.term(a)),
            Term::Binary(operator, a, b) => match spelling(*operator) {
                Spelling::Infix(symbol) => format!("{} {symbol} {}", self.operand(a), self.operand(b)),
                Spelling::Function(name) => format!("{name}({}, {})", self.term(a), self.term(b)),
            },
            Term::Cond(a, b, c) => format!("{} ? {} : {}", self.operand(a), self.operand(b), self.operand(c)),
            Term::Load(object, word) => format!("AT({}, {})", self.term(object), self.word(*word)),
            Term::Address(object, word) => format!("{} + {}", self.operand(object), self.word(*word)),
            Term::Owns(object, word, owner) => {
                format!("owns({}, {}, {})", self.term(owner), self.term(object), self.word(*word))
            }
            Term::Length(row) => format!("LENGTH({})", self.term(row)),
            Term::Element(row, index) => format!("ELEMENT({}, {})", self.term(row), self.term(index)),
            Term::Clock => "now".into(),
            Term::RoomForMethod => "depth < MAX_DEPTH".into(),
            Term::RoomForCheck => "depth < 2 * MAX_DEPTH".into(),
        }
    }

    fn operand(&self, term: &Term) -> String {
        match term {
            Term::Binary(operator, ..) if matches!(spelling(*operator), Spelling::Function(_)) => self.term(term),
            Term::Binary(..) | Term::Cond(..) | Term::Address(..) | Term::RoomForMethod | Term::RoomForCheck => {
                format!("({})", self.term(term))
            }
            _ => self.term(term),
        }
    }

    fn word(&self, word: Word) -> &str {
        &self.names.words[self.code.layout.offset(word)]
    }

    fn line(&mut self, text: String) {
        put!(self.out, "{}{text}", "  ".repeat(self.level.min(MAX_INDENT)));
    }
}

enum Spelling {
    Infix(&'static str),
    Function(&'static str),
}

fn spelling(operator: Operator) -> Spelling {
    use Spelling::{Function, Infix};
    match operator {
        Operator::And => Infix("&&"),
        Operator::Or => Infix("||"),
        Operator::Eq => Infix("=="),
        Operator::Ne => Infix("!="),
        Operator::Lt => Infix("<"),
        Operator::Le => Infix("<="),
        Operator::Gt => Infix(">"),
        Operator::Ge => Infix(">="),
        Operator::Add => Function("add"),
        Operator::Sub => Function("sub"),
        Operator::Mul => Function("mul"),
        Operator::AddFits => Function("add_fits"),
        Operator::SubFits => Function("sub_fits"),
        Operator::MulFits => Function("mul_fits"),
        Operator::Quot => Function("quot"),
        Operator::Rem => Function("rem"),
        Operator::Div => Function("euclid_div"),
        Operator::Mod => Function("euclid_mod"),
        Operator::BitAnd => Function("bit_and"),
        Operator::BitOr => Function("bit_or"),
        Operator::BitXor => Function("bit_xor"),
        Operator::Shl => Function("shl"),
        Operator::Shr => Function("shr"),
    }
}

/// `NewObject` is `new_object`.
fn primitive_name(primitive: Primitive) -> String {
    let mut name = String::new();
    for letter in format!("{primitive:?}").chars() {
        if letter.is_ascii_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(letter.to_ascii_lowercase());
    }
    name
}
