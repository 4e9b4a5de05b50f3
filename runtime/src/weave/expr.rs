//! Evaluating expressions: statements for whatever can fail, then a term for the value.

use germanium_ir::{BinOp, Diagnostic, Expr, ExprKind, Name, Span, Type, UnOp, termination};

use super::builder::{Builder, Mode};
use super::collection::is_collection;
use super::function::RESULT;
use super::wording::{Fault, Reason};
use super::{Result, unsupported};
use crate::code::{Operator, Part, Stmt, Term};

/// Deeper terms are computed in steps, so that they stay readable and nothing has to recurse far into one.
const MAX_TERM_DEPTH: usize = 6;

impl Builder<'_, '_> {
    /// The term stays right until a variable or a field is assigned.
    pub(super) fn eval(&mut self, expr: &Expr) -> Result<Term> {
        let term = self.eval_node(expr)?;
        Ok(if depth(&term) < MAX_TERM_DEPTH { term } else { self.pin(term) })
    }

    pub(super) fn pinned(&mut self, expr: &Expr) -> Result<Term> {
        let term = self.eval(expr)?;
        Ok(self.pin(term))
    }

    pub(super) fn pinned_all(&mut self, exprs: &[Expr]) -> Result<Vec<Term>> {
        exprs.iter().map(|expr| self.pinned(expr)).collect()
    }

    fn eval_node(&mut self, expr: &Expr) -> Result<Term> {
        match expr.kind() {
            _ if !is_executable(expr.ty()) => Err(self.cannot_run(expr, &format!("A value of type {}", expr.ty()))),
            ExprKind::Int(value) => {
                let value = i64::try_from(value);
                self.guard(Term::Const(value.is_ok().into()), Fault::Overflow(64), expr.span());
                Ok(Term::Const(value.unwrap_or(0)))
            }
            ExprKind::Bool(value) => Ok(Term::Const((*value).into())),
            ExprKind::Null => Ok(Term::NULL),
            ExprKind::FullPerm => Ok(Term::WHOLE),
            ExprKind::NoPerm => Ok(Term::Const(0)),
            ExprKind::Wildcard => Ok(Term::WILDCARD),
            ExprKind::Result => Ok(self.lookup(&RESULT.into(), expr.ty())),
            ExprKind::Map(entries) => self.map(entries),
            ExprKind::Var(name) => Ok(self.lookup(name, expr.ty())),
            ExprKind::Unary(op, operand) => self.unary(expr, *op, operand),
            ExprKind::Binary(op, left, right) => self.binary(expr, *op, left, right),
            ExprKind::Cond(condition, then, otherwise) => {
                let condition = self.eval(condition)?;
                self.choose(condition, then, otherwise)
            }
            ExprKind::Field(receiver, field) => {
                let object = self.receiver(expr, receiver, field)?;
                Ok(Term::Load(object.into(), self.tables.word(field, Part::Value)))
            }
            ExprKind::Old(label, inner) => self.old(expr, label.as_ref(), inner),
            ExprKind::App { function, args, .. } => self.apply(expr, function, args),
            ExprKind::DomainApp { function, args, .. } => self.apply_intrinsic(expr, function, args),
            ExprKind::Unfolding(_, body) | ExprKind::Asserting(_, body) => {
                self.frame_aside(expr)?;
                self.eval(body)
            }
            ExprKind::Let { var, value, body } => self.within(|b| {
                b.bind_let(var, value)?;
                b.eval(body)
            }),
            ExprKind::Collection(elements) => self.collection(expr, elements),
            ExprKind::Update(sequence, index, element) => self.update(expr, sequence, index, element),
            ExprKind::Quantified(quantified) if expr.is_pure() => self.quantifier(expr, quantified),
            _ => Err(self.cannot_run(expr, &self.plan.source.notation.expr(expr))),
        }
    }

    pub(super) fn cannot_run(&self, expr: &Expr, what: &str) -> Diagnostic {
        let span = if expr.span().is_none() { self.context.span } else { expr.span() };
        let verb = if self.context.mode == Mode::Code { "evaluated" } else { "checked" };
        unsupported(span, format!("{what} cannot be {verb} at run time."))
    }

    pub(super) fn lookup(&mut self, name: &Name, ty: &Type) -> Term {
        match self.context.bound.iter().rfind(|(bound, _)| bound == name) {
            Some((_, value)) => value.clone(),
            None => Term::Slot(self.variable(name, ty)),
        }
    }

    /// Evaluates the receiver of a location, and makes sure that the field may be accessed.
    fn receiver(&mut self, location: &Expr, receiver: &Expr, field: &Name) -> Result<Term> {
        if self.context.claimed.contains(location) {
            return self.eval(receiver);
        }
        let object = self.pinned(receiver)?;
        if !(self.context.mode == Mode::Framing && self.frame_field(location, &object, field)) {
            self.dereference(location, &object);
        }
        Ok(object)
    }

    /// Code accesses only fields that are proved or checked to be owned, and those of null never are.
    pub(super) fn dereference(&mut self, location: &Expr, object: &Term) {
        if self.context.mode == Mode::Code && self.context.bail.is_none() && !self.plan.omits_checks {
            return;
        }
        let exists = Term::binary(Operator::Ne, object.clone(), Term::NULL);
        self.demand(exists, Reason::NotOwned(location), Fault::Null, location.span());
    }

    fn unary(&mut self, expr: &Expr, op: UnOp, operand: &Expr) -> Result<Term> {
        Ok(match op {
            UnOp::Not => self.eval(operand)?.negated(),
            UnOp::Neg if *expr.ty() == Type::Perm => {
                let value = self.pinned(operand)?;
                self.negated_amount(value, expr.span())
            }
            UnOp::Neg => {
                let value = self.pinned(operand)?;
                self.arithmetic(Operator::Sub, Operator::SubFits, Term::Const(0), value, expr.span())
            }
            UnOp::Size | UnOp::MapDomain | UnOp::MapRange => self.collection_property(op, operand)?,
            UnOp::Wrap32 => self.modular(operand)?.wrapped(),
            UnOp::Checked32 if self.context.mode == Mode::Code => self.checked32(operand, expr.span())?,
            UnOp::Checked32 => self.eval(operand)?,
        })
    }

    /// Evaluates an operand of which only the low bits count, so that it cannot overflow.
    fn modular(&mut self, expr: &Expr) -> Result<Term> {
        let (operator, left, right) = match expr.kind() {
            ExprKind::Binary(BinOp::Add, left, right) => (Operator::Add, left, right),
            ExprKind::Binary(BinOp::Sub, left, right) => (Operator::Sub, left, right),
            ExprKind::Binary(BinOp::Mul, left, right) => (Operator::Mul, left, right),
            _ => return self.eval(expr),
        };
        Ok(Term::binary(operator, self.eval(left)?, self.eval(right)?))
    }

    fn checked32(&mut self, operand: &Expr, span: Span) -> Result<Term> {
        let fits = |value: Term| Term::binary(Operator::Eq, value.clone().wrapped(), value);
        if let ExprKind::Binary(BinOp::Rem, dividend, divisor) = operand.kind() {
            // As in C, a remainder overflows when its quotient does.
            let (a, b) = (self.pinned(dividend)?, self.pinned(divisor)?);
            self.guard(quotient_fits(&a, &b, i32::MIN.into()), Fault::Overflow(32), span);
            return Ok(self.divide(operand, Operator::Rem, a, b, divisor));
        }
        let value = self.pinned(operand)?;
        self.guard(fits(value.clone()), Fault::Overflow(32), span);
        Ok(value)
    }

    fn binary(&mut self, expr: &Expr, op: BinOp, left: &Expr, right: &Expr) -> Result<Term> {
        let total = match op {
            BinOp::And | BinOp::Or | BinOp::Implies => return self.connective(op, left, right),
            _ if is_collection(left.ty()) || is_collection(right.ty()) || op == BinOp::Range => {
                return self.collection_operator(expr, op, left, right);
            }
            _ if [left.ty(), expr.ty()].contains(&&Type::Perm) => return self.amount_operator(expr, op, left, right),
            BinOp::Eq => Operator::Eq,
            BinOp::Ne => Operator::Ne,
            BinOp::Lt => Operator::Lt,
            BinOp::Le => Operator::Le,
            BinOp::Gt => Operator::Gt,
            BinOp::Ge => Operator::Ge,
            BinOp::BitAnd => Operator::BitAnd,
            BinOp::BitOr => Operator::BitOr,
            BinOp::BitXor => Operator::BitXor,
            _ => return self.partial(expr, op, left, right),
        };
        Ok(Term::binary(total, self.eval(left)?, self.eval(right)?))
    }

    fn partial(&mut self, expr: &Expr, op: BinOp, left: &Expr, right: &Expr) -> Result<Term> {
        let (a, b, span) = (self.pinned(left)?, self.pinned(right)?, expr.span());
        Ok(match op {
            BinOp::Add => self.arithmetic(Operator::Add, Operator::AddFits, a, b, span),
            BinOp::Sub => self.arithmetic(Operator::Sub, Operator::SubFits, a, b, span),
            BinOp::Mul => self.arithmetic(Operator::Mul, Operator::MulFits, a, b, span),
            BinOp::Quot => self.divide(expr, Operator::Quot, a, b, right),
            BinOp::Rem => self.divide(expr, Operator::Rem, a, b, right),
            BinOp::Div => self.divide(expr, Operator::Div, a, b, right),
            BinOp::Mod => self.divide(expr, Operator::Mod, a, b, right),
            BinOp::Shl => self.shift(Operator::Shl, a, b, span),
            BinOp::Shr => self.shift(Operator::Shr, a, b, span),
            _ => return Err(self.cannot_run(expr, &self.plan.source.notation.expr(expr))),
        })
    }

    fn arithmetic(&mut self, operator: Operator, fits: Operator, a: Term, b: Term, span: Span) -> Term {
        self.guard(Term::binary(fits, a.clone(), b.clone()), Fault::Overflow(64), span);
        Term::binary(operator, a, b)
    }

    /// In a specification, as in its proof, a distance beyond the word shifts all bits out.
    fn shift(&mut self, operator: Operator, a: Term, b: Term, span: Span) -> Term {
        if self.context.mode == Mode::Code {
            self.guard(below(b.clone(), Term::Const(32)), Fault::Shift, span);
            return Term::binary(operator, a, b);
        }
        let (distance, shifted) = (b.wrapped(), |distance| Term::binary(operator, a.clone(), distance));
        let emptied = if operator == Operator::Shl { Term::Const(0) } else { shifted(Term::Const(31)) };
        Term::Cond(below(distance.clone(), Term::Const(32)).into(), shifted(distance).into(), emptied.into())
    }

    fn divide(&mut self, expr: &Expr, operator: Operator, a: Term, b: Term, divisor: &Expr) -> Term {
        self.nonzero(b.clone(), divisor, expr.span());
        if matches!(operator, Operator::Quot | Operator::Div) {
            self.guard(quotient_fits(&a, &b, i64::MIN), Fault::Overflow(64), expr.span());
        }
        Term::binary(operator, a, b)
    }

    pub(super) fn nonzero(&mut self, value: Term, divisor: &Expr, span: Span) {
        let holds = Term::binary(Operator::Ne, value, Term::Const(0));
        self.demand(holds, Reason::ZeroDivisor(divisor), Fault::ZeroDivisor, span);
    }

    /// EvalAndA to EvalOrB.
    fn connective(&mut self, op: BinOp, left: &Expr, right: &Expr) -> Result<Term> {
        let first = self.eval(left)?;
        let (operator, first) = match op {
            BinOp::And => (Operator::And, first),
            BinOp::Or => (Operator::Or, first),
            _ => (Operator::Or, first.negated()),
        };
        let (mut stmts, second) = self.collect(|b| b.eval(right))?;
        if stmts.is_empty() {
            return Ok(Term::binary(operator, first, second));
        }
        let result = self.temporary();
        self.emit(Stmt::Assign(result, first));
        stmts.push(Stmt::Assign(result, second));
        let undecided = if operator == Operator::And { Term::Slot(result) } else { Term::Slot(result).negated() };
        self.branch(undecided, stmts, Vec::new());
        Ok(Term::Slot(result))
    }

    fn choose(&mut self, condition: Term, then: &Expr, otherwise: &Expr) -> Result<Term> {
        let (mut first, a) = self.collect(|b| b.eval(then))?;
        let (mut second, b) = self.collect(|b| b.eval(otherwise))?;
        if first.is_empty() && second.is_empty() {
            return Ok(Term::Cond(condition.into(), a.into(), b.into()));
        }
        let result = self.temporary();
        first.push(Stmt::Assign(result, a));
        second.push(Stmt::Assign(result, b));
        self.branch(condition, first, second);
        Ok(Term::Slot(result))
    }

    pub(super) fn string(&mut self, text: &str) -> Term {
        if text.is_empty() { Term::Const(0) } else { Term::String(self.tables.strings.insert_full(text.into()).0) }
    }
}

/// `0 <= value < bound`
pub(super) fn below(value: Term, bound: Term) -> Term {
    let natural = Term::binary(Operator::Ge, value.clone(), Term::Const(0));
    Term::binary(Operator::And, natural, Term::binary(Operator::Lt, value, bound))
}

fn quotient_fits(dividend: &Term, divisor: &Term, least: i64) -> Term {
    let differs = |term: &Term, value| Term::binary(Operator::Ne, term.clone(), Term::Const(value));
    Term::binary(Operator::Or, differs(divisor, -1), differs(dividend, least))
}

fn depth(term: &Term) -> usize {
    1 + term.children().into_iter().map(depth).max().unwrap_or(0)
}

/// A predicate instance has no value at run time.
fn is_executable(ty: &Type) -> bool {
    !matches!(ty, Type::Var(_)) && !termination::is_instance(ty)
}
