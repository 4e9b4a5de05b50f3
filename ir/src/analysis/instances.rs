//! The ground instances of generic domains that a program needs.
//!
//! The rule is Viper's. Each ground domain type that the program mentions is an instance, and so is the domain behind
//! each ground application. A domain whose axioms mention an applied function joins at the types that match. An
//! instance then brings in the instances that its own text mentions, as long as no type argument grows by more than
//! one level in all. An axiom that speaks of an instance outside this set is left out, which can only lose proofs.

use std::collections::VecDeque;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Members;
use crate::termination::{self, Tuple};
use crate::{Domain, Expr, ExprKind, Name, Program, Type};

/// A domain with n parameters can permute them in n! ways, so there is a bound on the instances that others bring in.
const MAX_DERIVED_INSTANCES: usize = 10_000;

/// What the domains of a program say, with no type parameter left.
#[derive(Default)]
pub struct GroundDomains {
    pub axioms: Vec<Expr>,
    /// The applications of `unique` constants. Those of one type are pairwise distinct.
    pub unique: Vec<Expr>,
}

pub fn ground_domains(program: &Program) -> GroundDomains {
    let instances = instances(program);
    let mut by_domain: FxHashMap<&Name, Vec<&[Type]>> = FxHashMap::default();
    for instance in instances.growth.keys() {
        if let Type::Domain(name, args) = instance {
            by_domain.entry(name).or_default().push(args);
        }
    }
    let mut ground = GroundDomains::default();
    for domain in &program.domains {
        if domain.type_params.is_empty() {
            ground.axioms.extend(domain.axioms.iter().map(|it| it.body.clone()));
            ground.unique.extend(unique_constants(domain, &[]));
            continue;
        }
        let mentioned: Vec<_> = domain.axioms.iter().map(|it| instances.mentioned_in(&it.body)).collect();
        for args in by_domain.get(&domain.name).into_iter().flatten() {
            let is_known = |ty: &Type| instances.growth.contains_key(&ty.instantiate(&domain.type_params, args));
            let kept = domain.axioms.iter().zip(&mentioned).filter(|(_, mentioned)| mentioned.iter().all(is_known));
            ground.axioms.extend(kept.map(|(axiom, _)| axiom.body.instantiate(&domain.type_params, args)));
            ground.unique.extend(unique_constants(domain, args));
        }
    }
    ground
}

fn unique_constants<'d>(domain: &'d Domain, args: &'d [Type]) -> impl Iterator<Item = Expr> + 'd {
    domain.functions.iter().filter(|it| it.unique).map(|it| {
        let kind = ExprKind::DomainApp { function: it.name.clone(), type_args: args.to_vec(), args: Vec::new() };
        Expr::new(kind, it.ty.instantiate(&domain.type_params, args), it.span)
    })
}

/// Instances of generic domains, ground or not.
type Mentions = IndexSet<Type, FxBuildHasher>;

struct Instances<'p> {
    members: Members<'p>,
    /// Each instance, with the number of levels by which its arguments have outgrown those of its seed.
    growth: IndexMap<Type, usize, FxBuildHasher>,
}

fn instances(program: &Program) -> Instances<'_> {
    let mut instances = Instances { members: Members::of(program), growth: IndexMap::default() };
    if program.domains.iter().any(|it| !it.type_params.is_empty()) {
        instances.growth = instances.seeds(program).into_iter().map(|seed| (seed, 0)).collect();
        instances.close();
    }
    instances
}

impl Instances<'_> {
    fn seeds(&self, program: &Program) -> Mentions {
        let mut seeds = Mentions::default();
        let mut applied: IndexSet<(&Name, &[Type]), FxBuildHasher> = IndexSet::default();
        declared_types(program).into_iter().for_each(|ty| collect(ty, &mut seeds));
        // The verifier compares the measures of functions itself.
        let tuples = program.functions.iter().filter_map(|it| Tuple::among(&it.decreases));
        let mut comparisons = Vec::from_iter(tuples.map(|it| it.comparison()));
        comparisons.retain(|_| termination::has_order(&self.members));
        for expr in program.exprs().into_iter().chain(&comparisons) {
            expr.walk(&mut |it| {
                self.collect_node(it, &mut seeds);
                applied.extend(generic_application(it).filter(|(_, args)| args.iter().all(Type::is_ground)));
            });
        }
        for domain in program.domains.iter().filter(|it| !it.type_params.is_empty()) {
            let mut patterns: IndexSet<(&Name, &[Type]), FxBuildHasher> = IndexSet::default();
            domain.axioms.iter().for_each(|it| it.body.walk(&mut |it| patterns.extend(generic_application(it))));
            for (function, pattern) in patterns {
                for (_, args) in applied.iter().filter(|it| it.0 == function) {
                    matching_instance(domain, pattern, args).iter().for_each(|it| collect(it, &mut seeds));
                }
            }
        }
        seeds.retain(Type::is_ground);
        seeds
    }

    fn close(&mut self) {
        let limit = self.growth.len() + MAX_DERIVED_INSTANCES;
        let mut texts: FxHashMap<Name, Mentions> = FxHashMap::default();
        let mut pending: VecDeque<Type> = self.growth.keys().cloned().collect();
        while let Some(instance) = pending.pop_front() {
            let Type::Domain(name, args) = &instance else { continue };
            let domain = self.members.domains[&**name];
            for pattern in texts.entry(name.clone()).or_insert_with(|| self.mentioned_by(domain)).iter() {
                let growth = self.growth[&instance] + parameter_depth(pattern).unwrap_or(1).saturating_sub(1);
                if growth > 1 || self.growth.len() >= limit {
                    continue;
                }
                let derived = pattern.instantiate(&domain.type_params, args);
                if self.growth.get(&derived).is_none_or(|&known| growth < known) {
                    self.growth.insert(derived.clone(), growth);
                    pending.push_back(derived);
                }
            }
        }
    }

    fn mentioned_by(&self, domain: &Domain) -> Mentions {
        let mut mentions: Mentions = domain.axioms.iter().flat_map(|it| self.mentioned_in(&it.body)).collect();
        signature_types(domain).for_each(|ty| collect(ty, &mut mentions));
        mentions
    }

    fn mentioned_in(&self, expr: &Expr) -> Mentions {
        let mut mentions = Mentions::default();
        expr.walk(&mut |it| self.collect_node(it, &mut mentions));
        mentions
    }

    fn collect_node(&self, expr: &Expr, mentions: &mut Mentions) {
        collect(expr.ty(), mentions);
        expr.bound_vars().iter().for_each(|var| collect(&var.ty, mentions));
        if let Some((function, args)) = generic_application(expr) {
            let (domain, _) = self.members.domain_functions[&**function];
            collect(&Type::Domain(domain.name.clone(), args.into()), mentions);
        }
    }
}

/// Adds the instances of generic domains that `ty` is or is built from.
fn collect(ty: &Type, mentions: &mut Mentions) {
    let is_generic = matches!(ty, Type::Domain(_, args) if !args.is_empty());
    if !is_generic || mentions.insert(ty.clone()) {
        ty.components().into_iter().for_each(|it| collect(it, mentions));
    }
}

fn generic_application(expr: &Expr) -> Option<(&Name, &[Type])> {
    match expr.kind() {
        ExprKind::DomainApp { function, type_args, .. } if !type_args.is_empty() => Some((function, type_args)),
        _ => None,
    }
}

/// How deep the deepest type parameter lies: 1 in `D[T]`.
fn parameter_depth(ty: &Type) -> Option<usize> {
    match ty {
        Type::Var(_) => Some(0),
        _ => ty.components().into_iter().filter_map(parameter_depth).max().map(|depth| depth + 1),
    }
}

/// The instance of `domain` in which `patterns` are `types`. Parameters that this leaves open are `Int`.
fn matching_instance(domain: &Domain, patterns: &[Type], types: &[Type]) -> Option<Type> {
    fn unify<'t>(pattern: &'t Type, ty: &'t Type, bindings: &mut FxHashMap<&'t Name, &'t Type>) -> bool {
        match (pattern, ty) {
            (Type::Var(name), _) => *bindings.entry(name).or_insert(ty) == ty,
            (Type::Domain(left, _), Type::Domain(right, _)) if left != right => false,
            _ => {
                std::mem::discriminant(pattern) == std::mem::discriminant(ty)
                    && pattern.components().into_iter().zip(ty.components()).all(|(a, b)| unify(a, b, bindings))
            }
        }
    }
    let mut bindings = FxHashMap::default();
    patterns.iter().zip(types).all(|(pattern, ty)| unify(pattern, ty, &mut bindings)).then(|| {
        let args = domain.type_params.iter().map(|it| bindings.get(it).map_or(Type::Int, |&ty| ty.clone()));
        Type::Domain(domain.name.clone(), args.collect())
    })
}

fn signature_types(domain: &Domain) -> impl Iterator<Item = &Type> {
    domain.functions.iter().flat_map(|it| it.params.iter().map(|param| &param.ty).chain([&it.ty]))
}

/// The types in all declarations other than those of bound variables.
fn declared_types(program: &Program) -> Vec<&Type> {
    (program.variables().into_iter().map(|it| &it.ty))
        .chain(program.fields.iter().map(|it| &it.ty))
        .chain(program.functions.iter().map(|it| &it.ty))
        .chain(program.domains.iter().flat_map(signature_types))
        .collect()
}
