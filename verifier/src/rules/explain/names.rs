//! From symbolic terms back to expressions that have those values in a state.

use germanium_ir::explanation::NAMELESS;
use germanium_ir::{BinOp, Expr, ExprKind, Local, Name, Quantified, Span, Type, UnOp};
use rustc_hash::FxHashMap;

use super::history::exprs_of;
use super::probe::Instance;
use super::{Formula, Scene};
use crate::program::ResourceKind;
use crate::rules::Executor;
use crate::state::{Facts, Heap, State, Store};
use crate::term::{Builtin, Op, Role, Sort, Symbol, Term};

/// Bounds on the variables and fields that are known by name, and on the depth of an expression.
const MOST: usize = 200;
const DEPTH: u32 = 8;

pub(super) struct Names {
    /// Its store has the variables in scope, and no others.
    pub state: State,
    /// The variables, then the fields that can be reached from them, then their old values.
    pub seeds: Vec<(Expr, Term)>,
    /// The terms that are known to be equal, by their representative.
    classes: FxHashMap<Term, Vec<Term>>,
}

impl Names {
    pub(super) fn seed(&self, term: &Term) -> Option<&Expr> {
        self.seeds.iter().find(|(_, value)| value == term).map(|it| &it.0)
    }

    pub(super) fn can_write(&self, expr: &Expr) -> bool {
        expr.free_vars().keys().all(|it| self.state.store.contains_key(it))
    }

    /// Has the variables of this expression come first.
    pub(super) fn prefer(&mut self, expr: &Expr) {
        let wanted = expr.free_vars();
        self.seeds.sort_by_key(|(it, _)| !matches!(it.kind(), ExprKind::Var(name) if wanted.contains_key(name)));
    }
}

impl Executor<'_, '_> {
    /// In the scope of the failure, where the variables of its quantifiers count too.
    pub(super) fn names_at(&self, scene: &Scene, state: &State) -> Names {
        let mut scope = self.scope(self.moments(&scene.state).next().map(|it| &it.place));
        let mut state = state.clone();
        for variable in &scene.env.bound {
            if let Op::Var(name, _) = variable.op()
                && !name.starts_with('%')
                && scope.iter().all(|it| it.name != *name)
            {
                scope.push(Local::new(name.clone(), type_of(variable.sort()), Span::NONE));
                state.store.insert(name.clone(), variable.clone());
            }
        }
        let mut names = self.names(&state, scope);
        scene.failure.reason.subject().inspect(|it| names.prefer(&it.substitute(&scene.env.site.arguments)));
        names
    }

    pub(super) fn names(&self, state: &State, mut scope: Vec<Local>) -> Names {
        // A front end's `x$1` is a later `x`, and its `$t1$f` has no name in the source.
        let all = scope.clone();
        scope.retain(|it| !all.iter().any(|other| other.name.strip_prefix(&*it.name).is_some_and(is_copy_suffix)));
        scope.retain(|it| !it.name.strip_prefix('$').is_some_and(|rest| rest.contains('$')));
        scope.sort_by_key(|it| it.name.starts_with('$'));
        let value = |it: &Local| state.store.get(&it.name).filter(|term| *term.sort() == self.context.sort(&it.ty));
        let mut seeds =
            Vec::from_iter(scope.iter().filter_map(|it| Some((Expr::var(it, Span::NONE), value(it)?.clone()))));
        let store: Store = scope.iter().filter_map(|it| Some((it.name.clone(), value(it)?.clone()))).collect();
        let variables = seeds.clone();
        self.add_fields(state, &state.heap, &mut seeds);
        if !state.heap.is(&state.old) {
            let mut old = variables.clone();
            self.add_fields(state, &state.old, &mut old);
            seeds.extend(old.split_off(variables.len()).into_iter().map(|(it, term)| (in_old(&it), term)));
        }
        let mut classes: FxHashMap<Term, Vec<Term>> = FxHashMap::default();
        for fact in state.path.facts.since(&Facts::default()) {
            for side in fact.term.args().iter().filter(|_| *fact.term.op() == Op::Eq || fact.term.is(Builtin::Same)) {
                classes.entry(state.path.representative(side).clone()).or_default().push(side.clone());
            }
        }
        Names { state: State { store, ..state.clone() }, seeds, classes }
    }

    fn add_fields(&self, state: &State, heap: &Heap, found: &mut Vec<(Expr, Term)>) {
        let mut next = 0;
        while let Some((expr, term)) = found.get(next).cloned().filter(|_| found.len() < MOST) {
            let is_it = |other: &Term| state.path.representative(other) == state.path.representative(&term);
            let is_new = !found[..next].iter().any(|it| is_it(&it.1));
            for (id, holding) in heap.iter().filter(|_| is_new) {
                let resource = self.context.resources.get(id);
                let mut chunks = holding.chunks.iter().chain(&holding.optimistic);
                if let Some(chunk) = chunks.find(|it| resource.kind == ResourceKind::Field && is_it(&it.args[0])) {
                    found.push((self.field(expr.clone(), &resource.name), chunk.value.clone()));
                }
            }
            next += 1;
        }
    }

    fn field(&self, receiver: Expr, name: &Name) -> Expr {
        node(ExprKind::Field(receiver, name.clone()), self.context.members.fields[&**name].ty.clone())
    }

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
        let class = names.classes.get(names.state.path.representative(term)).map_or(&[][..], Vec::as_slice);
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
            Op::App(Symbol::Domain(name)) => {
                let function = name.split('[').next()?.into();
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

    /// Also asks the solver for an alias, and has a name for what has none.
    pub(super) fn name_argument(&mut self, names: &Names, term: &Term) -> Expr {
        let rivals = names.seeds.iter().filter(|it| it.1.sort() == term.sort()).take(16);
        let name = self.name_term(names, term);
        let name =
            name.or_else(|| Some(rivals.into_iter().find(|it| self.check(&names.state, &it.1.same(term)))?.0.clone()));
        name.unwrap_or_else(|| node(ExprKind::Var(NAMELESS.into()), type_of(term.sort())))
    }

    pub(super) fn name_amount(&mut self, names: &Names, amount: &Term) -> Option<Expr> {
        if amount.contains(&Term::is_wildcard) {
            return Some(node(ExprKind::Wildcard, Type::Perm));
        }
        self.name_term(names, amount)
    }

    /// The location alone. Where the member writes that very instance, it is in the member's words.
    pub(super) fn name_instance(&mut self, names: &Names, instance: &Instance) -> Expr {
        let resource = self.context.resources.get(instance.resource);
        if resource.kind == ResourceKind::Predicate {
            let mut written = self.written_instances(&names.state, resource.id);
            let is_preferred = |it: &Expr| it.free_vars().keys().all(|name| !name.starts_with('$'));
            written.retain(|(it, args)| is_preferred(it) && names.state.path.knows_equal(args, &instance.args));
            let plainly = node(ExprKind::Predicate(resource.name.clone(), self.name_all(names, instance)), Type::Bool);
            return written.iter().find(|it| it.0 == plainly).or(written.first()).map_or(plainly, |it| it.0.clone());
        }
        let mut args = self.name_all(names, instance);
        if resource.kind == ResourceKind::Field {
            return self.field(args.remove(0), &resource.name);
        }
        let mut wand = None;
        for expr in exprs_of(self.witness().member).into_iter().chain(self.context.program.exprs()) {
            expr.walk(&mut |it| {
                let located = self.context.resources.locate(it).filter(|(own, _)| own.id == resource.id);
                wand = wand.or(located.map(|(_, written)| (it, written)));
            });
        }
        let (wand, written) = wand.expect("each shape is that of a wand in the program");
        wand.replace(&mut |it| written.iter().position(|arg| arg.address() == it.address()).map(|at| args[at].clone()))
    }

    fn name_all(&mut self, names: &Names, instance: &Instance) -> Vec<Expr> {
        instance.args.iter().map(|it| self.name_argument(names, it)).collect()
    }

    /// As an assertion, with its amount.
    pub(super) fn name_permission(&mut self, names: &Names, instance: &Instance) -> Expr {
        let location = self.name_instance(names, instance);
        if matches!(location.kind(), ExprKind::Wand(..)) {
            return location;
        }
        let amount = self.plain_amount(&names.state, &instance.amount);
        let amount =
            self.name_amount(names, &amount).unwrap_or_else(|| node(ExprKind::Var(NAMELESS.into()), Type::Perm));
        node(ExprKind::Acc(location, amount), Type::Bool)
    }

    /// The formula over the variables in scope.
    pub(super) fn restate(&mut self, names: &Names, formula: &Formula) -> Expr {
        let mut bindings = Vec::new();
        for name in formula.expr.free_vars().into_keys() {
            let value = formula.store.get(&name).filter(|&value| names.state.store.get(&name) != Some(value));
            bindings.extend(value.map(|value| (name, self.name_argument(names, value))));
        }
        formula.expr.substitute(&bindings)
    }
}

pub(super) fn node(kind: ExprKind, ty: Type) -> Expr {
    Expr::new(kind, ty, Span::NONE)
}

fn is_copy_suffix(suffix: &str) -> bool {
    suffix.strip_prefix('$').is_some_and(|number| number.parse::<u32>().is_ok())
}

fn is_old(expr: &Expr) -> bool {
    matches!(expr.kind(), ExprKind::Old(..))
}

fn in_old(expr: &Expr) -> Expr {
    node(ExprKind::Old(None, expr.clone()), expr.ty().clone())
}

fn negation(expr: &Expr) -> Expr {
    let ExprKind::Binary(op, left, right) = expr.kind() else { return expr.negated() };
    let opposite = match op {
        BinOp::Eq => BinOp::Ne,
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

/// A generic domain keeps its arguments in its name, which gives the same sort again.
pub(super) fn type_of(sort: &Sort) -> Type {
    let inner = |sort: &Sort| type_of(sort).into();
    match sort {
        Sort::Bool => Type::Bool,
        Sort::Int => Type::Int,
        Sort::Perm => Type::Perm,
        Sort::Ref => Type::Ref,
        Sort::Seq(element) => Type::Seq(inner(element)),
        Sort::Set(element) => Type::Set(inner(element)),
        Sort::Multiset(element) => Type::Multiset(inner(element)),
        Sort::Map(key, value) => Type::Map(inner(key), inner(value)),
        Sort::Domain(name) | Sort::Interpreted(name) => Type::Domain(name.clone(), [].into()),
        Sort::Snapshot | Sort::ValueMap(_) => Type::Domain(sort.to_string().into(), [].into()),
    }
}
