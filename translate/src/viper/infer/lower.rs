//! From the chosen reading of an expression to the IR.

use germanium_ir::{
    Annotation, BinOp, Diagnostic, DiagnosticKind, Expr, ExprKind, Local, Quantified, Quantifier, Span, Type, UnOp,
};
use germanium_parser::viper::ast::{self, Collection, Op};

use super::{Meaning, Typed};
use crate::viper::check::Checker;
use crate::viper::instances;
use crate::viper::ty::{Bindings, Ty};

/// What `P(x)` or `#P(x)` is taken for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::viper) enum Role {
    /// `P(x)` asserts `acc(P(x), write)`.
    Value,
    /// Both are the instance itself.
    Resource,
}

impl Checker<'_> {
    /// `solution` holds what the context says about the type of the reading at `pick`.
    pub(super) fn lower(&mut self, typed: &Typed, pick: usize, solution: Bindings, role: Role) -> Expr {
        Lowering { checker: self, solution, root: typed.expr.span }.expr(typed, pick, role)
    }
}

struct Lowering<'c, 'p> {
    checker: &'c mut Checker<'p>,
    /// The bindings of the chosen readings met so far.
    solution: Bindings,
    root: Span,
}

impl Lowering<'_, '_> {
    fn expr(&mut self, typed: &Typed, pick: usize, role: Role) -> Expr {
        let (reading, span) = (&typed.readings[pick], typed.expr.span);
        self.solution.absorb(&reading.bindings);
        if let (ast::ExprKind::Quantified(quantifier, _), Meaning::Binder(vars)) = (&typed.expr.kind, &typed.meaning) {
            return self.quantified(typed, pick, *quantifier, vars);
        }
        let operands = self.operands(typed, pick, role);
        let ty = self.ty(&reading.ty);
        let kind = match (&typed.expr.kind, &typed.meaning) {
            (_, Meaning::DomainFunction(function, type_args)) => {
                ExprKind::DomainApp { function: function.clone(), type_args: self.tys(type_args), args: operands }
            }
            (_, Meaning::Discriminator(function, type_args, tag)) => {
                let own =
                    ExprKind::DomainApp { function: function.clone(), type_args: self.tys(type_args), args: operands };
                ExprKind::Binary(BinOp::Eq, Expr::new(own, Type::Int, span), Expr::int(*tag, span))
            }
            (ast::ExprKind::Call(name, _), Meaning::Predicate) | (ast::ExprKind::Instance(name), _)
                if role == Role::Resource =>
            {
                return Expr::new(ExprKind::Predicate(name.name.clone(), operands), Type::Bool, span);
            }
            (ast::ExprKind::Call(name, _), Meaning::Predicate) => {
                return Expr::acc(Expr::new(ExprKind::Predicate(name.name.clone(), operands), Type::Bool, span), span);
            }
            (_, Meaning::Binder(vars)) => {
                let [resource, body] = exactly(operands);
                self.checker.check_forperm(vars, &resource, span);
                ExprKind::ForPerm { vars: vars.clone(), resource, body }
            }
            (kind, _) => self.plain(kind, operands, &ty, span),
        };
        Expr::new(kind, ty, span)
    }

    fn operands(&mut self, typed: &Typed, pick: usize, own: Role) -> Vec<Expr> {
        let role = |index| match typed.expr.kind {
            ast::ExprKind::Op(Op::Acc | Op::Perm) | ast::ExprKind::ForPerm(_) if index == 0 => Role::Resource,
            ast::ExprKind::Annotated(_) => own,
            _ => Role::Value,
        };
        let (reading, operands) = (&typed.readings[pick], typed.operands.iter().enumerate());
        operands.map(|(index, operand)| self.expr(operand, reading.pick(index), role(index))).collect()
    }

    fn quantified(&mut self, typed: &Typed, pick: usize, quantifier: Quantifier, vars: &[Local]) -> Expr {
        let (reading, last) = (&typed.readings[pick], typed.operands.len() - 1);
        let body = self.expr(&typed.operands[last], reading.pick(last), Role::Value);
        let triggers = (0..last).map(|index| self.trigger(&typed.operands[index], reading.pick(index))).collect();
        let quantified = Quantified { quantifier, vars: vars.to_vec(), triggers, body, weight: None };
        Expr::new(ExprKind::Quantified(quantified), Type::Bool, typed.expr.span)
    }

    fn trigger(&mut self, trigger: &Typed, pick: usize) -> Vec<Expr> {
        self.solution.absorb(&trigger.readings[pick].bindings);
        let mut terms = self.operands(trigger, pick, Role::Value);
        for term in &mut terms {
            if let ExprKind::Acc(location, _) = term.kind()
                && let ExprKind::Predicate(..) = location.kind()
            {
                *term = location.clone();
            }
        }
        self.checker.check_trigger(&terms, trigger.expr.span);
        terms
    }

    fn plain(&mut self, kind: &ast::ExprKind, operands: Vec<Expr>, ty: &Type, span: Span) -> ExprKind {
        use ast::ExprKind::*;
        match kind {
            Int(value) => ExprKind::Int(value.clone()),
            Bool(value) => ExprKind::Bool(*value),
            Null => ExprKind::Null,
            Write => ExprKind::FullPerm,
            None => ExprKind::NoPerm,
            Wildcard => ExprKind::Wildcard,
            Epsilon => ExprKind::Epsilon,
            Result => ExprKind::Result,
            Imprecise => ExprKind::Imprecise,
            Name(ident) => ExprKind::Var(ident.name.clone()),
            Call(callee, _) => ExprKind::App { function: callee.name.clone(), args: operands, reveal: false },
            Instance(predicate) => {
                self.checker.instances.insert(predicate.name.clone());
                let function = instances::function(&predicate.name, self.checker.globals);
                ExprKind::App { function, args: operands, reveal: false }
            }
            Field(field) => ExprKind::Field(only(operands), field.name.clone()),
            Old(label) => ExprKind::Old(label.as_ref().map(|label| label.name.clone()), only(operands)),
            Literal(Collection::Map, _) => {
                ExprKind::Map(operands.chunks(2).map(|entry| (entry[0].clone(), entry[1].clone())).collect())
            }
            Literal(..) => ExprKind::Collection(operands),
            Let(ident) => {
                let [value, body] = exactly(operands);
                ExprKind::Let { var: Local::new(ident.name.clone(), value.ty().clone(), ident.span), value, body }
            }
            Annotated(annotation) => self.annotated(annotation, only(operands).kind().clone(), span),
            Op(op) => operator(*op, operands, ty, span),
            Quantified(..) | Trigger | ForPerm(_) | New(_) => unreachable!("binders have a meaning; `new` has no type"),
        }
    }

    fn annotated(&mut self, annotation: &Annotation, mut kind: ExprKind, span: Span) -> ExprKind {
        match (annotation.key.as_str(), &mut kind) {
            ("reveal", ExprKind::App { reveal, .. }) => *reveal = true,
            ("weight", ExprKind::Quantified(quantified)) => {
                quantified.weight = if let [weight] = &annotation.values[..] { weight.parse().ok() } else { None };
                if quantified.weight.is_none() {
                    let message = format!("Invalid quantifier weight annotation: {}", annotation.values.join(", "));
                    self.checker.diagnostics.push(Diagnostic::new(DiagnosticKind::VerifierWarning, span, message));
                }
            }
            _ => {}
        }
        kind
    }

    fn tys(&mut self, tys: &[Ty]) -> Vec<Type> {
        tys.iter().map(|ty| self.ty(ty)).collect()
    }

    /// Gives the variables that nothing has constrained their defaults.
    fn ty(&mut self, ty: &Ty) -> Type {
        let resolved = self.solution.resolve(ty);
        let with_defaults = resolved.map_vars(&mut |var| match var.own {
            Some(index) => Ty::Param(self.checker.type_params()[index as usize].name.clone()),
            None => {
                let message = "unconstrained type parameter, substituting default type Int";
                self.checker.diagnostics.push(Diagnostic::new(DiagnosticKind::TypeWarning, self.root, message));
                Ty::Int
            }
        });
        self.solution.unify(&resolved, &with_defaults);
        with_defaults.lower()
    }
}

fn operator(op: Op, operands: Vec<Expr>, ty: &Type, span: Span) -> ExprKind {
    match (op, &operands[..]) {
        (Op::Cond, [a, b, c]) => ExprKind::Cond(a.clone(), b.clone(), c.clone()),
        (Op::Update, [a, b, c]) => ExprKind::Update(a.clone(), b.clone(), c.clone()),
        (Op::Acc, [location]) => ExprKind::Acc(location.clone(), Expr::new(ExprKind::FullPerm, Type::Perm, span)),
        (Op::Perm, _) => ExprKind::CurrentPerm(only(operands)),
        (Op::Neg, _) => ExprKind::Unary(UnOp::Neg, only(operands)),
        (Op::Not, _) => ExprKind::Unary(UnOp::Not, only(operands)),
        (Op::Size, _) => ExprKind::Unary(UnOp::Size, only(operands)),
        (Op::MapDomain, _) => ExprKind::Unary(UnOp::MapDomain, only(operands)),
        (Op::MapRange, _) => ExprKind::Unary(UnOp::MapRange, only(operands)),
        _ => binary(op, exactly(operands), ty),
    }
}

fn binary(op: Op, [left, right]: [Expr; 2], ty: &Type) -> ExprKind {
    let op = match op {
        Op::Acc => return ExprKind::Acc(left, amount(right)),
        Op::Wand => return ExprKind::Wand(left, right),
        Op::InhaleExhale => return ExprKind::InhaleExhale(left, right),
        Op::Unfolding => return ExprKind::Unfolding(left, right),
        Op::Applying => return ExprKind::Applying(left, right),
        Op::Asserting => return ExprKind::Asserting(left, right),
        Op::Mul if (left.ty(), right.ty()) == (&Type::Perm, &Type::Int) => {
            return ExprKind::Binary(BinOp::Mul, right, left);
        }
        Op::Slash if *ty == Type::Perm => BinOp::Fraction,
        Op::Slash | Op::Div => BinOp::Div,
        Op::Iff | Op::Eq => BinOp::Eq,
        Op::Implies => BinOp::Implies,
        Op::Or => BinOp::Or,
        Op::And => BinOp::And,
        Op::Ne => BinOp::Ne,
        Op::Lt => BinOp::Lt,
        Op::Le => BinOp::Le,
        Op::Gt => BinOp::Gt,
        Op::Ge => BinOp::Ge,
        Op::In => BinOp::In,
        Op::Add => BinOp::Add,
        Op::Sub => BinOp::Sub,
        Op::Mul => BinOp::Mul,
        Op::Mod => BinOp::Mod,
        Op::Append => BinOp::Append,
        Op::Union => BinOp::Union,
        Op::Intersection => BinOp::Intersection,
        Op::SetMinus => BinOp::SetMinus,
        Op::Subset => BinOp::Subset,
        Op::Index => BinOp::Index,
        Op::Take => BinOp::Take,
        Op::Drop => BinOp::Drop,
        Op::Range => BinOp::Range,
        Op::Cond | Op::Update | Op::Perm | Op::Neg | Op::Not | Op::Size | Op::MapDomain | Op::MapRange => {
            unreachable!("{op:?} does not have two operands")
        }
    };
    ExprKind::Binary(op, left, right)
}

/// In a gradual program an amount may be an integer.
fn amount(written: Expr) -> Expr {
    let span = written.span();
    match written.kind() {
        _ if *written.ty() == Type::Perm => written,
        ExprKind::Int(value) if *value == 1.into() => Expr::new(ExprKind::FullPerm, Type::Perm, span),
        _ => Expr::new(ExprKind::Binary(BinOp::Fraction, written, Expr::int(1, span)), Type::Perm, span),
    }
}

fn exactly<const N: usize>(operands: Vec<Expr>) -> [Expr; N] {
    operands.try_into().expect("the grammar fixes the number of operands")
}

fn only(operands: Vec<Expr>) -> Expr {
    let [operand] = exactly(operands);
    operand
}
