//! The back half of the pipeline: from a translated program to a report on each selected member.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use germanium_ir::Name;
use germanium_ir::residual::Residual;
use germanium_verifier as verifier;
use rustc_hash::FxHashMap;

use super::explain::{Inquirer, is_pending};
use super::load::{Loaded, Refusal};
use super::memory::Memory;
use super::select::select;
use super::worker::Job;
use crate::report::Sources;
use crate::{Input, MemberReport, Options, Outline};
use germanium_ir::analysis::Member;

pub(super) enum Progress {
    Started {
        outline: Outline,
        sources: Arc<Sources>,
        gradual: bool,
    },
    Finished(Box<MemberReport>),
    /// Every verdict is in. These reports stand, should explaining them come to nothing.
    Settled(Vec<MemberReport>),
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
    let mut loaded = loaded.prepare(options)?;
    let options = &options.usable(&mut loaded.warnings);
    let selected = select(&mut loaded, options)?;
    job.tell(Progress::Started {
        outline: Outline { declarations, warnings: loaded.warnings.clone(), selected: selected.len() },
        sources: loaded.sources.clone(),
        gradual: loaded.is_gradual(input),
    });
    let mut proof = Proof { loaded, members: Vec::new(), residuals: BTreeMap::new() };
    proof.verify(input, &selected, options, job)?;
    Ok(proof)
}

impl Proof {
    fn verify(
        &mut self,
        input: &Input,
        selected: &[usize],
        options: &Options,
        job: &Job<Progress>,
    ) -> Result<(), Refusal> {
        let (program, describer) = (&self.loaded.program, self.loaded.describer());
        let (members, memory) = (Member::all(program), Memory::new(&self.loaded, selected, options));

        let mut reports = FxHashMap::default();
        for member in selected.iter().map(|&index| members[index]) {
            if let Some(report) = memory.as_ref().and_then(|it| it.recall(member, &describer)) {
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
            let described = describer.member(report);
            if let Some(memory) = memory.as_ref().filter(|_| !is_pending(report, options)) {
                memory.remember(report, &described);
            }
            job.tell(Progress::Finished(Box::new(described)));
        };
        let (all_cached, start) = (reports.len() == selected.len(), Instant::now());
        let verified = if all_cached { Ok(Vec::new()) } else { verifier::verify(program, &settings, &finished) };
        let verified = verified.map_err(|diagnostic| Refusal::of(&[diagnostic], self.loaded.sources.clone()))?;
        reports.extend(verified.iter().map(|report| (report.name.clone(), describer.member(report))));
        if options.count_instances || verified.iter().any(|it| is_pending(it, options)) {
            if verified.iter().all(|it| it.finished) {
                job.tell(Progress::Settled(names.clone().filter_map(|name| reports.get(name).cloned()).collect()));
            }
            let inquirer = Inquirer { input, options, loaded: &self.loaded, cancellation: &job.cancellation };
            for (name, member, is_whole) in inquirer.explain(&verified, start.elapsed(), &describer) {
                let first = verified.iter().find(|it| is_whole && it.name == name);
                memory.iter().zip(first).for_each(|(memory, first)| memory.remember(first, &member));
                reports.insert(name, member);
            }
            for counted in inquirer.count_instances(&verified).iter().filter(|it| it.finished) {
                reports
                    .entry(counted.name.clone())
                    .and_modify(|it| it.instances = describer.instances(&counted.testimony.instances));
            }
        }
        self.residuals.extend(verified.into_iter().map(|report| (report.name, report.residual)));
        let complete: Option<Vec<_>> = names.map(|name| reports.remove(name)).collect();
        self.members = complete.ok_or_else(|| Refusal::internal("a member was passed over"))?;
        Ok(())
    }
}
