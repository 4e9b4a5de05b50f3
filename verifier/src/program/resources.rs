//! The things that permission can be held to: fields, predicates and shapes of wands.

use std::hash::Hash;

use germanium_ir::analysis::Members;
use germanium_ir::{Expr, ExprKind, Name, Program, Type};
use rustc_hash::FxHashMap;

use super::{sort_of, wands};
use crate::term::{Sort, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ResourceId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ResourceKind {
    Field,
    Predicate,
    Wand,
}

pub(crate) struct Resource {
    pub id: ResourceId,
    pub kind: ResourceKind,
    pub name: Name,
    /// Variables for an arbitrary location.
    pub formals: Vec<Term>,
    pub value: Sort,
    /// The sort of a quantified chunk's values.
    pub map: Sort,
    /// Some quantified permission is over it.
    pub is_quantified: bool,
    /// Some trigger is a location of it.
    pub is_trigger: bool,
    /// Some `perm` reads how much is held of it.
    pub is_measured: bool,
}

#[derive(Default)]
pub(crate) struct Resources {
    all: Vec<Resource>,
    named: FxHashMap<Name, ResourceId>,
    /// The shape and the arguments of each wand in the program, by its address.
    wands: FxHashMap<usize, (ResourceId, wands::Arguments)>,
    /// The shape of each wand resource.
    shapes: FxHashMap<ResourceId, Expr>,
    /// A number for each `acc` and wand under a quantifier, by its address.
    sites: FxHashMap<usize, usize>,
    /// Some `perm` reads how much is held of a predicate that has a body.
    pub measures_predicates: bool,
}

impl Resources {
    pub(super) fn of(program: &Program, members: &Members) -> Resources {
        let mut resources = Resources::default();
        for field in &program.fields {
            resources.add(ResourceKind::Field, field.name.clone(), [&Type::Ref], sort_of(&field.ty, members), members);
        }
        for predicate in &program.predicates {
            let params = predicate.params.iter().map(|param| &param.ty);
            resources.add(ResourceKind::Predicate, predicate.name.clone(), params, Sort::Snapshot, members);
        }
        let (mut shapes, mut quantifiers) = (FxHashMap::default(), Vec::new());
        let mut measured = Vec::new();
        for expr in program.exprs() {
            expr.walk(&mut |part| match part.kind() {
                ExprKind::Wand(..) => {
                    let (shape, args) = wands::abstracted(part, members);
                    let name = format!("wand%{}", shapes.len()).into();
                    let add = || resources.add(ResourceKind::Wand, name, args.types(), Sort::Snapshot, members);
                    let id = *shapes.entry(shape).or_insert_with(add);
                    resources.wands.insert(part.address(), (id, args));
                }
                ExprKind::Quantified(_) => quantifiers.push(part),
                ExprKind::CurrentPerm(resource) => {
                    measured.push(resource);
                    resources.measures_predicates |= matches!(resource.kind(),
                        ExprKind::Predicate(name, _) if members.predicates[&**name].body.is_some());
                }
                _ => {}
            });
        }
        quantifiers.into_iter().for_each(|quantifier| resources.note_uses(quantifier));
        for id in Vec::from_iter(measured.into_iter().filter_map(|it| resources.id_of(it))) {
            resources.all[id.0 as usize].is_measured = true;
        }
        resources.shapes = shapes.into_iter().map(|(shape, id)| (id, shape)).collect();
        resources
    }

    pub(super) fn traits(&self) -> impl Hash + use<> {
        let Resources { all, shapes, measures_predicates, named: _, wands: _, sites: _ } = self;
        let describe = |it: &Resource| {
            let identity = shapes.get(&it.id).cloned().ok_or_else(|| it.name.clone());
            (identity, it.is_quantified, it.is_trigger, it.is_measured)
        };
        (
            Vec::from_iter(all.iter().filter(|it| it.is_quantified || it.is_trigger || it.is_measured).map(describe)),
            *measures_predicates,
        )
    }

    fn add<'t>(
        &mut self,
        kind: ResourceKind,
        name: Name,
        params: impl IntoIterator<Item = &'t Type>,
        value: Sort,
        members: &Members,
    ) -> ResourceId {
        let id = ResourceId(self.all.len() as u32);
        let keys: Vec<Sort> = params.into_iter().map(|ty| sort_of(ty, members)).collect();
        let formals = keys.iter().enumerate().map(|(index, sort)| Term::var("%arg", index, sort.clone())).collect();
        let map = Sort::value_map(name.clone(), keys, value.clone());
        self.named.insert(name.clone(), id);
        self.all.push(Resource {
            id,
            kind,
            name,
            formals,
            value,
            map,
            is_quantified: false,
            is_trigger: false,
            is_measured: false,
        });
        id
    }

    fn note_uses(&mut self, expr: &Expr) {
        let ExprKind::Quantified(quantified) = expr.kind() else { return };
        for mut trigger in quantified.triggers.iter().flatten() {
            while let ExprKind::Old(_, inner) = trigger.kind() {
                trigger = inner;
            }
            if let Some(id) = self.id_of(trigger) {
                self.all[id.0 as usize].is_trigger = true;
            }
        }
        if !expr.is_pure() {
            quantified.body.walk(&mut |part| {
                let location = if let ExprKind::Acc(location, _) = part.kind() { location } else { part };
                if let Some(id) = self.id_of(location).filter(|_| !part.is_pure()) {
                    self.all[id.0 as usize].is_quantified = true;
                    self.sites.insert(part.address(), self.sites.len());
                }
            });
        }
    }

    fn id_of(&self, expr: &Expr) -> Option<ResourceId> {
        self.locate(expr).map(|(resource, _)| resource.id)
    }

    pub(crate) fn get(&self, id: ResourceId) -> &Resource {
        &self.all[id.0 as usize]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Resource> {
        self.all.iter()
    }

    pub(crate) fn named(&self, name: &str) -> Option<&Resource> {
        self.named.get(name).map(|&id| self.get(id))
    }

    /// The resource that a field access, a predicate instance or a wand of the program is of, and its arguments.
    pub(crate) fn locate<'r>(&'r self, expr: &'r Expr) -> Option<(&'r Resource, &'r [Expr])> {
        match expr.kind() {
            ExprKind::Field(receiver, name) => Some((self.named(name)?, std::slice::from_ref(receiver))),
            ExprKind::Predicate(name, args) => Some((self.named(name)?, args)),
            ExprKind::Wand(..) => self.wands.get(&expr.address()).map(|(id, args)| (self.get(*id), &args.operands[..])),
            _ => None,
        }
    }

    /// For a wand, the `old` expressions whose states are its last arguments.
    pub(crate) fn olds(&self, expr: &Expr) -> &[Expr] {
        self.wands.get(&expr.address()).map_or(&[], |(_, args)| &args.olds)
    }

    /// The number of the `acc` or the wand of a quantified permission of the program.
    pub(crate) fn site(&self, expr: &Expr) -> usize {
        self.sites[&expr.address()]
    }
}
