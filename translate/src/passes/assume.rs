//! `assume A` as `inhale`s of pure facts: it learns that the permissions of `A` are held, and gains none.
//!
//! `acc(R, p)` becomes `perm(R) >= p + ..`, where the sum has what earlier conjuncts claim of the same resource.

use germanium_ir::{
    BinOp, Block, Domain, DomainFunction, Expr, ExprKind, FreshNames, Local, Name, Program, Quantified, Quantifier,
    Span, Stmt, StmtKind, Type,
};
use rustc_hash::FxHashMap;

use super::quantified;

pub(super) fn desugar(program: &mut Program, names: &mut FreshNames) {
    let mut functions = Vec::new();
    for body in program.methods.iter_mut().flat_map(|it| &mut it.body) {
        body.walk_mut(&mut |stmt| {
            let StmtKind::Assume(assertion) = &stmt.kind else { return };
            let assertion = quantified::split_all(assertion, names);
            let mut rewriter = Rewriter::new(&assertion, names, &mut functions);
            let facts = assertion.conjuncts().into_iter().map(|conjunct| rewriter.fact(conjunct));
            let mut inhales: Vec<Stmt> = facts
                .map(|it| Stmt { span: it.span(), kind: StmtKind::Inhale(it), blame: stmt.blame.clone() })
                .collect();
            *stmt = match inhales.len() {
                1 => inhales.remove(0),
                _ => Stmt::new(StmtKind::Block(Block::new(inhales, stmt.span)), stmt.span),
            };
        });
    }
    if !functions.is_empty() {
        let (name, span) = (names.name("Assumed"), Span::NONE);
        let (type_params, axioms) = (Vec::new(), Vec::new());
        program.domains.push(Domain { name, type_params, functions, axioms, interpretation: None, span });
    }
}

/// Calls `f` on each `acc` and each wand that the assertion claims.
fn for_each_claim<'e>(assertion: &'e Expr, f: &mut impl FnMut(&'e Expr)) {
    match assertion.kind() {
        ExprKind::Acc(..) | ExprKind::Wand(..) => f(assertion),
        ExprKind::Binary(BinOp::And, left, right) | ExprKind::Cond(_, left, right) => {
            for_each_claim(left, f);
            for_each_claim(right, f);
        }
        ExprKind::Binary(BinOp::Implies, _, body)
        | ExprKind::InhaleExhale(body, _)
        | ExprKind::Let { body, .. }
        | ExprKind::Unfolding(_, body) => for_each_claim(body, f),
        ExprKind::Quantified(it) if !assertion.is_pure() => for_each_claim(&it.body, f),
        _ => {}
    }
}

/// The field or predicate of a location, and its arguments.
fn parts(location: &Expr) -> Option<(&Name, &[Expr])> {
    match location.kind() {
        ExprKind::Field(receiver, name) => Some((name, std::slice::from_ref(receiver))),
        ExprKind::Predicate(name, args) => Some((name, args)),
        _ => None,
    }
}

/// What an earlier conjunct claims of a location: `amount` if `condition` holds. Both speak of its arguments as
/// `params`.
struct Claim {
    resource: Name,
    params: Vec<Local>,
    condition: Expr,
    amount: Expr,
}

struct Rewriter<'a> {
    names: &'a mut FreshNames,
    functions: &'a mut Vec<DomainFunction>,
    earlier: Vec<Claim>,
    /// For each field and predicate, how many of its claims are still to come.
    remaining: FxHashMap<Name, usize>,
}

impl<'a> Rewriter<'a> {
    fn new(assertion: &Expr, names: &'a mut FreshNames, functions: &'a mut Vec<DomainFunction>) -> Self {
        let mut remaining: FxHashMap<Name, usize> = FxHashMap::default();
        for_each_claim(assertion, &mut |claim| {
            if let ExprKind::Acc(location, _) = claim.kind()
                && let Some((name, _)) = parts(location)
            {
                *remaining.entry(name.clone()).or_default() += 1;
            }
        });
        Rewriter { names, functions, earlier: Vec::new(), remaining }
    }

    fn fact(&mut self, assertion: &Expr) -> Expr {
        let kind = match assertion.kind() {
            ExprKind::Acc(location, amount) => return self.single(assertion, location, amount),
            ExprKind::Wand(..) => return self.holds(assertion),
            ExprKind::Quantified(forall) if !assertion.is_pure() => return self.quantified(forall, assertion.span()),
            ExprKind::InhaleExhale(inhaled, _) => return self.fact(inhaled).at(assertion.span()),
            ExprKind::Binary(BinOp::And, left, right) => {
                ExprKind::Binary(BinOp::And, self.fact(left), self.fact(right))
            }
            ExprKind::Binary(BinOp::Implies, guard, body) => {
                ExprKind::Binary(BinOp::Implies, guard.clone(), self.guarded(guard, body))
            }
            ExprKind::Cond(test, then, otherwise) => {
                ExprKind::Cond(test.clone(), self.guarded(test, then), self.guarded(&test.negated(), otherwise))
            }
            ExprKind::Let { var, value, body } => {
                let body = self.enclosed(body, |it| Expr::bind(var, value, it.clone()));
                ExprKind::Let { var: var.clone(), value: value.clone(), body }
            }
            ExprKind::Unfolding(acc, body) => {
                let unfolding =
                    |it: &Expr| Expr::new(ExprKind::Unfolding(acc.clone(), it.clone()), it.ty().clone(), it.span());
                ExprKind::Unfolding(acc.clone(), self.enclosed(body, unfolding))
            }
            _ => return assertion.clone(),
        };
        Expr::new(kind, Type::Bool, assertion.span())
    }

    /// For later conjuncts, the claims of `assertion` count only where `guard` holds.
    fn guarded(&mut self, guard: &Expr, assertion: &Expr) -> Expr {
        let first = self.earlier.len();
        let fact = self.fact(assertion);
        for claim in &mut self.earlier[first..] {
            claim.condition = Expr::boolean(BinOp::And, guard.clone(), claim.condition.clone(), guard.span());
        }
        fact
    }

    /// `export` makes an expression of `assertion` meaningful outside the construct that it is in.
    fn enclosed(&mut self, assertion: &Expr, export: impl Fn(&Expr) -> Expr) -> Expr {
        let first = self.earlier.len();
        let fact = self.fact(assertion);
        for claim in &mut self.earlier[first..] {
            (claim.condition, claim.amount) = (export(&claim.condition), export(&claim.amount));
        }
        fact
    }

    fn single(&mut self, acc: &Expr, location: &Expr, amount: &Expr) -> Expr {
        let (fact, span) = (self.holds(acc), acc.span());
        if let Some((name, args, params)) = self.claimed_again(location) {
            let same = params.iter().zip(args).map(|(param, arg)| equal(Expr::var(param, span), arg.clone()));
            let condition = Expr::all(same.collect::<Vec<_>>(), span);
            self.earlier.push(Claim { resource: name.clone(), params, condition, amount: amount.clone() });
        }
        fact
    }

    /// A later conjunct must know whether its location is among those of this one, and for which values of the
    /// variables. Fresh functions say so. They only choose values that exist, so they assume no injectivity.
    fn quantified(&mut self, forall: &Quantified, span: Span) -> Expr {
        let [part] = &forall.parts()[..] else { unreachable!("quantified permissions have been split") };
        let (condition, claim) = (&part.condition(span), part.leaf);
        let implies = |left, right| Expr::boolean(BinOp::Implies, left, right, span);
        let for_all = |vars: &[Local], triggers: Vec<Vec<Expr>>, body| {
            let it = Quantified { quantifier: Quantifier::Forall, vars: vars.to_vec(), triggers, body, weight: None };
            Expr::new(ExprKind::Quantified(it), Type::Bool, span)
        };
        let fact = for_all(&forall.vars, forall.triggers.clone(), part.around(self.holds(claim), span));
        let ExprKind::Acc(location, amount) = claim.kind() else { return fact };
        let Some((name, args, params)) = self.claimed_again(location) else { return fact };
        let (args, amount) = (&Vec::from_iter(args.iter().map(|arg| part.with_lets(arg))), part.with_lets(amount));

        let place: Vec<Expr> = params.iter().map(|it| Expr::var(it, span)).collect();
        let image = self.declare("image", &params, Type::Bool);
        let in_image = |args: &[Expr]| apply(&image, args, Type::Bool, span);
        let mut chosen = Vec::new();
        for var in &forall.vars {
            let inverse = self.declare("inverse", &params, var.ty.clone());
            chosen.push((var.name.clone(), apply(&inverse, &place, var.ty.clone(), span)));
        }
        let same = args.iter().zip(&place).map(|(arg, param)| equal(arg.substitute(&chosen), param.clone()));
        let witnessed = Expr::all([condition.substitute(&chosen)].into_iter().chain(same).collect::<Vec<_>>(), span);
        let covers = for_all(&forall.vars, Vec::new(), implies(condition.clone(), in_image(args)));
        let inverts = match implies(in_image(&place), witnessed) {
            ground if params.is_empty() => ground,
            open => for_all(&params, vec![vec![in_image(&place)]], open),
        };
        let (condition, amount) = (in_image(&place), amount.substitute(&chosen));
        self.earlier.push(Claim { resource: name.clone(), params, condition, amount });
        Expr::all([fact, covers, inverts], span)
    }

    /// `perm(R) >= ..` for an `acc` or a wand.
    fn holds(&mut self, claim: &Expr) -> Expr {
        let span = claim.span();
        let perm = |kind| Expr::new(kind, Type::Perm, span);
        let (resource, mut total) = match claim.kind() {
            ExprKind::Acc(location, amount) => (location, amount.clone()),
            _ => (claim, perm(ExprKind::FullPerm)),
        };
        if let Some((name, args)) = parts(resource) {
            for earlier in self.earlier.iter().filter(|it| it.resource == *name) {
                let [condition, amount] =
                    [&earlier.condition, &earlier.amount].map(|it| at_place(it, &earlier.params, args, self.names));
                let share = perm(ExprKind::Cond(condition, amount, perm(ExprKind::NoPerm)));
                total = perm(ExprKind::Binary(BinOp::Add, total, share));
            }
        }
        Expr::boolean(BinOp::Ge, perm(ExprKind::CurrentPerm(resource.clone())), total, span)
    }

    /// Counts a claim of the location. If another of its resource follows, gives a parameter for each argument.
    fn claimed_again<'e>(&mut self, location: &'e Expr) -> Option<(&'e Name, &'e [Expr], Vec<Local>)> {
        let (name, args) = parts(location)?;
        let remaining = self.remaining.get_mut(name)?;
        *remaining -= 1;
        let param = |arg: &Expr| self.names.local("place", arg.ty().clone(), arg.span());
        (*remaining > 0).then(|| (name, args, args.iter().map(param).collect()))
    }

    /// One function for each statement is enough: a symbolic path passes a statement at most once.
    fn declare(&mut self, base: &str, params: &[Local], ty: Type) -> Name {
        let name = self.names.name(base);
        self.functions.push(DomainFunction {
            name: name.clone(),
            params: params.to_vec(),
            ty,
            unique: false,
            interpretation: None,
            intrinsic: None,
            span: Span::NONE,
        });
        name
    }
}

/// The expression with `args` for `params`.
fn at_place(expr: &Expr, params: &[Local], args: &[Expr], names: &mut FreshNames) -> Expr {
    let here = Vec::from_iter(params.iter().map(|param| param.name.clone()).zip(args.iter().cloned()));
    names.rename_bound(expr).with_values(&here, names)
}

fn apply(function: &Name, args: &[Expr], ty: Type, span: Span) -> Expr {
    Expr::new(ExprKind::DomainApp { function: function.clone(), type_args: Vec::new(), args: args.to_vec() }, ty, span)
}

fn equal(left: Expr, right: Expr) -> Expr {
    let span = left.span();
    Expr::boolean(BinOp::Eq, left, right, span)
}
