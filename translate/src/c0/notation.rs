//! Expressions of the IR in the names and syntax of C0 or GVL_C0.

use germanium_ir::print::{Notation, Viper};
use germanium_ir::{BinOp, Expr, ExprKind, Name, SourceMap, Span, UnOp, residual};
use germanium_parser::c0::ast::{self, Dialect};
use rustc_hash::{FxHashMap, FxHashSet};

use super::library;
use super::lower::names::{RESULT, source_name};
use super::typed::{self, Function, Origin};

/// What lowering has recorded of the way back to the source.
pub(super) struct SourceNotation {
    sources: SourceMap,
    dialect: Dialect,
    /// For a temporary or a constant, the text that it stands for and how tightly that binds.
    pub stand_ins: FxHashMap<Name, (Span, Level)>,
    /// For a struct's field, its path, such as `lo.x`. Every other field is the cell of a pointer.
    pub paths: FxHashMap<Name, String>,
    /// The numbers that are written in the source, perhaps as characters or in hexadecimal.
    pub literals: FxHashMap<Span, i64>,
    /// The subtractions from -1 that are written `~e`.
    pub complements: FxHashSet<Span>,
    /// The implications that are written `==>`.
    pub implications: FxHashSet<Span>,
    pub forms: FxHashMap<Name, Form>,
    /// What follows a message about a lack of permission.
    pub advice: &'static str,
}

/// How the application of a domain function is written.
pub(super) enum Form {
    /// As its first argument.
    First,
    Call(String),
    /// `(*f)(x)`
    Invocation,
    /// With the fields after the index.
    Element(String),
    Cast(String),
    HasTag(String),
    /// As this field of its argument.
    Field(String),
    /// The text before each use of an argument, with the argument's index; the text after the last; how tightly it binds.
    Template(Vec<(String, usize)>, String, Level),
}

/// How tightly an expression binds. The binary operators have their precedence.
pub(super) type Level = u8;

pub(super) const LOOSEST: Level = 0;
pub(super) const PREFIX: Level = 12;
pub(super) const ATOM: Level = 13;

impl Notation for SourceNotation {
    fn expr(&self, expr: &Expr) -> String {
        self.print(expr).0
    }

    fn source(&self, expr: &Expr) -> String {
        match expr.kind() {
            ExprKind::Binary(BinOp::Implies, guard, body) if !body.is_pure() => {
                self.conditional(guard, body, &Expr::bool(true, expr.span()))
            }
            _ => self.expr(expr),
        }
    }

    fn can_write(&self, expr: &Expr) -> bool {
        !expr.contains(&|it| match it.kind() {
            ExprKind::Acc(_, amount) => *amount.kind() != ExprKind::FullPerm,
            ExprKind::Int(value) => i32::try_from(value).is_err(),
            ExprKind::Binary(op, ..) => *op != BinOp::Implies && source_operator(*op).is_none(),
            kind => matches!(kind, ExprKind::Old(..) | ExprKind::Quantified(_)),
        })
    }

    fn member(&self, name: &str) -> String {
        match name.contains(Function::LIFTED) {
            true => format!("specification in {}", source_name(name)),
            false => source_name(name).to_owned(),
        }
    }

    fn advice_on_permission(&self) -> &str {
        self.advice
    }
}

impl SourceNotation {
    pub(super) fn new(sources: &SourceMap, dialect: Dialect) -> SourceNotation {
        SourceNotation {
            sources: sources.clone(),
            dialect,
            stand_ins: FxHashMap::default(),
            paths: FxHashMap::default(),
            literals: FxHashMap::default(),
            complements: FxHashSet::default(),
            implications: FxHashSet::default(),
            forms: FxHashMap::default(),
            advice: "",
        }
    }

    /// The source text, on one line.
    pub(super) fn text(&self, span: Span) -> String {
        self.sources.text(span).unwrap_or_default().lines().map(str::trim).collect::<Vec<_>>().join(" ")
    }

    /// How a call of the function is written.
    pub(super) fn form_of(&self, function: &Function) -> Form {
        match (function.origin, library::field_of(function), function.code().next()) {
            (Origin::Dispatcher, ..) => Form::Invocation,
            (_, Some(field), _) => Form::Field(field.to_owned()),
            (Origin::Lifted, _, Some(body)) => {
                let index =
                    |it: &typed::Expr| if let typed::ExprKind::Variable(id) = *it.kind { Some(id) } else { None };
                let mut uses = Vec::from_iter(body.parts().into_iter().filter_map(|it| Some((it.span, index(it)?))));
                uses.sort();
                let mut rest = body.span;
                let pieces = uses.into_iter().map(|(span, index)| {
                    let before = Span { end: span.start, ..rest };
                    rest.start = span.end;
                    (self.spaced(before), index)
                });
                Form::Template(pieces.collect(), self.spaced(rest), level_of(body))
            }
            _ => Form::Call(function.name.clone()),
        }
    }

    fn spaced(&self, span: Span) -> String {
        self.sources.text(span).unwrap_or_default().replace(['\r', '\n'], " ")
    }

    fn print(&self, expr: &Expr) -> (String, Level) {
        match expr.kind() {
            ExprKind::Let { value, .. } if residual::defines(expr).is_some() => {
                (format!("{} is defined", self.expr(value)), LOOSEST)
            }
            ExprKind::Int(value) => {
                let literal = self.literals.get(&expr.span()).filter(|&&it| *value == it.into());
                let written =
                    literal.map(|_| self.text(expr.span())).filter(|text| text.starts_with(['\'', '0', '&', 'N']));
                let text = written.unwrap_or_else(|| value.to_string());
                let level = if text.starts_with('-') { PREFIX } else { ATOM };
                (text, level)
            }
            ExprKind::Bool(value) => (value.to_string(), ATOM),
            ExprKind::Null => ("NULL".to_owned(), ATOM),
            ExprKind::Imprecise => ("?".to_owned(), ATOM),
            ExprKind::Var(name) => self.variable(name),
            ExprKind::Unary(UnOp::Checked32 | UnOp::Wrap32, operand) => self.print(operand),
            ExprKind::Unary(UnOp::Not, operand) => self.prefix('!', operand),
            ExprKind::Unary(UnOp::Neg, operand) => self.prefix('-', operand),
            ExprKind::Binary(BinOp::Sub, _, operand) if self.complements.contains(&expr.span()) => {
                self.prefix('~', operand)
            }
            ExprKind::Binary(BinOp::Implies, left, right) if self.implications.contains(&expr.span()) => {
                (self.implication(left, right), LOOSEST)
            }
            ExprKind::Quantified(it) => {
                let (keyword, body) = match it.body.kind() {
                    ExprKind::Binary(BinOp::Implies, range, claim) => ("forall", self.implication(range, claim)),
                    _ => ("exists", self.expr(&it.body)),
                };
                let names = Vec::from_iter(it.vars.iter().map(|var| source_name(&var.name))).join(", ");
                (format!("\\{keyword} int {names}; {body}"), LOOSEST)
            }
            ExprKind::Binary(BinOp::Implies, left, right) => self.infix(ast::BinOp::Or, &left.negated(), right),
            ExprKind::Binary(BinOp::And, left, right) if self.dialect == Dialect::Gvl && !expr.is_pure() => {
                self.infix(ast::BinOp::Separate, left, right)
            }
            ExprKind::Binary(op, left, right) => match source_operator(*op) {
                Some(op) => self.infix(op, left, right),
                None => (Viper.expr(expr), LOOSEST),
            },
            ExprKind::Cond(condition, then, otherwise) => (self.conditional(condition, then, otherwise), LOOSEST),
            ExprKind::Field(receiver, field) => self.field(receiver, field),
            ExprKind::Predicate(name, args) => (format!("{}({})", source_name(name), self.arguments(args)), ATOM),
            ExprKind::Acc(instance, _) if matches!(instance.kind(), ExprKind::Predicate(..)) => self.print(instance),
            ExprKind::Acc(location, _) => (format!("acc({})", self.expr(location)), ATOM),
            ExprKind::Unfolding(instance, body) => {
                (format!("unfolding {} in ({})", self.expr(instance), self.expr(body)), PREFIX)
            }
            ExprKind::DomainApp { function, args, .. } => self.application(function, args),
            _ => (Viper.expr(expr), LOOSEST),
        }
    }

    fn application(&self, function: &Name, args: &[Expr]) -> (String, Level) {
        let text = match (self.forms.get(function), args) {
            (Some(Form::Call(name)), _) => format!("{name}({})", self.arguments(args)),
            (Some(Form::Template(pieces, last, level)), _) => {
                let pieces = pieces.iter().map(|(text, index)| format!("{text}{}", self.operand(&args[*index], ATOM)));
                return (pieces.chain([last.clone()]).collect(), *level);
            }
            (Some(Form::Field(field)), [object, ..]) => format!("{}->{field}", self.operand(object, ATOM)),
            (_, []) => return self.variable(function),
            (Some(Form::First), [first, ..]) => return self.print(first),
            (Some(Form::Invocation), [pointer, args @ ..]) => {
                format!("(*{})({})", self.operand(pointer, PREFIX), self.arguments(args))
            }
            (Some(Form::Element(path)), [pointer, memory]) if memory.ty().is_memory() => match path.strip_prefix('.') {
                Some(path) => format!("{}->{path}", self.operand(pointer, ATOM)),
                None => return self.prefix('*', pointer),
            },
            (Some(Form::Element(path)), [array, index, ..]) => {
                format!("{}[{}]{path}", self.operand(array, ATOM), self.expr(index))
            }
            (Some(Form::Cast(ty)), [pointer, ..]) => {
                return (format!("({ty}){}", self.operand(pointer, PREFIX)), PREFIX);
            }
            (Some(Form::HasTag(ty)), [pointer, ..]) => format!("\\hastag({ty}, {})", self.expr(pointer)),
            (_, [array, ..]) => format!("\\length({})", self.expr(array)),
        };
        (text, ATOM)
    }

    fn arguments(&self, args: &[Expr]) -> String {
        Vec::from_iter(args.iter().filter(|arg| !arg.ty().is_memory()).map(|arg| self.expr(arg))).join(", ")
    }

    fn implication(&self, premise: &Expr, conclusion: &Expr) -> String {
        format!("{} ==> {}", self.operand(premise, 1), self.expr(conclusion))
    }

    /// In parentheses unless it binds at least as tightly as `level`.
    fn operand(&self, expr: &Expr, level: Level) -> String {
        match self.print(expr) {
            (text, own) if own >= level => text,
            (text, _) => format!("({text})"),
        }
    }

    fn variable(&self, name: &str) -> (String, Level) {
        match (self.stand_ins.get(name), self.dialect) {
            (Some(&(span, level)), _) => (self.text(span), level),
            (None, Dialect::C0) if name == RESULT => ("\\result".to_owned(), ATOM),
            (None, _) => (source_name(name).to_owned(), ATOM),
        }
    }

    fn prefix(&self, symbol: char, operand: &Expr) -> (String, Level) {
        match self.operand(operand, PREFIX) {
            text if symbol == '-' && text.starts_with('-') => (format!("-({text})"), PREFIX),
            text => (format!("{symbol}{text}"), PREFIX),
        }
    }

    fn infix(&self, op: ast::BinOp, left: &Expr, right: &Expr) -> (String, Level) {
        let level = op.precedence();
        let is_associative = matches!(op, ast::BinOp::Separate | ast::BinOp::And | ast::BinOp::Or);
        let (left, right) = (self.operand(left, level), self.operand(right, level + u8::from(!is_associative)));
        (format!("{left} {} {right}", op.symbol()), level)
    }

    fn conditional(&self, condition: &Expr, then: &Expr, otherwise: &Expr) -> String {
        let (condition, then, otherwise) = (self.operand(condition, 1), self.operand(then, 1), self.expr(otherwise));
        match self.dialect {
            Dialect::C0 => format!("{condition} ? {then} : {otherwise}"),
            Dialect::Gvl => format!("if {condition} then {then} else {otherwise}"),
        }
    }

    fn field(&self, receiver: &Expr, field: &Name) -> (String, Level) {
        let Some(path) = self.paths.get(field) else { return self.prefix('*', receiver) };
        let arrow = if self.dialect == Dialect::C0 { "->" } else { "." };
        (format!("{}{arrow}{path}", self.operand(receiver, ATOM)), ATOM)
    }
}

/// How tightly its text binds.
pub(super) fn level_of(source: &typed::Expr) -> Level {
    use typed::ExprKind::*;
    match &*source.kind {
        Conditional(..) => LOOSEST,
        Binary(op, ..) => op.precedence(),
        Unary(..) | Deref(_) | Cast(_) => PREFIX,
        _ => ATOM,
    }
}

/// The operators of the source, with those of the IR that they are lowered to.
pub(super) const OPERATORS: [(ast::BinOp, BinOp); 19] = [
    (ast::BinOp::And, BinOp::And),
    (ast::BinOp::Separate, BinOp::And),
    (ast::BinOp::Or, BinOp::Or),
    (ast::BinOp::BitOr, BinOp::BitOr),
    (ast::BinOp::BitXor, BinOp::BitXor),
    (ast::BinOp::BitAnd, BinOp::BitAnd),
    (ast::BinOp::Eq, BinOp::Eq),
    (ast::BinOp::Ne, BinOp::Ne),
    (ast::BinOp::Lt, BinOp::Lt),
    (ast::BinOp::Le, BinOp::Le),
    (ast::BinOp::Gt, BinOp::Gt),
    (ast::BinOp::Ge, BinOp::Ge),
    (ast::BinOp::Shl, BinOp::Shl),
    (ast::BinOp::Shr, BinOp::Shr),
    (ast::BinOp::Add, BinOp::Add),
    (ast::BinOp::Sub, BinOp::Sub),
    (ast::BinOp::Mul, BinOp::Mul),
    (ast::BinOp::Div, BinOp::Quot),
    (ast::BinOp::Rem, BinOp::Rem),
];

fn source_operator(op: BinOp) -> Option<ast::BinOp> {
    OPERATORS.into_iter().find(|&(_, lowered)| lowered == op).map(|(source, _)| source)
}
