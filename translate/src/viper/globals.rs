//! The one namespace that members share.

use germanium_ir::{Name, Span};
use germanium_parser::viper::ast::{
    Constructor, DomainFunction, Function, Ident, MemberKind, Method, Predicate, Program, Type,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::adt::Adts;

pub(super) struct Globals<'p> {
    declarations: FxHashMap<&'p str, Vec<(Global<'p>, Span)>>,
    /// In source order.
    pub(super) fields: Vec<Name>,
    pub(super) adts: Adts<'p>,
}

#[derive(Clone, Copy)]
pub(super) enum Global<'p> {
    Field(&'p Type),
    Predicate(&'p Predicate),
    Function(&'p Function),
    Method(&'p Method),
    /// A domain or an ADT, with its parameters.
    Type(&'p [Ident]),
    DomainFunction(Owner<'p>, &'p DomainFunction),
    Constructor(Owner<'p>, &'p Constructor),
}

/// A domain or an ADT.
#[derive(Clone, Copy)]
pub(super) struct Owner<'p> {
    pub(super) name: &'p Name,
    pub(super) type_params: &'p [Ident],
}

/// Why a name has no meaning.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unresolved {
    Undeclared,
    Ambiguous,
}

impl<'p> Globals<'p> {
    pub(super) fn of(program: &'p Program) -> Globals<'p> {
        let mut globals = Globals { declarations: FxHashMap::default(), fields: Vec::new(), adts: Adts::default() };
        for member in &program.members {
            let owner = |type_params| Owner { name: &member.name.name, type_params };
            let global = match &member.kind {
                MemberKind::Field(ty) => {
                    globals.fields.push(member.name.name.clone());
                    Global::Field(ty)
                }
                MemberKind::Predicate(it) => Global::Predicate(it),
                MemberKind::Function(it) => Global::Function(it),
                MemberKind::Method(it) => Global::Method(it),
                MemberKind::Domain(domain) => {
                    let owner = owner(&domain.type_params);
                    domain.functions.iter().for_each(|it| globals.add(&it.name, Global::DomainFunction(owner, it)));
                    Global::Type(&domain.type_params)
                }
                MemberKind::Adt(adt) => {
                    let owner = owner(&adt.type_params);
                    adt.constructors.iter().for_each(|it| globals.add(&it.name, Global::Constructor(owner, it)));
                    Global::Type(&adt.type_params)
                }
            };
            globals.add(&member.name, global);
        }
        let mut generated = FxHashSet::default();
        globals.adts = Adts::of(program, |base| {
            let name = fresh(base, |name| globals.span(name).is_some() || generated.contains(name));
            generated.insert(name.clone());
            name
        });
        globals
    }

    fn add(&mut self, ident: &'p Ident, global: Global<'p>) {
        self.declarations.entry(&ident.name).or_default().push((global, ident.span));
    }

    /// Where `name` is first declared, if it is.
    pub(super) fn span(&self, name: &str) -> Option<Span> {
        self.declarations.get(name).map(|all| all[0].1)
    }

    /// The one declaration of `name` that `select` takes.
    pub(super) fn find<T>(&self, name: &str, select: impl Fn(Global<'p>) -> Option<T>) -> Result<T, Unresolved> {
        let mut found = self.declarations.get(name).into_iter().flatten().filter_map(|(global, _)| select(*global));
        let first = found.next().ok_or(Unresolved::Undeclared)?;
        if found.next().is_some() { Err(Unresolved::Ambiguous) } else { Ok(first) }
    }

    pub(super) fn field(&self, name: &str) -> Result<&'p Type, Unresolved> {
        self.find(name, |global| if let Global::Field(ty) = global { Some(ty) } else { None })
    }

    pub(super) fn predicate(&self, name: &str) -> Result<&'p Predicate, Unresolved> {
        self.find(name, |global| if let Global::Predicate(it) = global { Some(it) } else { None })
    }

    pub(super) fn method(&self, name: &str) -> Result<&'p Method, Unresolved> {
        self.find(name, |global| if let Global::Method(it) = global { Some(it) } else { None })
    }

    /// What an expression may apply.
    pub(super) fn applicable(&self, name: &str) -> Result<Global<'p>, Unresolved> {
        self.find(name, |it| (!matches!(it, Global::Field(_) | Global::Method(_) | Global::Type(_))).then_some(it))
    }

    /// A name for something generated that no member has.
    pub(super) fn fresh(&self, base: String) -> Name {
        fresh(base, |name| self.span(name).is_some())
    }
}

impl Unresolved {
    /// ``undeclared field `f` `` and the like.
    pub(super) fn message(self, what: &str, ident: &Ident) -> String {
        let adjective = if self == Unresolved::Undeclared { "undeclared" } else { "ambiguous" };
        format!("{adjective} {what} `{}`", ident.name)
    }
}

/// `base`, with as many `$` after it as make it free.
fn fresh(mut base: String, is_taken: impl Fn(&str) -> bool) -> Name {
    while is_taken(&base) {
        base.push('$');
    }
    base.into()
}
