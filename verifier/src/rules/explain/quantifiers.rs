//! From the solver's quantifiers back to the source's.

use std::sync::{Mutex, PoisonError};

use germanium_ir::explanation::{Instances, Source};
use germanium_ir::{Expr, ExprKind, Local, Span};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::program::Context;
use crate::solver::{Label, Profile, Subject};
use crate::term::Term;

/// For the keys of [`Label`], where the quantifier's first variable is declared. It is filled only for an inquiry.
#[derive(Default)]
pub(crate) struct Origins(Mutex<FxHashMap<u64, Span>>);

impl Context<'_> {
    /// `quantifier` is made only if it is wanted.
    pub(crate) fn note_quantifier(&self, vars: &[Local], quantifier: impl FnOnce() -> Term) {
        if let Some((var, _)) = vars.first().zip(self.options.inquiry.as_ref()) {
            let mut origins = self.origins.0.lock().unwrap_or_else(PoisonError::into_inner);
            // Of equal quantifiers the first in the text counts, whichever thread comes first.
            for key in Label::keys(&quantifier()) {
                origins.entry(key).and_modify(|it| *it = var.span.min(*it)).or_insert(var.span);
            }
        }
    }

    pub(super) fn sources(&self, profile: &Profile) -> Instances {
        let mut written: FxHashMap<Span, &Expr> = FxHashMap::default();
        for expr in self.program.exprs().into_iter().filter(|_| !profile.counts.is_empty()) {
            expr.walk(&mut |it| {
                if let ExprKind::Quantified(quantified) = it.kind() {
                    written.extend(quantified.vars.first().filter(|var| !var.span.is_none()).map(|var| (var.span, it)));
                }
            });
        }
        let origins = self.origins.0.lock().unwrap_or_else(PoisonError::into_inner);
        let source = |label: &Label| {
            let own = label.keys.iter().find_map(|key| written.get(origins.get(key)?));
            match (own, &label.subject) {
                (Some(&expr), _) if !expr.span().is_none() => Source::Written(expr.span(), expr.clone()),
                (_, Subject::Function(name)) => match self.members.functions.get(&**name) {
                    Some(function) => Source::Function(function.name.clone(), function.span),
                    None => Source::Builtin(name.clone()),
                },
                (_, Subject::Other(about)) => Source::Builtin(about.clone()),
            }
        };
        let mut counts: IndexMap<Source, usize> = IndexMap::new();
        profile.counts.iter().for_each(|(label, count)| *counts.entry(source(label)).or_default() += count);
        counts.sort_by(|_, a, _, b| b.cmp(a));
        let mut matching_loop = Vec::from_iter(profile.matching_loop.iter().map(source));
        matching_loop.dedup();
        Instances { counts: counts.into_iter().collect(), matching_loop }
    }
}
