use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use germanium_ir::failure::Error;
use germanium_ir::termination::Tuple;
use germanium_ir::{Blame, Expr, ExprKind, Half, Local, Name, Span};

use super::{Heap, Store};
use crate::term::Term;

/// How the expression at hand is to be read. It passes down only, so no rule has to restore it.
#[derive(Clone)]
pub(crate) struct Env {
    pub store: Store,
    pub site: Rc<Site>,
    /// In a gradual program, what the variables stand for in the method's own terms.
    pub actuals: Actuals,
    /// The variables of the enclosing quantifiers. A symbol made up here is a function of them.
    pub bound: Vec<Term>,
    /// The fraction of the predicate whose body this is.
    pub scale: Option<Amount>,
    /// In a gradual member, that fraction in the method's own terms.
    pub factor: Option<Expr>,
    /// What `old` means in a callee's postcondition.
    pub old: Option<Heap>,
    /// What `old[lhs]` means.
    pub lhs: Option<Heap>,
    /// The label of the innermost `old`, if there is one.
    pub moment: Option<Option<Name>>,
    /// How many contracts and predicate bodies have been entered.
    pub nesting: u32,
    pub polarity: Polarity,
    /// Amounts tell only zero from positive, and consuming removes nothing.
    pub read_only: bool,
    /// In the body of an imprecise predicate, which keeps only a wildcard of what it reads, any amount will do to unfold or
    /// to assert.
    pub peeks: bool,
    pub wants_snapshot: bool,
    /// Whether divisors, indices, reads and function preconditions must be proved.
    pub definedness: Trust,
    /// Whether the conjuncts of the formula being consumed must be proved.
    pub assertions: Trust,
    /// Nothing evaluated here ends up in the value of the outermost expression.
    pub incidental: bool,
    /// A field that the heap lacks may be read optimistically.
    pub optimistic: bool,
    pub checking: Checking,
    /// The outermost expression around this one whose parts a run cannot check one by one.
    pub whole: Option<Rc<Whole>>,
    /// The predicates whose bodies are being produced by an `unfolding`, once those are counted.
    pub unfoldings: Option<Vec<Name>>,
    /// The formula being produced was consumed in another heap, so what `perm` and `forperm` saw there is unknown.
    pub handed_over: bool,
    /// The predicate instance whose body is being produced, if instances are measures.
    pub unfolded: Option<Term>,
    pub recursion: Recursion,
}

/// When the postcondition and the definition of an application may be relied on.
#[derive(Clone)]
pub(crate) enum Recursion {
    Always,
    /// A function is being proved to terminate: once the application has been shown to descend.
    Descending(Rc<Descent>),
    /// In a function's postcondition: for a function of this cycle, only under this condition.
    Founded(usize, Term),
}

/// What the applications in a function must stay below.
#[derive(Clone)]
pub(crate) struct Descent {
    /// Shared by the functions that call this one and are called by it.
    pub cycle: usize,
    /// The function's clause, as it reads at entry. `None` inside a measure, where no call has an obligation.
    pub tuple: Option<Tuple>,
    pub params: Store,
    pub in_precondition: bool,
    /// What is not proved of the clause is checked when the function runs.
    pub is_checked: bool,
}

/// One check that stands for all the obligations in an expression, such as those under a quantifier.
pub(crate) struct Whole {
    pub subject: Runnable,
    pub site: Rc<Site>,
    /// How many of the path's open conditions lie outside it.
    pub conditions: usize,
}

/// An expression over the member's own variables that a run can evaluate, or why there is none.
pub(crate) type Runnable = Result<Expr, Obstacle>;

#[derive(Clone, PartialEq)]
pub(crate) enum Obstacle {
    Unbounded,
    DomainFunction(Name),
    /// A function or a predicate without a body.
    Abstract(Name),
    /// Any other kind of expression, in words.
    Construct(&'static str),
}

/// What a failure is blamed on.
#[derive(Clone)]
pub(crate) struct Site {
    pub error: Error,
    pub span: Span,
    pub blame: Option<Arc<Blame>>,
    /// Messages show these arguments in place of the parameters.
    pub arguments: Vec<(Name, Expr)>,
}

#[derive(Clone)]
pub(crate) struct Amount {
    pub term: Term,
    /// It is made of wildcards that may still be assumed as small as need be.
    pub wildcard: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Polarity {
    Inhale,
    Exhale,
    /// It is produced, but with the halves of `[A, B]` that an exhale would take.
    Mirrored,
    Neither,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Trust {
    Prove,
    /// It was proved when this was found well-formed; if this was not, it is proved here.
    IfWellFormed(Specification),
    /// It was proved for an arbitrary state that covers this one.
    Proved,
    /// It need not even hold, as in an axiom or a trigger.
    Unchecked,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Specification {
    Function(Name),
    Predicate(Name),
    Contract(Name),
}

/// What becomes of an obligation that is assumed in an imprecise state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Checking {
    /// It becomes a run-time check.
    Now,
    /// Nothing: it is in a formula being produced, and whoever consumed the formula has checked it.
    Established,
    /// No check can stand for it, since it is in this.
    Impossible(&'static str),
}

/// A stack of substitutions, applied only if a check needs them.
#[derive(Clone, Default)]
pub(crate) enum Actuals {
    #[default]
    Own,
    Bound(Rc<(Vec<(Name, Expr)>, Actuals)>),
    Unknown,
}

impl Env {
    pub(crate) fn new(store: Store, site: Site) -> Env {
        Env {
            store,
            site: Rc::new(site),
            actuals: Actuals::default(),
            bound: Vec::new(),
            scale: None,
            factor: None,
            old: None,
            lhs: None,
            moment: None,
            nesting: 0,
            polarity: Polarity::Neither,
            read_only: false,
            peeks: false,
            wants_snapshot: false,
            definedness: Trust::Prove,
            assertions: Trust::Prove,
            incidental: false,
            optimistic: false,
            checking: Checking::Now,
            whole: None,
            unfoldings: None,
            handed_over: false,
            unfolded: None,
            recursion: Recursion::Always,
        }
    }

    pub(crate) fn at(&self, site: Site) -> Env {
        Env { site: Rc::new(site), ..self.clone() }
    }

    /// For what need not even be well-defined, as an axiom or a trigger.
    pub(crate) fn unchecked(&self) -> Env {
        Env { definedness: Trust::Unchecked, assertions: Trust::Unchecked, ..self.clone() }
    }

    /// The environment of a contract or a predicate body, with `params` standing for `values` and for `args`.
    pub(crate) fn enter(&self, specification: Specification, params: &[Local], values: &[Term], args: &[Expr]) -> Env {
        let names = || params.iter().map(|param| param.name.clone());
        Env {
            store: names().zip(values.iter().cloned()).collect(),
            actuals: self.actuals.with(names().zip(args.iter().cloned()).collect()),
            scale: None,
            unfolded: None,
            peeks: false,
            polarity: if self.polarity == Polarity::Mirrored { Polarity::Inhale } else { self.polarity },
            nesting: self.nesting + 1,
            definedness: if self.definedness == Trust::Unchecked {
                Trust::Unchecked
            } else {
                Trust::IfWellFormed(specification)
            },
            ..self.clone()
        }
    }

    /// For a formula that must hold only so that an expression is well-defined.
    pub(crate) fn side_condition(&self) -> Env {
        // A wildcard that scales the enclosing body has been chosen already.
        let scale = self.scale.clone().map(|scale| Amount { wildcard: false, ..scale });
        Env { assertions: self.definedness.clone(), scale, unfolded: None, ..self.clone() }
    }

    /// For the permissions that `unfolding` and `asserting` ask for.
    pub(crate) fn peeking(self) -> Env {
        Env { read_only: self.read_only || self.peeks, ..self }
    }

    /// The half of `[A, B]` that counts here.
    pub(crate) fn half(&self) -> Option<Half> {
        match self.polarity {
            Polarity::Inhale => Some(Half::Inhaled),
            Polarity::Exhale | Polarity::Mirrored => Some(Half::Exhaled),
            Polarity::Neither => None,
        }
    }

    /// Whether this is in the formula of an `inhale`, which nobody has to establish.
    pub(crate) fn is_assumed(&self) -> bool {
        self.polarity == Polarity::Inhale && self.checking == Checking::Now && self.nesting == 0
    }

    /// The environment inside `[A, B]`, where each half speaks of the heap that it is read in.
    pub(crate) fn inside_half(&self) -> Env {
        // Whoever consumed the formula has checked its other half.
        let is_unchecked = self.checking == Checking::Established && self.polarity == Polarity::Inhale;
        let checking = if is_unchecked { Checking::Impossible("an inhale-exhale assertion") } else { self.checking };
        Env { handed_over: false, checking, ..self.clone() }
    }

    /// For the arguments of an `acc` or a wand. As in Silicon, the functions in those of a precondition need not
    /// promise to terminate. A precondition cannot recurse, so they are assumed to, like any function without a clause.
    pub(crate) fn for_resource(&self) -> Cow<'_, Env> {
        match &self.recursion {
            Recursion::Descending(descent) if descent.in_precondition => {
                Cow::Owned(Env { recursion: self.recursion.without_obligations(), ..self.clone() })
            }
            _ => Cow::Borrowed(self),
        }
    }

    pub(crate) fn bind(&self, var: &Local, value: Term, expr: &Expr) -> Env {
        let actuals = self.actuals.with(vec![(var.name.clone(), expr.clone())]);
        Env { store: self.store.update(var.name.clone(), value), actuals, ..self.clone() }
    }
}

impl Recursion {
    pub(crate) fn without_obligations(&self) -> Recursion {
        match self {
            Recursion::Descending(descent) => {
                Recursion::Descending(Rc::new(Descent { tuple: None, ..Descent::clone(descent) }))
            }
            other => other.clone(),
        }
    }
}

impl Site {
    pub(crate) fn new(error: Error, span: Span) -> Site {
        Site { error, span, blame: None, arguments: Vec::new() }
    }

    pub(crate) fn showing(self, params: &[Local], args: &[Expr]) -> Site {
        Site { arguments: params.iter().map(|param| param.name.clone()).zip(args.iter().cloned()).collect(), ..self }
    }
}

impl Actuals {
    pub(crate) fn with(&self, bindings: Vec<(Name, Expr)>) -> Actuals {
        Actuals::Bound(Rc::new((bindings, self.clone())))
    }

    /// `None` if there is no such expression.
    pub(crate) fn resolve(&self, expr: &Expr) -> Option<Expr> {
        match self {
            Actuals::Own => Some(expr.clone()),
            Actuals::Unknown => None,
            Actuals::Bound(frame) => {
                // Inside `old`, a definition that reads the heap would read the wrong one, so it stays outside.
                let pinned = expr.replace(&mut |part| {
                    let free = matches!(part.kind(), ExprKind::Old(..)).then(|| part.free_vars())?;
                    let displaced =
                        frame.0.iter().filter(|it| free.contains_key(&it.0) && it.1.contains(&Expr::is_partial));
                    Some(displaced.fold(part.clone(), |old, (name, value)| {
                        let [own, copy] = [name.to_string(), format!("{name}%now")]
                            .map(|name| Local::new(name, value.ty().clone(), part.span()));
                        let renamed = old.substitute(&[(own.name.clone(), Expr::var(&copy, part.span()))]);
                        Expr::bind(&copy, &Expr::var(&own, part.span()), renamed)
                    }))
                });
                frame.1.resolve(&pinned.substitute(&frame.0))
            }
        }
    }
}
