//! What a run can evaluate. No check is left of anything else.

use germanium_ir::analysis::{Enumeration, Stage};
use germanium_ir::{BinOp, Expr, ExprKind, Name, Span, Type, residual};
use rustc_hash::FxHashSet;

use super::Recorder;
use crate::members::Horizon;
use crate::outcome::{Stop, unsupported};
use crate::program::Context;
use crate::state::{Obstacle, Specification};

type Verdict = Result<(), Obstacle>;

impl<'c, 'p> Recorder<'c, 'p> {
    /// Whether a run can evaluate the expression, and the bodies of the functions and predicates in it.
    pub(crate) fn can_run(&self, expr: &Expr) -> Verdict {
        match residual::defines(expr) {
            Some(inner) => self.search().frame(inner),
            None => self.search().evaluate(expr, false),
        }
    }

    /// The same, together with all that must hold for it to be well-defined.
    pub(crate) fn can_frame_and_evaluate(&self, expr: &Expr) -> Verdict {
        self.search().evaluate(expr, true)
    }

    fn search(&self) -> Search<'c, 'p> {
        Search { context: self.context, horizon: self.horizon, entered: FxHashSet::default() }
    }
}

impl Obstacle {
    pub(super) fn refusal(&self, span: Span) -> Stop {
        let what = match self {
            Obstacle::Unbounded => "a quantifier whose guard does not bound its variables".to_owned(),
            Obstacle::DomainFunction(name) => format!("the domain function {name}"),
            Obstacle::Abstract(name) => format!("{name}, which has no body"),
            Obstacle::Construct(words) => (*words).to_owned(),
        };
        unsupported(span, format!("This is not proved, and no run-time check can evaluate {what}."))
    }
}

struct Search<'c, 'p> {
    context: &'c Context<'p>,
    horizon: Horizon,
    /// The functions and predicates that have been met, and whether they were to be framed.
    entered: FxHashSet<(Name, bool)>,
}

impl Search<'_, '_> {
    /// To check that an expression is well-defined, a run need not know the value of a function at its top.
    fn frame(&mut self, expr: &Expr) -> Verdict {
        match expr.kind() {
            _ if self.context.options.respect_function_pre_perm_amounts => self.evaluate(expr, true),
            ExprKind::App { function, args, .. } if !self.context.precision.is_imprecise_function(function) => {
                let pres = &self.context.members.functions[&**function].pres;
                args.iter().chain(pres).try_for_each(|it| self.evaluate(it, true))
            }
            ExprKind::Binary(BinOp::And | BinOp::Or | BinOp::Implies, left, right) => {
                self.evaluate(left, true).and_then(|()| self.frame(right))
            }
            ExprKind::Binary(BinOp::Eq | BinOp::Ne | BinOp::Lt | BinOp::Le | BinOp::Gt | BinOp::Ge, left, right) => {
                self.frame(left).and_then(|()| self.frame(right))
            }
            ExprKind::Quantified(it) if expr.is_pure() => {
                let Enumeration { stages, leaf } = Enumeration::of(it).ok_or(Obstacle::Unbounded)?;
                stages.iter().flat_map(Stage::exprs).try_for_each(|it| self.evaluate(it, true))?;
                self.frame(&leaf)
            }
            _ => self.evaluate(expr, true),
        }
    }

    fn evaluate(&mut self, expr: &Expr, framed: bool) -> Verdict {
        let Context { members, precision, .. } = self.context;
        let has_wildcard = |it: &Expr| it.contains(&|part| *part.kind() == ExprKind::Wildcard);
        let mut inside: Vec<&Expr> = Vec::new();
        // A run takes the amounts in a function for wildcards.
        let counts_amounts = framed && self.context.options.respect_function_pre_perm_amounts;
        match expr.kind() {
            ExprKind::Unfolding(..) if counts_amounts => return Err(AMOUNTS),
            ExprKind::App { function, .. }
                if counts_amounts && !members.functions[&**function].pres.iter().all(is_free) =>
            {
                return Err(AMOUNTS);
            }
            ExprKind::Quantified(it) => {
                Enumeration::of(it).ok_or(Obstacle::Unbounded)?;
                return self.evaluate(&it.body, framed);
            }
            ExprKind::ForPerm { .. } | ExprKind::CurrentPerm(_) => return Err(Obstacle::Construct("perm or forperm")),
            ExprKind::Wand(..) | ExprKind::Applying(..) => return Err(WAND),
            ExprKind::Old(Some(label), _) if &**label == Expr::LHS => return Err(WAND),
            ExprKind::InhaleExhale(..) => return Err(Obstacle::Construct("an inhale-exhale assertion")),
            ExprKind::Binary(BinOp::Sub | BinOp::Fraction, _, it) | ExprKind::Unary(_, it)
                if *it.ty() == Type::Perm && has_wildcard(it) =>
            {
                return Err(Obstacle::Construct("this use of a wildcard"));
            }
            ExprKind::DomainApp { function, args, .. } => {
                let meaning = members.domain_functions[&**function].1.intrinsic.as_ref();
                let meaning = meaning.ok_or_else(|| Obstacle::DomainFunction(function.clone()))?;
                return meaning.operands(args).into_iter().try_for_each(|it| self.evaluate(it, framed));
            }
            ExprKind::Unfolding(_, body) | ExprKind::Asserting(_, body) if !framed => {
                return self.evaluate(body, framed);
            }
            ExprKind::App { function: name, .. } if self.entered.insert((name.clone(), framed)) => {
                let function = members.functions[&**name];
                inside.push(function.body.as_ref().ok_or_else(|| Obstacle::Abstract(name.clone()))?);
                inside.extend(function.pres.iter().filter(|_| framed));
            }
            ExprKind::Predicate(name, _) if self.entered.insert((name.clone(), true)) => {
                let body = members.predicates[&**name].body.as_ref().ok_or_else(|| Obstacle::Abstract(name.clone()))?;
                let is_imprecise = precision.is_imprecise(std::slice::from_ref(body));
                self.evaluate(body, is_imprecise)?;
                // A run takes a precise body to be well-defined. That of a part need not be, as its fields may alias.
                let is_shared = self.context.resources.named(name).is_some_and(|it| self.context.is_shared(it));
                let has_own_error = || {
                    let predicate = Specification::Predicate(name.clone());
                    self.horizon > Horizon::Predicate && !self.context.is_well_formed(&predicate, self.horizon)
                };
                if is_shared
                    && !is_imprecise
                    && !self.context.frames_every_fraction(name, self.horizon)
                    && !has_own_error()
                {
                    return Err(Obstacle::Construct("a shared predicate that is well-defined only as a whole"));
                }
            }
            _ => {}
        }
        expr.for_each_child(|child| inside.push(child));
        inside.into_iter().try_for_each(|part| self.evaluate(part, framed))
    }
}

fn is_free(precondition: &Expr) -> bool {
    precondition.conjuncts().iter().all(|it| it.is_pure() || *it.kind() == ExprKind::Imprecise)
}

const AMOUNTS: Obstacle =
    Obstacle::Construct("the amounts in a function, as --respectFunctionPrePermAmounts reads them");
const WAND: Obstacle = Obstacle::Construct("a magic wand");
