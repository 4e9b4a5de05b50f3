//! A change of variables that takes `+` and `-` out of triggers: `{ f(i + 1) } P(i)` becomes `{ f(j) } P(j - 1)`.

use germanium_ir::{BinOp, Expr, ExprKind, FreshNames, Local, Name, Quantified, Quantifier, Span, Type};
use indexmap::IndexMap;

use super::candidates::is_offset;

/// Fails if an offset in the triggers is not a sum with exactly one occurrence of one bound variable.
pub(super) fn eliminate(quantified: &Quantified, names: &mut FreshNames, span: Span) -> Option<Quantified> {
    let mut offsets: IndexMap<Expr, Option<Offset>> = IndexMap::new();
    let mut name_offset = |it: &Expr| {
        let offset =
            is_offset(it).then(|| offsets.entry(it.clone()).or_insert_with(|| Offset::of(it, quantified, names)))?;
        Some(offset.as_ref().map_or(it.clone(), |offset| Expr::var(&offset.fresh, it.span())))
    };
    let rename = |set: &Vec<Expr>| set.iter().map(|term| term.replace(&mut name_offset)).collect();
    let triggers: Vec<Vec<Expr>> = quantified.triggers.iter().map(rename).collect();
    let offsets: IndexMap<Expr, Offset> =
        offsets.into_iter().map(|(term, it)| Some((term, it?))).collect::<Option<_>>()?;

    // A variable that a trigger still mentions stays. Any other is replaced by its first solution.
    let (mut vars, mut solutions, mut links) = (Vec::new(), Vec::new(), Expr::bool(true, span));
    for var in &quantified.vars {
        let mut values: Vec<Expr> =
            offsets.values().filter(|it| it.var == var.name).map(|it| it.solution.clone()).collect();
        if values.is_empty() || triggers.iter().any(|set| mentions(set, &var.name)) {
            vars.push(var.clone());
            values.insert(0, Expr::var(var, span));
        } else {
            solutions.push((var.name.clone(), values[0].clone()));
        }
        for other in &values[1..] {
            let same = Expr::boolean(BinOp::Eq, values[0].clone(), other.clone(), span);
            links = Expr::boolean(BinOp::And, links, same, span);
        }
    }
    vars.extend(offsets.values().map(|it| it.fresh.clone()));

    let mut renamed = |it: &Expr| Some(Expr::var(&is_offset(it).then(|| offsets.get(it))??.fresh, it.span()));
    let body = quantified.body.replace(&mut renamed).substitute(&solutions);
    let is_conjunction = quantified.quantifier == Quantifier::Exists && *links.kind() != ExprKind::Bool(true);
    let body = Expr::boolean(if is_conjunction { BinOp::And } else { BinOp::Implies }, links, body, span);
    Some(Quantified { triggers: covering(triggers, &vars), vars, body, ..*quantified })
}

/// A sum in a trigger, which `fresh` stands for; then `var` equals `solution`.
struct Offset {
    fresh: Local,
    var: Name,
    solution: Expr,
}

impl Offset {
    fn of(sum: &Expr, quantified: &Quantified, names: &mut FreshNames) -> Option<Offset> {
        let mut occurrences = Vec::new();
        sum.walk(&mut |it| match it.kind() {
            ExprKind::Var(name) if quantified.vars.iter().any(|var| var.name == *name) => occurrences.push(name),
            _ => {}
        });
        let [var] = occurrences[..] else { return None };
        // The solution is evaluated outside the body's guards and `old`s, so it must be total and heap-independent.
        let is_plain = |it: &Expr| is_offset(it) || matches!(it.kind(), ExprKind::Var(_) | ExprKind::Int(_));
        if sum.contains(&|it| !is_plain(it) && !is_total(it)) {
            return None;
        }
        let fresh = Local::new(names.numbered(&format!("__rw_{var}"), 1), Type::Int, sum.span());
        let solution = solve(sum, var, Expr::var(&fresh, sum.span()))?;
        Some(Offset { fresh, var: var.clone(), solution })
    }
}

fn is_total(expr: &Expr) -> bool {
    match expr.kind() {
        ExprKind::Binary(BinOp::Index, ..) | ExprKind::Update(..) => false,
        ExprKind::DomainApp { .. } => true,
        _ => expr.is_collection_operation(),
    }
}

/// The value of `var` for which `sum` equals `value`.
fn solve(sum: &Expr, var: &Name, value: Expr) -> Option<Expr> {
    let arithmetic = |op, left: &Expr, right: &Expr| {
        Expr::new(ExprKind::Binary(op, left.clone(), right.clone()), Type::Int, sum.span())
    };
    match sum.kind() {
        ExprKind::Var(_) => Some(value),
        ExprKind::Binary(op @ (BinOp::Add | BinOp::Sub), left, right) => {
            match (op, mentions(std::slice::from_ref(left), var)) {
                (BinOp::Add, true) => solve(left, var, arithmetic(BinOp::Sub, &value, right)),
                (BinOp::Add, false) => solve(right, var, arithmetic(BinOp::Sub, &value, left)),
                (_, true) => solve(left, var, arithmetic(BinOp::Add, &value, right)),
                (_, false) => solve(right, var, arithmetic(BinOp::Sub, left, &value)),
            }
        }
        _ => None,
    }
}

/// The solver ignores a trigger that misses a variable. If all do, their terms together make one that does not.
fn covering(triggers: Vec<Vec<Expr>>, vars: &[Local]) -> Vec<Vec<Expr>> {
    let (complete, partial): (Vec<_>, Vec<_>) =
        triggers.into_iter().partition(|set| vars.iter().all(|var| mentions(set, &var.name)));
    if !complete.is_empty() {
        return complete;
    }
    let mut merged: Vec<Expr> = Vec::new();
    for term in partial.into_iter().flatten() {
        let adds = |var: &Local| mentions(std::slice::from_ref(&term), &var.name) && !mentions(&merged, &var.name);
        if vars.iter().any(adds) {
            merged.push(term);
        }
    }
    vec![merged]
}

fn mentions(terms: &[Expr], var: &Name) -> bool {
    terms.iter().any(|term| term.contains(&|it| matches!(it.kind(), ExprKind::Var(name) if name == var)))
}
