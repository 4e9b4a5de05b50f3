//! Expressions and types.

use num_bigint::Sign;

use super::{Printer, Style};
use crate::{BinOp, Expr, ExprKind, Quantified, Quantifier, Type, UnOp};

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Priority {
    Implication,
    Wand,
    Or,
    And,
    Equality,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

impl Printer {
    pub(super) fn expr(&mut self, expr: &Expr) -> &mut Self {
        use ExprKind::*;
        if let Some(plain) = self.without_ghost(expr) {
            return self.text("(").expr(&plain).text(")");
        }
        match expr.kind() {
            Int(value) => self.text(&value.to_string()),
            Bool(value) => self.text(if *value { "true" } else { "false" }),
            Null => self.text("null"),
            FullPerm => self.text("write"),
            NoPerm => self.text("none"),
            Wildcard => self.text("wildcard"),
            Epsilon => self.text("epsilon"),
            Var(name) => self.text(name),
            Result => self.text("result"),
            Imprecise => self.text("?"),
            Unary(op, operand) => self.unary(*op, operand),
            Binary(op, left, right) => self.binary(*op, left, right),
            Cond(test, then, otherwise) => {
                self.text("(").expr(test).text(" ? ").expr(then).text(" : ").expr(otherwise).text(")")
            }
            Field(receiver, field) => self.receiver(receiver).text(".").text(field),
            Predicate(name, args) | App { function: name, args, reveal: false } => self.call(name, args),
            App { function, args, reveal: true } => match self.style {
                Style::Message => self.text("@reveal() (").call(function, args).text(")"),
                Style::Source => self.text("@reveal() ").call(function, args),
            },
            DomainApp { function, type_args, args } if type_args.is_empty() => self.call(function, args),
            DomainApp { function, args, .. } => self.text("(").call(function, args).text(": ").ty(expr.ty()).text(")"),
            Acc(location, amount) if self.style == Style::Source && *amount.kind() == FullPerm => {
                self.text("acc(").expr(location).text(")")
            }
            Acc(location, amount) => self.text("acc(").expr(location).text(", ").expr(amount).text(")"),
            Wand(left, right) => self.wand(left, right),
            CurrentPerm(resource) => self.text("perm(").expr(resource).text(")"),
            ForPerm { vars, resource, body } => {
                self.text("(forperm ").locals(vars).text(" [").expr(resource).text("] :: ").expr(body).text(")")
            }
            Old(None, inner) => self.text("old(").expr(inner).text(")"),
            Old(Some(label), inner) => self.text("old[").text(label).text("](").expr(inner).text(")"),
            Unfolding(acc, body) => self.text("(unfolding ").expr(acc).text(" in ").expr(body).text(")"),
            Applying(wand, body) => {
                let needs_parens = self.style == Style::Source;
                self.text("(applying ").parens_if(needs_parens, wand).text(" in ").expr(body).text(")")
            }
            Asserting(assertion, body) => self.text("(asserting (").expr(assertion).text(") in ").expr(body).text(")"),
            Let { var, value, body } => {
                self.text("(let ").text(&var.name).text(" == (").expr(value).text(") in ").expr(body).text(")")
            }
            Quantified(it) => match it.weight {
                Some(weight) => self.text(&format!("@weight(\"{weight}\") (")).quantified(it).text(")"),
                None => self.quantified(it),
            },
            InhaleExhale(inhaled, exhaled) => self.text("[").expr(inhaled).text(", ").expr(exhaled).text("]"),
            Collection(elements) if elements.is_empty() => self.ty(expr.ty()).text("()"),
            Collection(elements) => self.call(expr.ty().constructor(), elements),
            Map(entries) if entries.is_empty() => self.ty(expr.ty()).text("()"),
            Map(entries) => {
                self.text("Map(").list(entries, |it, (key, value)| it.expr(key).text(" := ").expr(value)).text(")")
            }
            Update(base, key, value) => self.receiver(base).text("[").expr(key).text(" := ").expr(value).text("]"),
        }
    }

    pub(super) fn ty(&mut self, ty: &Type) -> &mut Self {
        self.text(ty.constructor());
        match ty {
            Type::Map(key, value) => self.text("[").ty(key).text(",").ty(value).text("]"),
            Type::Seq(element) | Type::Set(element) | Type::Multiset(element) => self.text("[").ty(element).text("]"),
            Type::Domain(_, args) if !args.is_empty() => self.text("[").list(args, Self::ty).text("]"),
            _ => self,
        }
    }

    pub(super) fn call(&mut self, name: &str, args: &[Expr]) -> &mut Self {
        self.text(name).text("(").exprs(args).text(")")
    }

    /// `expr`, in parentheses unless it binds tighter than `outer`.
    pub(super) fn operand(&mut self, expr: &Expr, outer: Priority) -> &mut Self {
        self.parens_if(self.priority(expr) <= outer, expr)
    }

    /// `expr`, in parentheses unless it binds at least as tightly as `outer`.
    fn associated(&mut self, expr: &Expr, outer: Priority) -> &mut Self {
        self.parens_if(self.priority(expr) < outer, expr)
    }

    /// What `.f` or `[..]` follows. Silicon's messages leave it bare.
    fn receiver(&mut self, expr: &Expr) -> &mut Self {
        self.parens_if(self.style == Style::Source && self.priority(expr) < Priority::Atom, expr)
    }

    fn parens_if(&mut self, needed: bool, expr: &Expr) -> &mut Self {
        if needed { self.text("(").expr(expr).text(")") } else { self.expr(expr) }
    }

    fn unary(&mut self, op: UnOp, operand: &Expr) -> &mut Self {
        match op {
            UnOp::Not | UnOp::Neg => {
                let is_bare = self.priority(operand) == Priority::Atom
                    || self.style == Style::Message && self.priority(operand) == Priority::Prefix && !is_index(operand);
                self.text(if op == UnOp::Not { "!" } else { "-" }).parens_if(!is_bare, operand)
            }
            UnOp::Size => self.text("|").expr(operand).text("|"),
            UnOp::MapDomain => self.text("domain(").expr(operand).text(")"),
            UnOp::MapRange => self.text("range(").expr(operand).text(")"),
            UnOp::Checked32 => self.expr(operand),
            UnOp::Wrap32 => self.wrapped(|it| it.associated(operand, Priority::Sum)),
        }
    }

    fn binary(&mut self, op: BinOp, left: &Expr, right: &Expr) -> &mut Self {
        use BinOp::*;
        match (op, infix(op)) {
            (In | Union | Intersection | SetMinus | Subset, Some((symbol, priority))) => match self.style {
                Style::Message => self.text("(").expr(left).text(symbol).expr(right).text(")"),
                Style::Source => self.text("(").operand(left, priority).text(symbol).operand(right, priority).text(")"),
            },
            (And | Or, Some((symbol, priority))) if self.style == Style::Source => {
                self.parens_if(self.priority(left) < priority || self.in_wand && self.priority(left) == priority, left);
                self.text(symbol).associated(right, priority)
            }
            (Implies, Some((symbol, priority))) => {
                self.operand(left, priority).text(symbol).associated(right, priority)
            }
            (Eq | Ne | Lt | Le | Gt | Ge, Some((symbol, priority))) => {
                self.operand(left, priority).text(symbol).operand(right, priority)
            }
            (_, Some((symbol, priority))) => self.associated(left, priority).text(symbol).operand(right, priority),
            (Index, _) if matches!(left.ty(), Type::Seq(_)) => {
                let is_bare = self.priority(left) == Priority::Atom || is_index(left);
                self.parens_if(!is_bare, left).text("[").expr(right).text("]")
            }
            (Index, _) => self.receiver(left).text("[").expr(right).text("]"),
            (Take, _) => self.receiver(left).text("[..").expr(right).text("]"),
            (Drop, _) => match left.kind() {
                ExprKind::Binary(Take, seq, end) => {
                    self.receiver(seq).text("[").expr(right).text("..").expr(end).text("]")
                }
                _ => self.receiver(left).text("[").expr(right).text("..]"),
            },
            (Range, _) => self.text("[").expr(left).text("..").expr(right).text(")"),
            (Quot, _) => self.truncating("\\", left, right),
            (Rem, _) => self.truncating("%", left, right),
            _ => self.bitwise(op, left, right),
        }
    }

    fn wand(&mut self, left: &Expr, right: &Expr) -> &mut Self {
        let outer = std::mem::replace(&mut self.in_wand, true);
        self.operand(left, Priority::Wand).text(" --* ").associated(right, Priority::Wand);
        self.in_wand = outer;
        self
    }

    fn quantified(&mut self, it: &Quantified) -> &mut Self {
        let is_forall = it.quantifier == Quantifier::Forall;
        self.text(if is_forall { "(forall " } else { "(exists " }).locals(&it.vars).text(" ::");
        for trigger in &it.triggers {
            self.text(" { ").exprs(trigger).text(" }");
        }
        let is_tight = self.style == Style::Message && is_forall && it.triggers.is_empty();
        self.text(if is_tight { "" } else { " " }).expr(&it.body).text(")")
    }

    fn priority(&self, expr: &Expr) -> Priority {
        use BinOp::*;
        match expr.kind() {
            ExprKind::Unary(UnOp::Checked32, operand) => self.priority(operand),
            ExprKind::Unary(UnOp::Not | UnOp::Neg, _) => Priority::Prefix,
            ExprKind::Int(value) if value.sign() == Sign::Minus => Priority::Prefix,
            ExprKind::Wand(..) => Priority::Wand,
            // These print their own parentheses, but Silicon adds more.
            ExprKind::Binary(In | Union | Intersection | SetMinus | Subset, ..) if self.style == Style::Source => {
                Priority::Atom
            }
            ExprKind::Binary(Index, ..) if self.style == Style::Message && is_index(expr) => Priority::Prefix,
            ExprKind::Binary(op, ..) => infix(*op).map_or(Priority::Atom, |(_, priority)| priority),
            _ => Priority::Atom,
        }
    }
}

fn infix(op: BinOp) -> Option<(&'static str, Priority)> {
    use BinOp::*;
    Some(match op {
        Implies => (" ==> ", Priority::Implication),
        Or => (" || ", Priority::Or),
        And => (" && ", Priority::And),
        Eq => (" == ", Priority::Equality),
        Ne => (" != ", Priority::Equality),
        Lt => (" < ", Priority::Comparison),
        Le => (" <= ", Priority::Comparison),
        Gt => (" > ", Priority::Comparison),
        Ge => (" >= ", Priority::Comparison),
        In => (" in ", Priority::Comparison),
        Add => (" + ", Priority::Sum),
        Sub => (" - ", Priority::Sum),
        Append => (" ++ ", Priority::Sum),
        Union => (" union ", Priority::Sum),
        Intersection => (" intersection ", Priority::Sum),
        SetMinus => (" setminus ", Priority::Sum),
        Subset => (" subset ", Priority::Sum),
        Mul => (" * ", Priority::Product),
        Div => (" \\ ", Priority::Product),
        Mod => (" % ", Priority::Product),
        Fraction => (" / ", Priority::Product),
        Quot | Rem | BitAnd | BitOr | BitXor | Shl | Shr | Index | Take | Drop | Range => return None,
    })
}

/// Silicon prints the indexing of a sequence as an operator.
fn is_index(expr: &Expr) -> bool {
    matches!(expr.kind(), ExprKind::Binary(BinOp::Index, seq, _) if matches!(seq.ty(), Type::Seq(_)))
}
