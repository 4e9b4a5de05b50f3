//! The functions of our own theories: snapshots, collections and value maps. `theory` has their axioms.

use super::{Op, Sort, Symbol, Term};

macro_rules! builtins {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Builtin { $($(#[$doc])* $variant,)* }

        impl Builtin {
            pub(crate) fn name(self) -> &'static str {
                match self { $(Builtin::$variant => $name,)* }
            }

            pub(crate) fn named(name: &str) -> Option<Builtin> {
                match name { $($name => Some(Builtin::$variant),)* _ => None }
            }
        }
    };
}

builtins! {
    Null = "null",
    /// The number of the allocation that made an object.
    Birth = "birth",
    /// Says nothing, but puts its argument where triggers can match it.
    Mention = "mention",
    Unit = "unit",
    Combine = "combine",
    First = "first",
    Second = "second",
    /// A value as a snapshot.
    Wrap = "wrap",
    Unwrap = "unwrap",
    /// The snapshot of a wand's right side, from the wand's and that of its left side.
    ApplyWand = "apply-wand",
    /// Holds of a wand and the snapshot of a left side that was given up for it.
    Applicable = "applicable",
    Empty = "empty",
    Singleton = "singleton",
    Size = "size",
    Same = "same",
    Contains = "contains",
    /// A twin of `Contains` for triggers, which every indexing of a sequence also yields.
    Holds = "holds",
    Count = "count",
    Index = "index",
    Update = "update",
    Append = "append",
    Take = "take",
    Drop = "drop",
    Range = "range",
    /// Addition and subtraction that triggers can match.
    Plus = "plus",
    Minus = "minus",
    Insert = "insert",
    Union = "union",
    Intersection = "intersection",
    Difference = "difference",
    Subset = "subset",
    Keys = "keys",
    Values = "values",
    /// Whether a value map that is a snapshot covers a location.
    Covers = "covers",
    /// Holds of a value map that is the snapshot of the numbered quantified permission.
    SnapshotOf = "snapshot-of",
}

impl Term {
    /// An application whose sort follows from its arguments.
    pub(crate) fn builtin(builtin: Builtin, args: impl Into<Box<[Term]>>) -> Term {
        use Builtin::*;
        let args: Box<[Term]> = args.into();
        let first = || args[0].sort().clone();
        let sort = match builtin {
            Null => Sort::Ref,
            Unit | Combine | First | Second | Wrap | ApplyWand => Sort::Snapshot,
            Mention | Applicable | Same | Contains | Holds | Subset | Covers | SnapshotOf => Sort::Bool,
            Birth | Size | Count | Plus | Minus => Sort::Int,
            Update | Append | Take | Drop | Insert | Union | Intersection | Difference => first(),
            Singleton | Range => Sort::Seq(first().into()),
            Index => args[0].sort().value().clone(),
            Keys => Sort::Set(args[0].sort().element().clone().into()),
            Values => Sort::Set(args[0].sort().value().clone().into()),
            Empty | Unwrap => unreachable!("{} needs its sort", builtin.name()),
        };
        Term::app(Symbol::Builtin(builtin), args, sort)
    }

    /// `builtin(self, rest..)`
    pub(crate) fn apply(&self, builtin: Builtin, rest: &[Term]) -> Term {
        Term::builtin(builtin, std::iter::once(self).chain(rest).cloned().collect::<Vec<_>>())
    }

    pub(crate) fn is(&self, builtin: Builtin) -> bool {
        *self.op() == Op::App(Symbol::Builtin(builtin))
    }

    pub(crate) fn null() -> Term {
        Term::builtin(Builtin::Null, [])
    }

    pub(crate) fn empty(sort: Sort) -> Term {
        Term::app(Symbol::Builtin(Builtin::Empty), [], sort)
    }

    pub(crate) fn unit() -> Term {
        Term::builtin(Builtin::Unit, [])
    }

    /// The snapshot of conjuncts: their own, nested to the right.
    pub(crate) fn combine(parts: Vec<Term>) -> Term {
        parts.into_iter().rev().reduce(|rest, first| first.pair(&rest)).unwrap_or_else(Term::unit)
    }

    /// Parts are only taken of pairs, so putting them together again gives the pair.
    fn pair(&self, second: &Term) -> Term {
        if self.is(Builtin::First) && second.is(Builtin::Second) && self.args() == second.args() {
            return self.args()[0].clone();
        }
        self.apply(Builtin::Combine, std::slice::from_ref(second))
    }

    /// The two parts of a pair, and the fact that it is one.
    pub(crate) fn split(&self) -> (Term, Term, Term) {
        if self.is(Builtin::Combine) {
            return (self.args()[0].clone(), self.args()[1].clone(), Term::bool(true));
        }
        let (first, second) = (self.apply(Builtin::First, &[]), self.apply(Builtin::Second, &[]));
        let shape = self.equals(&Term::builtin(Builtin::Combine, [first.clone(), second.clone()]));
        (first, second, shape)
    }

    /// The snapshots that this is a part of, innermost first.
    pub(crate) fn wholes(&self) -> impl Iterator<Item = &Term> {
        fn whole(part: &Term) -> Option<&Term> {
            part.args().first().filter(|_| part.is(Builtin::First) || part.is(Builtin::Second))
        }
        std::iter::successors(whole(self), |it| whole(it))
    }

    pub(crate) fn wrap(&self) -> Term {
        match self.sort() {
            Sort::Snapshot => self.clone(),
            _ if self.is(Builtin::Unwrap) => self.args()[0].clone(),
            _ => self.apply(Builtin::Wrap, &[]),
        }
    }

    /// The value in a snapshot, and the fact that it holds one of this sort.
    pub(crate) fn unwrap_as(&self, sort: &Sort) -> (Term, Term) {
        match self.args() {
            _ if *sort == Sort::Snapshot => (self.clone(), Term::bool(true)),
            [value] if self.is(Builtin::Wrap) && value.sort() == sort => (value.clone(), Term::bool(true)),
            _ => {
                let value = Term::app(Symbol::Builtin(Builtin::Unwrap), [self.clone()], sort.clone());
                let shape = self.equals(&value.apply(Builtin::Wrap, &[]));
                (value, shape)
            }
        }
    }
}
