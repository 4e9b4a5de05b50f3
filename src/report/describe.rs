//! Puts the verifier's findings in the words and positions of the source program.

use germanium_ir::analysis::Members;
use germanium_ir::failure::{Exhausted, Failure};
use germanium_ir::print::Notation;
use germanium_ir::residual::{self, Action, Point, Residual};
use germanium_ir::{DiagnosticKind, Expr, ExprKind, Method, Name, Numbering, Program, Span};
use germanium_verifier::{self as verifier, MemberKind};
use rustc_hash::FxHashMap;

use super::*;
use germanium_ir::analysis::Member;

pub(crate) struct Describer<'p> {
    program: &'p Program,
    members: Members<'p>,
    pub(super) sources: &'p Sources,
    pub(super) notation: &'p dyn Notation,
}

impl<'p> Describer<'p> {
    pub(crate) fn new(program: &'p Program, sources: &'p Sources, notation: &'p dyn Notation) -> Describer<'p> {
        Describer { program, members: Members::of(program), sources, notation }
    }

    pub(crate) fn member(&self, report: &verifier::MemberReport) -> MemberReport {
        let mut member = unfinished(self.declaration(&report.name, report.kind, report.span));
        member.statistics = statistics(&report.statistics);
        // What an interrupted member found may be due to the interruption.
        if report.finished {
            self.add_findings(report, &mut member);
        }
        member.arranged()
    }

    pub(crate) fn cached(&self, member: Member<'_>, proved: usize) -> MemberReport {
        MemberReport {
            verdict: Verdict::Verified,
            cached: true,
            statistics: Statistics { proved, ..Statistics::default() },
            ..unfinished(self.declaration(member.name(), member.kind(), member.span()))
        }
    }

    fn add_findings(&self, report: &verifier::MemberReport, member: &mut MemberReport) {
        member.errors.extend(report.failures.iter().map(|it| self.failure(it)));
        member.warnings.extend(report.forgiven.iter().map(|it| self.forgiven(it)));
        for it in &report.diagnostics {
            if it.is_error() { &mut member.errors } else { &mut member.warnings }.push(self.sources.diagnostic(it));
        }
        member.verdict = match report.diagnostics.iter().find(|it| it.is_error()) {
            Some(it) if it.kind == DiagnosticKind::Unsupported => Verdict::Unsupported,
            Some(_) => Verdict::Rejected,
            None if report.failures.is_empty() => Verdict::Verified,
            None => Verdict::Failed,
        };
        member.checks = self.checks(&report.residual);
        if let Some(method) = self.members.methods.get(&*report.name) {
            member.exclusions = self.exclusions(method, &report.residual);
        }
    }

    pub(crate) fn declarations(&self) -> Vec<Declaration> {
        let plain = |name: &Name, kind, span| Declaration {
            name: self.notation.member(name),
            kind,
            location: self.sources.locate(span),
            has_body: false,
        };
        let program = self.program;
        (program.domains.iter().map(|it| plain(&it.name, DeclarationKind::Domain, it.span)))
            .chain(program.fields.iter().map(|it| plain(&it.name, DeclarationKind::Field, it.span)))
            .chain(Member::all(program).into_iter().map(|it| self.declaration(it.name(), it.kind(), it.span())))
            .collect()
    }

    fn declaration(&self, name: &str, kind: MemberKind, span: Span) -> Declaration {
        let members = &self.members;
        let (kind, has_body) = match kind {
            MemberKind::Function => (DeclarationKind::Function, members.functions[name].body.is_some()),
            MemberKind::Predicate => (DeclarationKind::Predicate, members.predicates[name].body.is_some()),
            MemberKind::Method => (DeclarationKind::Method, members.methods[name].body.is_some()),
        };
        Declaration { name: self.notation.member(name), kind, location: self.sources.locate(span), has_body }
    }

    pub(super) fn branch(&self, (condition, holds): &(Expr, bool)) -> Branch {
        Branch {
            condition: self.notation.expr(condition),
            holds: *holds,
            location: self.sources.locate(condition.span()),
            tag: self.sources.tag(condition.span()),
        }
    }

    pub(crate) fn failure(&self, failure: &Failure) -> Diagnostic {
        let (explanation, values) = failure.explanation.as_ref().map(|it| self.explanation(failure, it)).unzip();
        let binding = |(name, value): &(Expr, String)| Binding { name: self.notation.expr(name), value: value.clone() };
        let subject = failure.reason_span;
        Diagnostic {
            reason: Some(Reason { location: self.sources.locate(subject), tag: self.sources.tag(subject) }),
            given_up: failure.exhausted.map(|it| match it {
                Exhausted::Steps => Limit::Steps,
                Exhausted::Instances => Limit::Instances,
                Exhausted::Memory => Limit::Memory,
            }),
            branches: failure.branches.iter().map(|it| self.branch(it)).collect(),
            counterexample: values.unwrap_or_else(|| failure.counterexample.iter().map(binding).collect()),
            explanation: explanation.map(Box::new),
            ..self.sources.place(Diagnostic::new(failure.id(), failure.message(self.notation)), failure.span)
        }
    }

    fn forgiven(&self, failure: &Failure) -> Diagnostic {
        let (plain, kind) = (self.failure(failure), DiagnosticKind::VerifierWarning);
        let message = format!("{}A run that takes this path is checked here. {}", kind.prefix(), plain.message);
        Diagnostic { id: kind.id().to_owned(), message, ..plain }
    }

    fn checks(&self, residual: &Residual) -> Vec<Check> {
        let mut listed = Vec::new();
        for steps in residual.steps.values() {
            let checks = steps.iter().filter_map(|step| match &step.action {
                Action::Check(check) => Some(check),
                _ => None,
            });
            let (separate, single): (Vec<_>, Vec<_>) =
                checks.partition(|check| check.kind == residual::CheckKind::Separation);
            listed.extend(single.into_iter().map(|check| self.check(check)));
            listed.extend(separate.first().map(|first| Check {
                location: self.sources.locate(first.span),
                kind: CheckKind::Separation,
                tag: self.sources.tag(first.span),
                text: self.conjunction(separate.iter().map(|check| &check.subject)),
            }));
        }
        listed
    }

    fn check(&self, check: &residual::Check) -> Check {
        let both = self.sources.locate(check.span).zip(self.sources.locate(check.subject.span()));
        let span =
            if both.is_some_and(|(whole, part)| whole.contains(&part)) { check.subject.span() } else { check.span };
        let (kind, text) = match check.kind {
            residual::CheckKind::Value => match check.defines() {
                Some(expr) => (CheckKind::Value, format!("defined({})", self.notation.expr(expr))),
                None => (CheckKind::Value, self.notation.expr(&check.subject)),
            },
            residual::CheckKind::Permission => (CheckKind::Permission, self.resource(&check.subject)),
            residual::CheckKind::Predicate => (CheckKind::Predicate, self.resource(&check.subject)),
            residual::CheckKind::Separation => (CheckKind::Separation, self.resource(&check.subject)),
        };
        Check { location: self.sources.locate(span), kind, text, tag: self.sources.tag(span) }
    }

    fn exclusions(&self, method: &Method, residual: &Residual) -> Vec<Exclusion> {
        let Some(body) = method.body.as_ref().filter(|_| !residual.steps.is_empty()) else { return Vec::new() };
        let (numbering, mut captures) = (Numbering::of(body), captures(residual));
        let mut listed = Vec::new();
        for (point, steps) in &residual.steps {
            let (Point::Consume(stmt) | Point::LoopEntry(stmt)) = *point else { continue };
            let withheld = steps.iter().filter_map(|step| match &step.action {
                Action::Exclude(resource) => Some(in_source_terms(resource, &mut captures)),
                _ => None,
            });
            let text = self.conjunction(Vec::from_iter(withheld).iter());
            if !text.is_empty() {
                let span = numbering.stmt(stmt).span;
                listed.push(Exclusion { location: self.sources.locate(span), text, tag: self.sources.tag(span) });
            }
        }
        listed
    }

    fn conjunction<'e>(&self, resources: impl Iterator<Item = &'e Expr>) -> String {
        let mut seen = std::collections::HashSet::new();
        let texts = resources.map(|it| self.resource(it)).filter(|text| seen.insert(text.clone()));
        Vec::from_iter(texts).join(" && ")
    }

    fn resource(&self, resource: &Expr) -> String {
        let text = self.notation.expr(resource);
        if matches!(resource.kind(), ExprKind::Field(..)) { format!("acc({text})") } else { text }
    }
}

fn unfinished(member: Declaration) -> MemberReport {
    MemberReport {
        member,
        verdict: Verdict::Timeout,
        errors: Vec::new(),
        warnings: Vec::new(),
        checks: Vec::new(),
        exclusions: Vec::new(),
        cached: false,
        statistics: Statistics::default(),
        instances: Vec::new(),
    }
}

/// Replaces each hidden local by the expression that it captured.
fn in_source_terms<'r>(expr: &Expr, captures: &mut FxHashMap<&'r Name, &'r Expr>) -> Expr {
    let ExprKind::Var(name) = expr.kind() else { return expr.map_children(|it| in_source_terms(it, captures)) };
    // Out of the map while it is followed, in case it was captured from its own earlier value.
    let Some((name, value)) = captures.remove_entry(name) else { return expr.clone() };
    let replaced = in_source_terms(value, captures);
    captures.insert(name, value);
    replaced
}

fn captures(residual: &Residual) -> FxHashMap<&Name, &Expr> {
    let captures = residual.steps.values().flatten().filter_map(|step| match &step.action {
        Action::Capture { local, value } => Some((&local.name, value)),
        _ => None,
    });
    captures.collect()
}

fn statistics(it: &verifier::Statistics) -> Statistics {
    Statistics { proved: it.proved, paths: it.paths, queries: it.queries, time: it.time, solver_time: it.solver_time }
}
