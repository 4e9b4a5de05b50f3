//! Whole values for collections and ADTs.
//!
//! The solver's model has only the few elements that it has had to think about. So a value is assumed to be a literal of
//! unknown elements, the smallest that is not refuted, and the model is asked for those.

use germanium_ir::{BinOp, Expr, ExprKind, Name, Span, Type};
use indexmap::{IndexMap, IndexSet};

use super::names::node;
use crate::rules::Executor;
use crate::state::State;
use crate::term::{Builtin, Op, Sort, Term};

/// Bounds on the elements of a collection, and on nesting.
const ELEMENTS: usize = 10;
const DEPTH: usize = 5;

#[derive(Clone)]
pub(super) enum Shape {
    Atom(Term),
    Collection(Type, Vec<Shape>),
    Map(Type, Vec<(Shape, Shape)>),
    Constructed(Name, Vec<Shape>),
    /// Too large to spell out.
    Unknown,
    /// The solver refutes each constructor.
    Impossible,
}

/// Values as Z3 prints them.
pub(super) struct Model(IndexMap<Term, String>);

impl Executor<'_, '_> {
    /// Assumes a shape for the term.
    pub(super) fn shape(&mut self, state: &mut State, term: &Term, ty: &Type, depth: usize) -> Shape {
        let shape = match ty {
            _ if matches!(term.sort(), Sort::Snapshot | Sort::ValueMap(_)) => None,
            Type::Seq(_) | Type::Set(_) | Type::Multiset(_) | Type::Map(..) if depth < DEPTH => {
                (0..=ELEMENTS).find_map(|size| self.try_size(state, term, ty, size, depth))
            }
            Type::Seq(_) | Type::Set(_) | Type::Multiset(_) | Type::Map(..) => None,
            _ => match self.constructions(ty) {
                Some((own, cases)) if depth < DEPTH => {
                    let shape = cases.iter().find_map(|case| self.try_constructor(state, (&own, term), case, depth));
                    shape.or(Some(Shape::Impossible))
                }
                Some(_) => None,
                None => {
                    if *ty == Type::Ref {
                        self.assume_exclusive(state, term);
                    }
                    Some(Shape::Atom(term.clone()))
                }
            },
        };
        shape.unwrap_or(Shape::Unknown)
    }

    fn try_size(&mut self, state: &mut State, term: &Term, ty: &Type, size: usize, depth: usize) -> Option<Shape> {
        let types = ty.components();
        let mut fresh =
            |ty: &Type| Vec::from_iter((0..size).map(|_| self.fresh("element", &[], self.context.sort(ty))));
        let (keys, values) = (fresh(types[0]), types.get(1).map_or_else(Vec::new, |it| fresh(it)));
        let mut literal = Term::empty(term.sort().clone());
        let mut facts = vec![term.apply(Builtin::Size, &[]).equals(&Term::int(size))];
        for (index, key) in keys.iter().enumerate() {
            let one = std::slice::from_ref(key);
            let (longer, fact) = match ty {
                Type::Seq(_) => {
                    let last = key.apply(Builtin::Singleton, &[]);
                    let is_there = term.apply(Builtin::Index, &[Term::int(index)]).equals(key);
                    (if index == 0 { last } else { literal.apply(Builtin::Append, &[last]) }, is_there)
                }
                Type::Set(_) => (literal.apply(Builtin::Insert, one), term.apply(Builtin::Contains, one)),
                Type::Multiset(_) => {
                    (literal.apply(Builtin::Insert, one), term.apply(Builtin::Count, one).is_positive())
                }
                _ => {
                    let has_key = term.apply(Builtin::Keys, &[]).apply(Builtin::Contains, one);
                    let maps = term.apply(Builtin::Index, one).equals(&values[index]);
                    (literal.apply(Builtin::Update, &[key.clone(), values[index].clone()]), has_key.and(&maps))
                }
            };
            literal = longer;
            facts.push(fact);
            if matches!(ty, Type::Set(_) | Type::Map(..)) {
                facts.extend(keys[..index].iter().map(|earlier| earlier.same(key).not()));
            }
        }
        facts.push(term.equals(&literal));
        self.try_assuming(state, Term::all(facts)).then_some(())?;
        let mut shapes =
            |terms: &[Term], ty| Vec::from_iter(terms.iter().map(|it| self.shape(state, it, ty, depth + 1)));
        let keys = shapes(&keys, types[0]);
        Some(match types.get(1) {
            Some(value) => Shape::Map(ty.clone(), keys.into_iter().zip(shapes(&values, value)).collect()),
            None => Shape::Collection(ty.clone(), keys),
        })
    }

    /// From an axiom `forall v :: v == A() || v == B(get(v))`: the variable, and the cases with the fewest parts first.
    fn constructions(&self, ty: &Type) -> Option<(Name, Vec<Expr>)> {
        fn cases<'e>(expr: &'e Expr, own: &Name) -> Option<Vec<&'e Expr>> {
            let is_own = |it: &Expr| matches!(it.kind(), ExprKind::Var(name) if name == own);
            let is_part = |it: &Expr| matches!(it.kind(), ExprKind::DomainApp { args, .. } if args.iter().all(is_own));
            match expr.kind() {
                ExprKind::Binary(BinOp::Or, left, right) => Some([cases(left, own)?, cases(right, own)?].concat()),
                ExprKind::Binary(BinOp::Eq, left, right) if is_own(left) => match right.kind() {
                    ExprKind::DomainApp { args, .. } if args.iter().all(is_part) => Some(vec![right]),
                    _ => None,
                },
                _ => None,
            }
        }
        let Type::Domain(name, arguments) = ty else { return None };
        let domain = self.context.members.domains.get(&**name)?;
        domain.axioms.iter().find_map(|axiom| {
            let ExprKind::Quantified(it) = axiom.body.kind() else { return None };
            let own = it.vars.first().filter(|own| own.ty.instantiate(&domain.type_params, arguments) == *ty)?;
            let found = cases(&it.body, &own.name)?.into_iter();
            let mut found = Vec::from_iter(found.map(|case| case.instantiate(&domain.type_params, arguments)));
            found.sort_by_key(|case| match case.kind() {
                ExprKind::DomainApp { args, .. } => (args.iter().filter(|it| it.ty() == ty).count(), args.len()),
                _ => (0, 0),
            });
            Some((own.name.clone(), found))
        })
    }

    /// With an ADT's destructors as fields again. Nothing for its tag, which the program does not write.
    pub(super) fn as_written(&self, expr: &Expr) -> Option<Expr> {
        let mut is_written = true;
        let written = expr.replace(&mut |it| {
            let ExprKind::DomainApp { function, args, .. } = it.kind() else { return None };
            let ([value], Type::Domain(adt, _)) = (&args[..], args.first()?.ty()) else { return None };
            self.constructions(value.ty())?;
            is_written &= **function != format!("{adt}_tag");
            let field = function.strip_prefix(&format!("get_{adt}_"))?;
            Some(node(ExprKind::Field(self.as_written(value)?, field.into()), it.ty().clone()))
        });
        is_written.then_some(written)
    }

    fn try_constructor(
        &mut self,
        state: &mut State,
        (own, term): (&Name, &Term),
        case: &Expr,
        depth: usize,
    ) -> Option<Shape> {
        let ExprKind::DomainApp { function, args, .. } = case.kind() else { return None };
        let env = state.probing_env([(own.clone(), term.clone())].into_iter().collect());
        let value = self.value_of(state, &env, case)?;
        self.try_assuming(state, term.equals(&value)).then_some(())?;
        let parts = value.args().iter().zip(args).map(|(part, it)| self.shape(state, part, it.ty(), depth + 1));
        Some(Shape::Constructed(function.clone(), parts.collect()))
    }
}

impl Shape {
    pub(super) fn is_whole(&self) -> bool {
        match self {
            Shape::Atom(_) => true,
            Shape::Collection(_, parts) | Shape::Constructed(_, parts) => parts.iter().all(Shape::is_whole),
            Shape::Map(_, entries) => entries.iter().all(|(key, value)| key.is_whole() && value.is_whole()),
            Shape::Unknown | Shape::Impossible => false,
        }
    }

    pub(super) fn add_atoms(&self, atoms: &mut IndexSet<Term>) {
        match self {
            Shape::Atom(term) => _ = atoms.insert(term.clone()),
            Shape::Collection(_, parts) | Shape::Constructed(_, parts) => {
                parts.iter().for_each(|it| it.add_atoms(atoms))
            }
            Shape::Map(_, entries) => {
                entries.iter().flat_map(|(key, value)| [key, value]).for_each(|it| it.add_atoms(atoms))
            }
            Shape::Unknown | Shape::Impossible => {}
        }
    }
}

impl Model {
    pub(super) fn new(values: impl Iterator<Item = (Term, Option<String>)>) -> Model {
        Model(values.filter_map(|(term, value)| Some((term, value?))).collect())
    }

    pub(super) fn holds(&self, fact: &Term) -> bool {
        self.constant(fact).is_some_and(|it| it.is_true())
    }

    /// For a truth value or a number.
    fn constant(&self, atom: &Term) -> Option<Term> {
        let text = self.0.get(atom)?;
        let words = text.split(['(', ')', ' ']).filter(|word| !matches!(*word, "" | "-" | "/"));
        let mut numbers =
            words.map(|word| word.trim_end_matches(".0").parse::<num_bigint::BigInt>().ok().map(Term::int));
        let magnitude = match atom.sort() {
            Sort::Bool => return text.parse().ok().map(Term::bool),
            Sort::Int => numbers.next()??,
            Sort::Perm => numbers.next()??.to_perm().div(&numbers.next().unwrap_or(Some(Term::int(1)))?.to_perm()),
            _ => return None,
        };
        Some(if text.contains("(-") { magnitude.neg() } else { magnitude })
    }

    /// Facts that fix the picked atoms: numbers by their values, and other things by which are the same.
    pub(super) fn pins(&self, pick: impl Fn(&Term) -> bool) -> Vec<Term> {
        let (mut pins, mut things) = (Vec::new(), Vec::<(&Term, &String)>::new());
        for (atom, value) in self.0.iter().filter(|(atom, _)| atom.is_literal() || pick(atom)) {
            if matches!(atom.sort(), Sort::Bool | Sort::Int | Sort::Perm) {
                pins.extend(self.constant(atom).map(|it| atom.equals(&it)));
            } else if let Some((same, _)) = things.iter().find(|it| it.1 == value && it.0.sort() == atom.sort()) {
                pins.push(atom.equals(same));
            } else {
                pins.extend(things.iter().filter(|it| it.0.sort() == atom.sort()).map(|it| atom.equals(it.0).not()));
                things.push((atom, value));
            }
        }
        pins
    }

    /// Objects and the values of domains are numbered in the order in which they are shown.
    pub(super) fn literal(&self, shape: &Shape, things: &mut Vec<String>) -> Option<Expr> {
        let mut all = |shapes: &[Shape]| shapes.iter().map(|it| self.literal(it, things)).collect::<Option<Vec<_>>>();
        let word = |text: String| node(ExprKind::Var(text.into()), Type::Ref);
        Some(match shape {
            Shape::Unknown | Shape::Impossible => return None,
            Shape::Collection(ty, elements) => node(ExprKind::Collection(all(elements)?), ty.clone()),
            Shape::Map(ty, entries) => {
                let pairs = entries.iter().map(|(key, value)| all(&[key.clone(), value.clone()]));
                let pairs = pairs.map(|pair| pair.map(|it| (it[0].clone(), it[1].clone())));
                node(ExprKind::Map(pairs.collect::<Option<_>>()?), ty.clone())
            }
            Shape::Constructed(name, parts) => node(
                ExprKind::DomainApp { function: name.clone(), type_args: Vec::new(), args: all(parts)? },
                Type::Ref,
            ),
            Shape::Atom(atom) => match (atom.sort(), self.0.get(atom)?) {
                (Sort::Bool | Sort::Int | Sort::Perm, _) => match self.constant(atom)?.op() {
                    Op::Bool(value) => Expr::bool(*value, Span::NONE),
                    Op::Int(value) => Expr::int(value.clone(), Span::NONE),
                    Op::Perm(value) => word(value.to_string()),
                    _ => return None,
                },
                (Sort::Interpreted(_), value) => word(value.clone()),
                (_, value) if Some(value) == self.0.get(&Term::null()) => Expr::null(Span::NONE),
                (_, value) => {
                    if !things.contains(value) {
                        things.push(value.clone());
                    }
                    word(format!("#{}", things.iter().take_while(|it| *it != value).count() + 1))
                }
            },
        })
    }
}
