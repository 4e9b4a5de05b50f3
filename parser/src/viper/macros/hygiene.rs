//! New names for what a macro declares, where its own would clash.

use std::cell::Cell;

use germanium_ir::Name;
use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::walk_exprs;
use crate::viper::ast::{Block, Ident, Macro, MacroBody, Member, MemberKind, StmtKind};

/// What one expansion calls a name that the macro declares; often the same.
pub(super) struct Rename {
    pub(super) from: Name,
    pub(super) to: Name,
    /// How many declarations of it are in scope. With none, the name is free and binds at the call.
    pub(super) declarations: Cell<u32>,
}

/// The names that an expansion must not declare.
pub(super) struct Scope {
    taken: FxHashSet<Name>,
    /// The names to free when scopes end, each with the name and suffix that it was made from.
    log: Vec<(Name, Option<(Name, usize)>)>,
    /// All smaller suffixes of a name are taken.
    next_suffix: FxHashMap<Name, usize>,
}

impl Scope {
    pub(super) fn new(globals: impl Iterator<Item = Name>) -> Scope {
        Scope { taken: globals.collect(), log: Vec::new(), next_suffix: FxHashMap::default() }
    }

    pub(super) fn enter(&self) -> usize {
        self.log.len()
    }

    pub(super) fn leave(&mut self, outer: usize) {
        for (name, origin) in self.log.drain(outer..).rev() {
            self.taken.remove(&name);
            self.next_suffix.extend(origin);
        }
    }

    /// Takes every name that is declared anywhere in `member`.
    pub(super) fn declare_member(&mut self, member: &Member) {
        let mut names = Vec::new();
        match &member.kind {
            MemberKind::Predicate(it) => names.extend(it.params.iter().map(|param| &param.name)),
            MemberKind::Function(it) => names.extend(it.params.iter().map(|param| &param.name)),
            MemberKind::Method(it) => {
                names.extend(it.params.iter().chain(&it.results).map(|param| &param.name));
                names.extend(it.body.iter().flat_map(declared_by_stmts));
            }
            MemberKind::Field(_) | MemberKind::Domain(_) | MemberKind::Adt(_) => {}
        }
        member.exprs().into_iter().for_each(|expr| expr.walk(&mut |expr| names.extend(expr.bound_names())));
        names.into_iter().for_each(|ident| _ = self.take(&ident.name, None));
    }

    /// Takes a name for each that the macro declares.
    pub(super) fn declare_expansion(&mut self, definition: &Macro) -> Vec<Rename> {
        let mut names = match &definition.body {
            MacroBody::Block(block) => declared_by_stmts(block),
            MacroBody::Expr(_) => Vec::new(),
        };
        walk_exprs(definition, &mut |expr| names.extend(expr.bound_names()));
        let mut seen = FxHashSet::default();
        names.retain(|ident| seen.insert(&ident.name));
        let rename = |it: &Ident| Rename { from: it.name.clone(), to: self.fresh(&it.name), declarations: 0.into() };
        names.into_iter().map(rename).collect()
    }

    /// `name`, or else the first of `name$0`, `name$1`, .. that is free.
    fn fresh(&mut self, name: &Name) -> Name {
        if self.take(name, None) {
            return name.clone();
        }
        let first = self.next_suffix.get(name).copied().unwrap_or(0);
        let mut suffix = first;
        loop {
            let candidate = Name::from(format!("{name}${suffix}"));
            suffix += 1;
            if self.take(&candidate, Some((name.clone(), first))) {
                self.next_suffix.insert(name.clone(), suffix);
                return candidate;
            }
        }
    }

    fn take(&mut self, name: &Name, origin: Option<(Name, usize)>) -> bool {
        let free = self.taken.insert(name.clone());
        if free {
            self.log.push((name.clone(), origin));
        }
        free
    }
}

fn declared_by_stmts(block: &Block) -> Vec<&Ident> {
    let mut names = Vec::new();
    block.walk(&mut |stmt| match &stmt.kind {
        StmtKind::Var(vars, _) | StmtKind::Quasihavoc(vars, _) => names.extend(vars.iter().map(|var| &var.name)),
        StmtKind::Label(label, _) => names.push(label),
        _ => {}
    });
    names
}
