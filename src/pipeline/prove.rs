//! The back half of the pipeline: from a translated program to a report on each selected member.

use std::collections::BTreeMap;
use std::sync::Arc;

use germanium_ir::Name;
use germanium_ir::analysis::Precision;
use germanium_ir::residual::Residual;
use germanium_verifier as verifier;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::load::{Loaded, Refusal};
use super::select::select;
use super::worker::Job;
use crate::cache::{Key, Keys};
use crate::dependencies::{Dependencies, Member};
use crate::report::Sources;
use crate::{Input, Language, MemberReport, Options, Outline};

pub(super) enum Progress {
    Started { outline: Outline, sources: Arc<Sources>, gradual: bool },
    Finished(Box<MemberReport>),
}

/// A prepared program, and what its verification found.
pub(super) struct Proof {
    pub(super) loaded: Loaded,
    pub(super) members: Vec<MemberReport>,
    pub(super) residuals: BTreeMap<Name, Residual>,
}

pub(super) fn prove(input: &Input, options: &Options, job: &Job<Progress>) -> Result<Proof, Refusal> {
    let loaded = Loaded::read(input, options)?;
    let declarations = loaded.describer().declarations();
    let loaded = loaded.prepare(options)?;
    let selected = select(&loaded, options)?;
    job.tell(Progress::Started {
        outline: Outline { declarations, warnings: loaded.warnings.clone(), selected: selected.len() },
        sources: loaded.sources.clone(),
        gradual: matches!(input.language(), Language::C0 | Language::Gvl)
            || Precision::of(&loaded.program).is_gradual(),
    });
    let mut proof = Proof { loaded, members: Vec::new(), residuals: BTreeMap::new() };
    proof.verify(&selected, options, job)?;
    Ok(proof)
}

impl Proof {
    fn verify(&mut self, selected: &[usize], options: &Options, job: &Job<Progress>) -> Result<(), Refusal> {
        let (program, describer) = (&self.loaded.program, self.loaded.describer());
        let (members, keys) = (Member::all(program), keys(&self.loaded, selected, options));
        let entry = |name: &Name| options.cache.as_ref().zip(keys.get(name).copied());

        let mut reports = FxHashMap::default();
        for member in selected.iter().map(|&index| members[index]) {
            if let Some(proved) = entry(member.name()).and_then(|(cache, key)| cache.get(key)) {
                let report = describer.cached(member, proved);
                job.tell(Progress::Finished(Box::new(report.clone())));
                reports.insert(member.name().clone(), report);
            }
        }

        let names = selected.iter().map(|&index| members[index].name());
        let settings = verifier::Options {
            selection: Some(names.clone().filter(|name| !reports.contains_key(*name)).cloned().collect()),
            cancellation: job.cancellation.clone(),
            ..options.for_verifier()
        };
        let finished = |report: &verifier::MemberReport| {
            if let Some((cache, key)) = entry(&report.name).filter(|_| has_nothing_to_say(report)) {
                cache.insert(key, report.statistics.proved);
            }
            job.tell(Progress::Finished(Box::new(describer.member(report))));
        };
        let verified = verifier::verify(program, &settings, &finished);
        for report in verified.map_err(|diagnostic| Refusal::of(&[diagnostic], self.loaded.sources.clone()))? {
            reports.insert(report.name.clone(), describer.member(&report));
            self.residuals.insert(report.name, report.residual);
        }

        let complete: Option<Vec<_>> = names.map(|name| reports.remove(name)).collect();
        self.members = complete.ok_or_else(|| Refusal::internal("a member was passed over"))?;
        Ok(())
    }
}

/// The keys of the selected members, if there is a cache.
fn keys(loaded: &Loaded, selected: &[usize], options: &Options) -> FxHashMap<Name, Key> {
    if options.cache.is_none() {
        return FxHashMap::default();
    }
    let dependencies = Dependencies::new(&loaded.program);
    let keys = Keys::new(&loaded.program, &dependencies, options);
    selected.par_iter().map(|&index| (dependencies.members()[index].name().clone(), keys.of(index))).collect()
}

fn has_nothing_to_say(report: &verifier::MemberReport) -> bool {
    let silent = report.failures.is_empty() && report.forgiven.is_empty() && report.diagnostics.is_empty();
    report.finished && silent && report.residual.steps.is_empty()
}
