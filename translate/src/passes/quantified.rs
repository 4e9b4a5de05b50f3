//! The normal form of quantified permissions: `forall xs :: c ==> acc(R, p)`, or `c ==> wand`.

use germanium_ir::{BinOp, Expr, ExprKind, FreshNames, Local, Quantified, Quantifier, Span, Type};

/// Splits each impure `forall` into a conjunction of quantified permissions in normal form and pure quantifiers.
pub(super) fn normalise(expr: &Expr, names: &mut FreshNames) -> Expr {
    let is_impure_forall = |it: &Expr| matches!(it.kind(), ExprKind::Quantified(_)) && !it.is_pure();
    if !expr.contains(&is_impure_forall) {
        return expr.clone();
    }
    expr.replace(&mut |it| match it.kind() {
        ExprKind::Quantified(forall) if !it.is_pure() => Some(Splitter { names, span: it.span() }.forall(forall)),
        _ => None,
    })
}

struct Splitter<'n> {
    names: &'n mut FreshNames,
    /// That of the source quantifier, which every part gets.
    span: Span,
}

/// `forall vars :: triggers condition ==> body`
#[derive(Clone)]
struct Part {
    vars: Vec<Local>,
    triggers: Vec<Vec<Expr>>,
    condition: Expr,
    body: Expr,
    side: Side,
}

/// The side of an inhale-exhale assertion that a part comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Both,
    Inhale,
    Exhale,
}

impl Splitter<'_> {
    fn forall(&mut self, forall: &Quantified) -> Expr {
        let (condition, body) = self.guarded(&forall.body);
        let (vars, triggers) = (forall.vars.clone(), forall.triggers.clone());
        let mut parts = Vec::new();
        self.split(Part { vars, triggers, condition, body, side: Side::Both }, &mut parts);
        let conjuncts: Vec<Expr> = parts.into_iter().map(|part| self.assemble(part, forall.weight)).collect();
        let span = self.span;
        conjuncts.into_iter().reduce(|all, next| Expr::boolean(BinOp::And, all, next, span)).expect("there is a part")
    }

    fn guarded(&self, body: &Expr) -> (Expr, Expr) {
        match body.kind() {
            ExprKind::Binary(BinOp::Implies, condition, body) => (condition.clone(), body.clone()),
            _ => (Expr::bool(true, self.span), body.clone()),
        }
    }

    fn split(&mut self, part: Part, parts: &mut Vec<Part>) {
        let with = |body: &Expr| Part { body: body.clone(), ..part.clone() };
        let under = |guard: Expr, body: &Expr| Part { condition: and(&part.condition, guard), ..with(body) };
        match part.body.kind() {
            _ if part.body.is_pure() => parts.push(part),
            ExprKind::Binary(BinOp::And, left, right) => {
                self.split(with(left), parts);
                self.split(with(right), parts);
            }
            ExprKind::Binary(BinOp::Implies, guard, body) => self.split(under(guard.clone(), body), parts),
            ExprKind::Cond(test, then, otherwise) => {
                self.split(under(test.clone(), then), parts);
                self.split(under(test.negated(), otherwise), parts);
            }
            ExprKind::InhaleExhale(inhaled, exhaled) => {
                for (side, body) in [(Side::Inhale, inhaled), (Side::Exhale, exhaled)] {
                    if part.side == Side::Both || part.side == side {
                        self.split(Part { side, ..with(body) }, parts);
                    }
                }
            }
            ExprKind::Quantified(_) => {
                let merged = self.merge(&part);
                self.split(merged, parts);
            }
            ExprKind::Let { var, value, body } => {
                let mut inner = Vec::new();
                self.split(Part { condition: Expr::bool(true, self.span), ..with(body) }, &mut inner);
                parts.extend(inner.into_iter().map(|it| self.bind(var, value, &part.condition, it)));
            }
            _ => parts.push(part),
        }
    }

    /// Joins the quantifier that is the part's body with the part's own.
    fn merge(&mut self, outer: &Part) -> Part {
        let ExprKind::Quantified(inner) = outer.body.kind() else { return outer.clone() };
        let (condition, body) = self.guarded(&inner.body);
        let vars = [&outer.vars[..], &inner.vars].concat();
        let mut triggers: Vec<Vec<Expr>> = match (&outer.triggers[..], &inner.triggers[..]) {
            (only, []) | ([], only) => only.to_vec(),
            (left, right) => left.iter().flat_map(|a| right.iter().map(move |b| [&a[..], b].concat())).collect(),
        };
        triggers.retain(|set| vars.iter().all(|var| set.iter().any(|term| term.free_vars().contains_key(&var.name))));
        let guard = self.unshadowed(&outer.condition, &inner.vars);
        Part { vars, triggers, condition: and(&guard, condition), body, side: outer.side }
    }

    /// Puts a part of a `let`'s body back under the `let`, and under the condition around that.
    fn bind(&mut self, var: &Local, value: &Expr, condition: &Expr, part: Part) -> Part {
        let span = self.span;
        let (value, condition) = (self.unshadowed(value, &part.vars), self.unshadowed(condition, &part.vars));
        let wrap = |body| Expr::new(ExprKind::Let { var: var.clone(), value: value.clone(), body }, Type::Bool, span);
        let binding = [(var.name.clone(), self.names.rename_bound(&value))];
        let inline = |set: &Vec<Expr>| set.iter().map(|term| term.substitute(&binding)).collect::<Vec<_>>();
        let triggers = part.triggers.iter().map(inline).collect();
        if part.body.is_pure() {
            let body = wrap(Expr::boolean(BinOp::Implies, part.condition, part.body, span));
            Part { triggers, condition, body, ..part }
        } else if is_displaced(var, &value, &part.body) {
            let defined = Expr::boolean(BinOp::Eq, Expr::var(var, span), value.clone(), span);
            let guard = self.unshadowed(&and(&condition, defined), std::slice::from_ref(var));
            let vars = [&part.vars[..], std::slice::from_ref(var)].concat();
            Part { vars, triggers: Vec::new(), condition: and(&guard, part.condition), ..part }
        } else {
            // The `let` stays in the condition, so that its value is checked even if the resource does not use it.
            let body = part.body.substitute(&binding);
            Part { triggers, condition: and(&condition, wrap(part.condition)), body, ..part }
        }
    }

    /// `expr`, ready to move into the scope of `vars`.
    fn unshadowed(&mut self, expr: &Expr, vars: &[Local]) -> Expr {
        let clashes = |it: &Expr| it.bound_vars().iter().any(|bound| vars.iter().any(|var| var.name == bound.name));
        if expr.contains(&clashes) { self.names.rename_bound(expr) } else { expr.clone() }
    }

    fn assemble(&mut self, part: Part, weight: Option<u32>) -> Expr {
        let Part { vars, triggers, condition, body, side } = part;
        // Wands and `asserting` may hold quantified permissions of their own.
        let body =
            Expr::boolean(BinOp::Implies, normalise(&condition, self.names), normalise(&body, self.names), self.span);
        let triggers = triggers.iter().map(|set| set.iter().map(|it| normalise(it, self.names)).collect()).collect();
        let forall = Quantified { quantifier: Quantifier::Forall, vars, triggers, body, weight };
        let forall = Expr::new(ExprKind::Quantified(forall), Type::Bool, self.span);
        let nothing = Expr::bool(true, self.span);
        match side {
            Side::Both => forall,
            Side::Inhale => Expr::new(ExprKind::InhaleExhale(forall, nothing), Type::Bool, self.span),
            Side::Exhale => Expr::new(ExprKind::InhaleExhale(nothing, forall), Type::Bool, self.span),
        }
    }
}

/// Whether the value, in place of the variable, would be read in another heap. The variable is then quantified over.
fn is_displaced(var: &Local, value: &Expr, body: &Expr) -> bool {
    use ExprKind::{App, Applying, CurrentPerm, Field, ForPerm, Old, Unfolding, Wand};
    let current = value.replace(&mut |it| matches!(it.kind(), Old(..)).then(|| Expr::bool(true, it.span())));
    let reads = |it: &Expr| matches!(it.kind(), Field(..) | App { .. } | CurrentPerm(_) | ForPerm { .. });
    let moves = |it: &Expr| matches!(it.kind(), Old(..) | Unfolding(..) | Applying(..) | Wand(..));
    current.contains(&reads) && body.contains(&|it| moves(it) && it.free_vars().contains_key(&var.name))
}

fn and(left: &Expr, right: Expr) -> Expr {
    Expr::boolean(BinOp::And, left.clone(), right, left.span())
}
