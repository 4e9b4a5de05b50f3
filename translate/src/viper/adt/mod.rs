//! Algebraic data types: their names, the checks of their declarations, and their encoding as domains.

mod axioms;
mod contains;
mod order;
mod terms;

use germanium_ir::{Diagnostic, Name, Program, SourceMap, Span};
use germanium_parser::viper::ast::{self, Constructor, MemberKind};
use germanium_parser::viper::describe_start;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::globals::{Globals, Owner};
use super::{orders, type_error};

/// Adds a domain for each ADT, with its order and what it derives.
pub(super) fn encode(program: &mut Program, globals: &Globals, derives: bool) {
    let adts = &globals.adts;
    let has_orders = orders::has_domain(program, orders::DECLARATION);
    if derives {
        program.domains.extend(contains::transitivity(program, globals));
    }
    for adt in adts.all.values() {
        let mut domain = axioms::domain(adt);
        if derives {
            domain.axioms.extend(contains::axioms(adt));
        }
        program.domains.push(domain);
        let order = format!("{}{}", adt.owner.name, orders::DECLARATION);
        if has_orders && globals.span(&order).is_none() && !orders::has_domain(program, &order) {
            program.domains.push(order::domain(adt, adts, order.into()));
        }
    }
}

/// Checks what the types of the fields do not show.
pub(super) fn check(syntax: &ast::Program, globals: &Globals, sources: &SourceMap, diagnostics: &mut Vec<Diagnostic>) {
    for adt in globals.adts.all.values() {
        for constructor in &adt.syntax.constructors {
            let name = discriminator(constructor);
            if let Some(other) = globals.span(&name).or_else(|| globals.adts.fields.get(&*name).copied()) {
                let (own, other) = (describe_start(sources, constructor.name.span), describe_start(sources, other));
                let message =
                    format!("corresponding adt discriminator identifier `{name}` at {own} is shadowed at {other}");
                diagnostics.push(type_error(constructor.name.span, message));
            }
        }
        if syntax.derives {
            check_derives(adt, diagnostics);
        }
    }
}

fn check_derives(adt: &Adt, diagnostics: &mut Vec<Diagnostic>) {
    let mut seen = FxHashSet::default();
    for derive in &adt.syntax.derives {
        let name = &derive.name.name;
        if !seen.insert(name) {
            diagnostics.push(type_error(derive.name.span, format!("duplicate derivation of function `{name}`")));
        }
        for field in derive.without.iter().filter(|field| !adt.destructors.contains_key(&*field.name)) {
            let message = format!("undeclared adt field `{}`, expected field in containing adt", field.name);
            diagnostics.push(type_error(field.span, message));
        }
    }
}

#[derive(Default)]
pub(super) struct Adts<'p> {
    all: IndexMap<&'p str, Adt<'p>>,
    /// The fields of all ADTs, with where each name is first declared.
    fields: FxHashMap<&'p str, Span>,
    /// `isCons` and its kin, each with its ADT and tag.
    discriminators: FxHashMap<String, (&'p str, usize)>,
}

pub(super) struct Adt<'p> {
    pub(super) owner: Owner<'p>,
    /// The function that gives a value's tag.
    pub(super) tag: Name,
    /// The function and the type of each field.
    pub(super) destructors: FxHashMap<&'p str, (Name, &'p ast::Type)>,
    syntax: &'p ast::Adt,
    span: Span,
}

impl<'p> Adts<'p> {
    /// `fresh` makes a name for a generated function unique.
    pub(super) fn of(program: &'p ast::Program, mut fresh: impl FnMut(String) -> Name) -> Adts<'p> {
        let mut adts = Adts::default();
        for member in &program.members {
            let MemberKind::Adt(syntax) = &member.kind else { continue };
            let name = &member.name.name;
            let owner = Owner { name, type_params: &syntax.type_params };
            let tag = fresh(format!("{name}_tag"));
            let mut adt = Adt { owner, tag, destructors: FxHashMap::default(), syntax, span: member.span };
            for field in syntax.constructors.iter().flat_map(|constructor| &constructor.fields) {
                adts.fields.entry(&field.name.name).or_insert(field.name.span);
                adt.destructors.insert(&field.name.name, (fresh(format!("get_{name}_{}", field.name.name)), &field.ty));
            }
            adts.discriminators.extend(adt.tagged().map(|(tag, it)| (discriminator(it), (&**name, tag))));
            adts.all.insert(name, adt);
        }
        adts
    }

    pub(super) fn named(&self, name: &str) -> Option<&Adt<'p>> {
        self.all.get(name)
    }

    pub(super) fn has_destructor(&self, name: &str) -> bool {
        self.fields.contains_key(name)
    }

    /// The ADT and the tag that `x.name` tests for.
    pub(super) fn discriminator(&self, name: &str) -> Option<(&Adt<'p>, usize)> {
        let (adt, tag) = self.discriminators.get(name)?;
        Some((self.named(adt)?, *tag))
    }

    /// Whether `x.name` is a destructor or a discriminator.
    pub(super) fn has_selector(&self, name: &str) -> bool {
        self.has_destructor(name) || self.discriminators.contains_key(name)
    }
}

impl<'p> Adt<'p> {
    /// Tags number the constructors in alphabetical order.
    fn tagged(&self) -> impl Iterator<Item = (usize, &'p Constructor)> + use<'p> {
        let mut constructors: Vec<_> = self.syntax.constructors.iter().collect();
        constructors.sort_by_key(|constructor| &constructor.name.name);
        constructors.into_iter().enumerate()
    }
}

fn discriminator(constructor: &Constructor) -> String {
    format!("is{}", constructor.name.name)
}
