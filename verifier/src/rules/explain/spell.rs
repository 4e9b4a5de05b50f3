//! From a symbolic term back to an expression that has its value in a state.

use germanium_ir::{BinOp, Expr, ExprKind, Local, Quantified, Span, Type, UnOp};

use super::names::{Names, generic, node, type_of};
use crate::rules::Executor;
use crate::term::{Builtin, Op, Role, Sort, Symbol, Term};

/// A bound on the depth of an expression.
const DEPTH: u32 = 8;

impl Executor<'_, '_> {
    pub(super) fn name_term(&mut self, names: &Names, term: &Term) -> Option<Expr> {
        self.name_within(names, term, &mut Vec::new(), DEPTH)
    }

    /// `open` has the terms that are being named, through which no equality may lead back.
    fn name_within(&mut self, names: &Names, term: &Term, open: &mut Vec<Term>, depth: u32) -> Option<Expr> {
        if term.is_literal() {
            return self.spell(names, term, open, 0);
        } else if let Some(seed) = names.seed(term) {
            return Some(seed.clone());
        } else if open.contains(term) || *term.sort() == Sort::Snapshot {
            return None;
        }
        let class = names.equal_to(term);
        open.push(term.clone());
        let name = self.spell(names, term, open, depth.checked_sub(1)?);
        let name = name.or_else(|| class.iter().find_map(|it| names.seed(it)).cloned()).or_else(|| {
            let others = Vec::from_iter(class.iter().filter(|it| !open.contains(it)).take(4));
            others.into_iter().find_map(|it| self.spell(names, it, open, depth / 2))
        });
        open.pop();
        name
    }

    /// The term's own operator, over names for its operands.
    fn spell(&mut self, names: &Names, term: &Term, open: &mut Vec<Term>, depth: u32) -> Option<Expr> {
        let (ty, args) = (type_of(term.sort()), term.args());
        let mut all = |this: &mut Self, terms: &[Term]| -> Option<Vec<Expr>> {
            terms.iter().map(|it| this.name_within(names, it, open, depth)).collect()
        };
        let kind = match term.op() {
            Op::Bool(value) => ExprKind::Bool(*value),
            Op::Int(value) => ExprKind::Int(value.clone()),
            Op::Perm(_) if term.is_one() => ExprKind::FullPerm,
            Op::Perm(_) if term.is_zero() => ExprKind::NoPerm,
            Op::Perm(value) => {
                let [numerator, denominator] =
                    [value.numer(), value.denom()].map(|it| Expr::int(it.clone(), Span::NONE));
                ExprKind::Binary(BinOp::Fraction, numerator, denominator)
            }
            Op::Var(name, _) if !name.starts_with('%') && !names.state.store.contains_key(name) => {
                ExprKind::Var(name.clone())
            }
            Op::Not => return Some(negation(&all(self, args)?[0])),
            Op::ToPerm => return all(self, args)?.pop(),
            Op::Ite => all(self, args).map(|it| ExprKind::Cond(it[0].clone(), it[1].clone(), it[2].clone()))?,
            Op::Quantified { quantifier, .. } => {
                let (variables, _, body) = term.binder()?;
                let local = |it: &Expr| Some(Local::new(it.free_vars().pop()?.0, it.ty().clone(), Span::NONE));
                let vars = all(self, variables)?.iter().map(local).collect::<Option<_>>()?;
                let body = all(self, std::slice::from_ref(body))?.pop()?;
                let quantifier = *quantifier;
                ExprKind::Quantified(Quantified { quantifier, vars, triggers: Vec::new(), body, weight: None })
            }
            // What a region of C0's memory has for a field is that field.
            Op::App(Symbol::Domain(name)) if name.starts_with("$field") => return None,
            // The parts of words are no functions of the program.
            Op::App(Symbol::Domain(name)) if name.starts_with('%') => return None,
            Op::App(Symbol::Domain(name)) => {
                let function = generic(name).into();
                ExprKind::DomainApp { function, type_args: Vec::new(), args: all(self, args)? }
            }
            Op::App(Symbol::Function(name, Role::Full | Role::Limited)) => {
                let has_snapshot = self.context.functions.get(name).has_snapshot;
                let args = all(self, &args[usize::from(has_snapshot)..])?;
                let application = node(ExprKind::App { function: name.clone(), args, reveal: false }, ty);
                return if has_snapshot { self.in_its_heap(names, application, term) } else { Some(application) };
            }
            Op::App(Symbol::Builtin(builtin)) => match (builtin, args.first().map(Term::sort)) {
                (Builtin::Index, Some(Sort::ValueMap(shape))) => {
                    self.context.members.fields.get(&*shape.resource)?;
                    let receiver = all(self, &args[1..])?.pop()?;
                    return self.in_its_heap(names, self.field(receiver, &shape.resource), term);
                }
                _ => collection_operation(*builtin, all(self, args)?)?,
            },
            op => {
                let (op, mut operands) = (operator(op, &ty)?, all(self, args)?);
                let is_backwards = args[0].is_literal() || (op == BinOp::Eq && operands[0].contains(&is_old));
                let op = match op {
                    BinOp::Eq | BinOp::Lt | BinOp::Le if is_backwards => {
                        operands.reverse();
                        if op == BinOp::Eq {
                            op
                        } else if op == BinOp::Lt {
                            BinOp::Gt
                        } else {
                            BinOp::Ge
                        }
                    }
                    _ => op,
                };
                return operands.into_iter().reduce(|left, right| node(ExprKind::Binary(op, left, right), ty.clone()));
            }
        };
        Some(node(kind, ty))
    }

    /// The expression or its `old`, whichever has the value.
    fn in_its_heap(&mut self, names: &Names, expr: Expr, value: &Term) -> Option<Expr> {
        let mut env = names.state.probing_env(names.state.store.clone());
        value.walk(&mut |part| {
            if let Op::Var(name, _) = part.op() {
                env.store.entry(name.clone()).or_insert_with(|| part.clone());
            }
            true
        });
        [expr.clone(), in_old(&expr)].into_iter().find(|it| {
            let mut state = names.state.clone();
            let found = self.value_of(&mut state, &env.unchecked(), it).filter(|it| it.sort() == value.sort());
            found.is_some_and(|found| self.check(&state, &found.equals(value)))
        })
    }
}

fn is_old(expr: &Expr) -> bool {
    matches!(expr.kind(), ExprKind::Old(..))
}

pub(super) fn in_old(expr: &Expr) -> Expr {
    node(ExprKind::Old(None, expr.clone()), expr.ty().clone())
}

pub(super) fn negation(expr: &Expr) -> Expr {
    let ExprKind::Binary(op, left, right) = expr.kind() else { return expr.negated() };
    let opposite = match op {
        BinOp::Eq => BinOp::Ne,
        BinOp::Ne => BinOp::Eq,
        BinOp::Lt => BinOp::Ge,
        BinOp::Le => BinOp::Gt,
        BinOp::Gt => BinOp::Le,
        BinOp::Ge => BinOp::Lt,
        _ => return expr.negated(),
    };
    Expr::boolean(opposite, left.clone(), right.clone(), Span::NONE)
}

fn operator(op: &Op, ty: &Type) -> Option<BinOp> {
    Some(match op {
        Op::And => BinOp::And,
        Op::Or => BinOp::Or,
        Op::Implies => BinOp::Implies,
        Op::Eq => BinOp::Eq,
        Op::Lt => BinOp::Lt,
        Op::Le => BinOp::Le,
        Op::Add => BinOp::Add,
        Op::Sub => BinOp::Sub,
        Op::Mul => BinOp::Mul,
        Op::Div if *ty == Type::Perm => BinOp::Fraction,
        Op::Div => BinOp::Div,
        Op::Mod => BinOp::Mod,
        _ => return None,
    })
}

fn collection_operation(builtin: Builtin, operands: Vec<Expr>) -> Option<ExprKind> {
    let binary = |op, left: &Expr, right: &Expr| ExprKind::Binary(op, left.clone(), right.clone());
    let elements = |it: &Expr| if let ExprKind::Collection(all) = it.kind() { Some(all.clone()) } else { None };
    Some(match (builtin, &operands[..]) {
        (Builtin::Null, _) => ExprKind::Null,
        (Builtin::Empty | Builtin::Singleton, _) => ExprKind::Collection(operands),
        (Builtin::Size, [it]) => ExprKind::Unary(UnOp::Size, it.clone()),
        (Builtin::Keys, [it]) => ExprKind::Unary(UnOp::MapDomain, it.clone()),
        (Builtin::Values, [it]) => ExprKind::Unary(UnOp::MapRange, it.clone()),
        (Builtin::Update, [a, b, c]) => ExprKind::Update(a.clone(), b.clone(), c.clone()),
        (Builtin::Insert, [rest, last]) => ExprKind::Collection([elements(rest)?, vec![last.clone()]].concat()),
        (Builtin::Append, [a, b]) => match elements(a).zip(elements(b)) {
            Some((a, b)) => ExprKind::Collection([a, b].concat()),
            None => binary(BinOp::Append, a, b),
        },
        (Builtin::Contains | Builtin::Count, [collection, element]) => binary(BinOp::In, element, collection),
        (_, [a, b]) => {
            let op = match builtin {
                Builtin::Same => BinOp::Eq,
                Builtin::Index => BinOp::Index,
                Builtin::Take => BinOp::Take,
                Builtin::Drop => BinOp::Drop,
                Builtin::Range => BinOp::Range,
                Builtin::Union => BinOp::Union,
                Builtin::Intersection => BinOp::Intersection,
                Builtin::Difference => BinOp::SetMinus,
                Builtin::Subset => BinOp::Subset,
                _ => return None,
            };
            binary(op, a, b)
        }
        _ => return None,
    })
}
