//! What the cache knows of the selected members of one program.

use germanium_ir::Name;
use germanium_verifier as verifier;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::load::Loaded;
use crate::cache::{Anchor, Anchors, Key, Keys};
use crate::report::Describer;
use crate::{Cache, MemberReport, Options};
use germanium_ir::analysis::{Dependencies, Member};

pub(super) struct Memory<'a> {
    cache: &'a Cache,
    /// The options that say how much a report has.
    extras: [bool; 3],
    dependencies: Dependencies<'a>,
    /// The index and the key of each selected member.
    keys: FxHashMap<&'a Name, (usize, Key)>,
    anchors: Vec<Option<Anchor>>,
}

impl<'a> Memory<'a> {
    /// Nothing, if there is no cache.
    pub(super) fn new(loaded: &'a Loaded, selected: &[usize], options: &'a Options) -> Option<Memory<'a>> {
        let cache = options.cache.as_ref()?;
        let dependencies = Dependencies::new(&loaded.program);
        let (members, keys) = (dependencies.members(), Keys::new(&loaded.program, &dependencies, options));
        // Whoever asks for the solver's log wants that of the members that fail.
        let keeps_findings = cache.keeps_findings() && options.smt_log.is_none();
        let anchor = |it: &Member<'_>| keeps_findings.then(|| Anchor::of(it.span(), &loaded.sources))?;
        Some(Memory {
            cache,
            extras: [options.counterexamples, options.explanations, options.goes_on()],
            keys: selected.par_iter().map(|&index| (members[index].name(), (index, keys.of(index)))).collect(),
            anchors: members.par_iter().map(anchor).collect(),
            dependencies,
        })
    }

    pub(super) fn recall(&self, member: Member<'_>, describer: &Describer<'_>) -> Option<MemberReport> {
        let &(index, key) = self.keys.get(member.name())?;
        if let Some(proved) = self.cache.get(key) {
            return Some(describer.cached(member, proved));
        }
        let anchors = self.anchors(index, key)?;
        let findings = self.cache.get_findings(&anchors)?;
        let silent = describer.cached(member, findings.proved);
        Some(anchors.unpack(findings, silent))
    }

    pub(super) fn remember(&self, report: &verifier::MemberReport, described: &MemberReport) {
        let Some(&(index, key)) = self.keys.get(&report.name) else { return };
        if has_nothing_to_say(report) {
            self.cache.insert(key, report.statistics.proved);
        } else if let Some(anchors) = self.anchors(index, key) {
            self.cache.insert_findings(&anchors, described);
        }
    }

    fn anchors(&self, index: usize, key: Key) -> Option<Anchors<'_>> {
        let own = self.anchors[index].as_ref()?;
        let used = self.dependencies.of(index).into_iter().filter_map(|it| self.anchors[it].as_ref());
        Some(Anchors::new(key, [own].into_iter().chain(used), self.extras))
    }
}

fn has_nothing_to_say(report: &verifier::MemberReport) -> bool {
    let silent = report.failures.is_empty() && report.forgiven.is_empty() && report.diagnostics.is_empty();
    report.finished && silent && report.residual.steps.is_empty()
}
