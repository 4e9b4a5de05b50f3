//! What the cache knows of the selected members of one program.

use germanium_ir::Name;
use germanium_verifier as verifier;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::load::Loaded;
use crate::cache::{Anchor, Anchors, Key, Keys};
use crate::dependencies::{Dependencies, Member};
use crate::report::Describer;
use crate::{Cache, MemberReport, Options};

pub(super) struct Memory<'o> {
    cache: &'o Cache,
    keys: FxHashMap<Name, (Key, Option<Anchors>)>,
}

impl<'o> Memory<'o> {
    /// Nothing, if there is no cache.
    pub(super) fn new(loaded: &Loaded, selected: &[usize], options: &'o Options) -> Option<Memory<'o>> {
        let cache = options.cache.as_ref()?;
        let dependencies = Dependencies::new(&loaded.program);
        let (members, keys) = (dependencies.members(), Keys::new(&loaded.program, &dependencies, options));
        let anchor = |it: &Member<'_>| cache.keeps_findings().then(|| Anchor::of(it.span(), &loaded.sources))?;
        let anchors: Vec<_> = members.par_iter().map(anchor).collect();
        let entry = |&index: &usize| {
            let key = keys.of(index);
            let anchors = anchors[index].as_ref().map(|own| {
                let used = dependencies.of(index).into_iter().filter_map(|it| anchors[it].as_ref());
                Anchors::new(key, [own].into_iter().chain(used), options)
            });
            (members[index].name().clone(), (key, anchors))
        };
        Some(Memory { cache, keys: selected.par_iter().map(entry).collect() })
    }

    pub(super) fn recall(&self, member: Member<'_>, describer: &Describer<'_>) -> Option<MemberReport> {
        let (key, anchors) = self.keys.get(member.name())?;
        let silent = self.cache.get(*key).map(|proved| describer.cached(member, proved));
        silent.or_else(|| self.cache.get_findings(anchors.as_ref()?))
    }

    pub(super) fn remember(&self, report: &verifier::MemberReport, described: &MemberReport) {
        match self.keys.get(&report.name) {
            Some((key, _)) if has_nothing_to_say(report) => self.cache.insert(*key, report.statistics.proved),
            Some((_, Some(anchors))) => self.cache.insert_findings(anchors, described),
            _ => {}
        }
    }
}

fn has_nothing_to_say(report: &verifier::MemberReport) -> bool {
    let silent = report.failures.is_empty() && report.forgiven.is_empty() && report.diagnostics.is_empty();
    report.finished && silent && report.residual.steps.is_empty()
}
