//! The proof methods of a function. They follow its evaluation, and check each application where it is reached.

use germanium_ir::{Annotation, BinOp, Block, Expr, ExprKind, Function, Local, Method, Span, Stmt, StmtKind, Type};

use super::clauses::Tuple;
use super::instances::positive;
use super::obligations::{Callee, Caller, Encoder, Subject};

impl<'p> Encoder<'p, '_> {
    /// A method each for the body, the postconditions and the preconditions, where they have anything to prove.
    pub(super) fn prove_function(&mut self, function: &'p Function, exact_amounts: bool) -> Vec<Method> {
        let Some(tuple) = Tuple::among(&function.decreases) else { return Vec::new() };
        let span = function.span;
        let tracks_nesting = self.instances.occur_in(&tuple);
        let caller = self.caller(Subject::Function, &function.name, &tuple);
        let result = self.names.local("$result", function.ty.clone(), span);
        let name_result = |post: &Expr| {
            post.replace(&mut |it| (*it.kind() == ExprKind::Result).then(|| Expr::var(&result, it.span())))
        };
        let posts = Expr::all(function.posts.iter().map(name_result), span);
        let pres = Expr::all(function.pres.iter().cloned(), span);

        let mut walker = Walker { encoder: self, caller, tracks_nesting, is_consumed: false };
        let proofs = [
            (
                "",
                &function.pres[..],
                Vec::new(),
                function.body.as_ref().map_or(Vec::new(), |it| walker.either_side(it)),
            ),
            ("_posts", &function.pres[..], vec![result.clone()], walker.either_side(&posts)),
            ("_pres", &[], Vec::new(), walker.either_side(&pres)),
        ];
        let mark = Annotation { key: Annotation::TERMINATION_PROOF.to_owned(), values: Vec::new() };
        let annotations = function.annotations.iter().filter(|it| it.key != "opaque").chain([&mark]);
        let needed = proofs.into_iter().filter(|(.., stmts)| !stmts.is_empty());
        let methods = needed.map(|(part, pres, locals, stmts)| Method {
            name: self.names.name(&format!("{}{part}_termination_proof", function.name)),
            params: function.params.clone(),
            results: Vec::new(),
            pres: pres.to_vec(),
            posts: Vec::new(),
            decreases: Vec::new(),
            body: Some(Block { locals, stmts, span }),
            annotations: annotations.clone().cloned().collect(),
            intrinsic: None,
            span,
        });
        methods.map(|method| if exact_amounts { method } else { with_wildcards(method) }).collect()
    }
}

struct Walker<'e, 'p, 'n> {
    encoder: &'e mut Encoder<'p, 'n>,
    caller: Caller<'p>,
    tracks_nesting: bool,
    /// The assertion at hand is one that evaluating the function consumes, rather than its precondition.
    is_consumed: bool,
}

/// Each of these gives no statement at all for an expression that has nothing to prove.
impl Walker<'_, '_, '_> {
    /// A contract is evaluated both when it is inhaled and when it is exhaled.
    fn either_side(&mut self, expr: &Expr) -> Vec<Stmt> {
        if !expr.contains(&|it| matches!(it.kind(), ExprKind::InhaleExhale(..))) {
            return self.checks(expr);
        }
        let inhaled = self.checks(&one_side(expr, true));
        let mut stmts = self.aside(inhaled, expr.span());
        stmts.extend(self.checks(&one_side(expr, false)));
        stmts
    }

    fn checks(&mut self, expr: &Expr) -> Vec<Stmt> {
        let mut stmts = Vec::new();
        self.push_checks(expr, &mut stmts);
        stmts
    }

    fn push_checks(&mut self, expr: &Expr, out: &mut Vec<Stmt>) {
        let span = expr.span();
        match expr.kind() {
            ExprKind::Binary(BinOp::And, ..) if !expr.is_pure() => self.separating_conjunction(expr, out),
            ExprKind::Binary(op @ (BinOp::And | BinOp::Or | BinOp::Implies), left, right) => {
                self.push_checks(left, out);
                let guard = if *op == BinOp::Or { left.negated() } else { left.clone() };
                out.extend(branch(guard, self.checks(right), Vec::new()));
            }
            ExprKind::Cond(test, then, otherwise) => {
                self.push_checks(test, out);
                out.extend(branch(test.clone(), self.checks(then), self.checks(otherwise)));
            }
            ExprKind::Let { var, value, body } => {
                self.push_checks(value, out);
                let value = self.encoder.names.rename_bound(value);
                let defined = Expr::boolean(BinOp::Eq, Expr::var(var, span), value, span);
                let inner = after(Stmt::new(StmtKind::Inhale(defined), span), self.checks(body));
                out.extend(for_any(std::slice::from_ref(var), inner, span));
            }
            ExprKind::Quantified(it) => out.extend(for_any(&it.vars, self.checks(&it.body), span)),
            ExprKind::ForPerm { vars, resource, body } => {
                let held = positive(&Expr::new(ExprKind::CurrentPerm(resource.clone()), Type::Perm, span));
                let inner = held.and_then(|held| branch(held, self.checks(body), Vec::new()));
                out.extend(for_any(vars, Vec::from_iter(inner), span));
            }
            ExprKind::Unfolding(acc, body) => {
                acc.for_each_child(|operand| self.push_checks(operand, out));
                let inner = self.checks(body);
                let mut unfold = Stmt::new(StmtKind::Unfold(acc.clone()), span);
                if self.tracks_nesting && !inner.is_empty() {
                    unfold = self.encoder.unfold_with_nesting(unfold);
                }
                out.extend(self.aside(after(unfold, inner), span));
            }
            ExprKind::Applying(wand, body) => {
                wand.for_each_child(|side| self.consumed(side, out));
                let inner = after(Stmt::new(StmtKind::Apply(wand.clone()), span), self.checks(body));
                out.extend(self.aside(inner, span));
            }
            ExprKind::Asserting(assertion, body) => {
                self.consumed(assertion, out);
                self.push_checks(body, out);
            }
            ExprKind::App { function, args, .. } => {
                args.iter().for_each(|arg| self.push_checks(arg, out));
                let Function { name, params, decreases, .. } = self.encoder.members.functions[&**function];
                out.extend(self.encoder.call(&self.caller, &Callee { name, params, clauses: decreases }, args, span));
            }
            // As in Silicon, the arguments of the precondition's resources are not checked. They cannot be recursive.
            ExprKind::Acc(_, amount) if !self.is_consumed => self.push_checks(amount, out),
            ExprKind::Wand(..) if !self.is_consumed => {}
            _ => expr.for_each_child(|operand| self.push_checks(operand, out)),
        }
    }

    fn consumed(&mut self, assertion: &Expr, out: &mut Vec<Stmt>) {
        let outer = std::mem::replace(&mut self.is_consumed, true);
        let inner = self.checks(assertion);
        self.is_consumed = outer;
        out.extend(self.aside(inner, assertion.span()));
    }

    /// Each conjunct is checked with the permissions and facts of those before it.
    fn separating_conjunction(&mut self, assertion: &Expr, out: &mut Vec<Stmt>) {
        let mut before: Vec<&Expr> = Vec::new();
        for conjunct in assertion.conjuncts() {
            let checks = self.checks(conjunct);
            if !checks.is_empty() {
                out.extend(before.drain(..).map(|it| Stmt::new(StmtKind::Inhale(it.clone()), it.span())));
                // The checks of an impure conjunct inhale parts of it, which must not count twice.
                out.extend(if conjunct.is_pure() { checks } else { self.aside(checks, conjunct.span()) });
            }
            // The permissions of what is consumed are held already.
            before.extend((conjunct.is_pure() || !self.is_consumed).then_some(conjunct));
        }
    }

    /// Runs `stmts` on a path of their own, which then ends.
    fn aside(&mut self, mut stmts: Vec<Stmt>, span: Span) -> Vec<Stmt> {
        if stmts.is_empty() {
            return stmts;
        }
        let choice = self.encoder.names.local("aside", Type::Bool, span);
        stmts.push(Stmt::new(StmtKind::Inhale(Expr::bool(false, span)), span));
        let detour = Vec::from_iter(branch(Expr::var(&choice, span), stmts, Vec::new()));
        Vec::from_iter(for_any(&[choice], detour, span))
    }
}

fn branch(condition: Expr, then: Vec<Stmt>, otherwise: Vec<Stmt>) -> Option<Stmt> {
    let span = condition.span();
    (!then.is_empty() || !otherwise.is_empty()).then(|| {
        Stmt::new(
            StmtKind::If { condition, then: Block::new(then, span), otherwise: Block::new(otherwise, span) },
            span,
        )
    })
}

/// `stmts` for arbitrary values of `vars`.
fn for_any(vars: &[Local], stmts: Vec<Stmt>, span: Span) -> Option<Stmt> {
    (!stmts.is_empty()).then(|| Stmt::new(StmtKind::Block(Block { locals: vars.to_vec(), stmts, span }), span))
}

fn after(first: Stmt, mut stmts: Vec<Stmt>) -> Vec<Stmt> {
    if !stmts.is_empty() {
        stmts.insert(0, first);
    }
    stmts
}

fn one_side(expr: &Expr, inhaling: bool) -> Expr {
    expr.replace(&mut |it| match it.kind() {
        ExprKind::InhaleExhale(inhaled, exhaled) => Some(one_side(if inhaling { inhaled } else { exhaled }, inhaling)),
        _ => None,
    })
}

/// In a function it matters only whether an amount is positive. A method gets the same from wildcards.
fn with_wildcards(mut method: Method) -> Method {
    method.pres.iter_mut().for_each(|it| *it = wildcards(it));
    let Some(body) = &mut method.body else { return method };
    body.walk_mut(&mut |stmt| match &mut stmt.kind {
        StmtKind::Unfold(acc) => *acc = some_part(acc),
        _ => stmt.exprs_mut().into_iter().for_each(|it| *it = wildcards(it)),
    });
    method
}

fn wildcards(expr: &Expr) -> Expr {
    expr.replace(&mut |it| match it.kind() {
        ExprKind::Unfolding(acc, body) => {
            Some(Expr::new(ExprKind::Unfolding(some_part(acc), wildcards(body)), it.ty().clone(), it.span()))
        }
        ExprKind::Acc(_, amount) => Some(match positive(amount) {
            Some(held) => Expr::boolean(BinOp::Implies, wildcards(&held), some_part(it), it.span()),
            None => some_part(it),
        }),
        ExprKind::Wand(..) => Some(it.clone()),
        _ => None,
    })
}

fn some_part(acc: &Expr) -> Expr {
    let ExprKind::Acc(location, amount) = acc.kind() else { return acc.clone() };
    let wildcard = Expr::new(ExprKind::Wildcard, Type::Perm, amount.span());
    Expr::new(ExprKind::Acc(wildcards(location), wildcard), Type::Bool, acc.span())
}
