//! Names for what passes and printers generate.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Expr, ExprKind, Local, Name, Program, Span, StmtKind, Type};

/// Starts the name of a variable that no source can spell, and so none can capture.
const GENERATED: char = '#';

/// A name for a variable that is made up before all of a program's own are known.
pub fn generated_name(base: &str) -> Name {
    format!("{GENERATED}{base}").into()
}

impl Program {
    /// Gives each local with a [`generated_name`] one that can be printed, and that the whole program has no use for.
    pub fn spell_generated_names(&mut self) {
        let is_generated = |name: &Name| name.starts_with(GENERATED);
        let generated =
            IndexSet::<Name>::from_iter(self.variables().iter().map(|it| it.name.clone()).filter(is_generated));
        if generated.is_empty() {
            return;
        }
        let mut names = FreshNames::of(self);
        let spelling: FxHashMap<Name, Name> =
            generated.into_iter().map(|it| (it.clone(), names.name(&it[1..]))).collect();
        let spell = |local: &mut Local| local.name = spelling.get(&local.name).unwrap_or(&local.name).clone();
        let spelled = |it: &Expr| match it.kind() {
            ExprKind::Var(name) => {
                Some(Expr::new(ExprKind::Var(spelling.get(name)?.clone()), it.ty().clone(), it.span()))
            }
            _ => None,
        };
        for body in self.methods.iter_mut().flat_map(|method| &mut method.body) {
            body.locals.iter_mut().for_each(spell);
            body.walk_mut(&mut |stmt| {
                stmt.targets_mut().iter_mut().for_each(spell);
                stmt.blocks_mut().into_iter().flat_map(|block| &mut block.locals).for_each(spell);
                for expr in stmt.exprs_mut().into_iter().filter(|expr| expr.contains(&|it| spelled(it).is_some())) {
                    *expr = expr.replace(&mut |it| spelled(it));
                }
            });
        }
    }
}

/// Hands out names that clash with nothing in a program, nor with each other.
#[derive(Default)]
pub struct FreshNames {
    taken: FxHashSet<Name>,
    next_suffix: FxHashMap<String, usize>,
}

impl FreshNames {
    pub fn of(program: &Program) -> FreshNames {
        let mut taken = FxHashSet::default();
        for domain in &program.domains {
            taken.insert(domain.name.clone());
            taken.extend(domain.type_params.iter().cloned());
            taken.extend(domain.functions.iter().map(|it| it.name.clone()));
            taken.extend(domain.axioms.iter().filter_map(|it| it.name.clone()));
        }
        taken.extend(program.fields.iter().map(|it| it.name.clone()));
        taken.extend(program.functions.iter().map(|it| it.name.clone()));
        taken.extend(program.predicates.iter().map(|it| it.name.clone()));
        taken.extend(program.methods.iter().map(|it| it.name.clone()));
        for body in program.methods.iter().flat_map(|it| &it.body) {
            body.walk(&mut |stmt| {
                if let StmtKind::Label { name, .. } = &stmt.kind {
                    taken.insert(name.clone());
                }
            });
        }
        let mut locals = program.variables();
        for expr in program.exprs() {
            expr.walk(&mut |it| locals.extend(it.bound_vars()));
        }
        taken.extend(locals.into_iter().map(|it| it.name.clone()));
        FreshNames { taken, next_suffix: FxHashMap::default() }
    }

    /// `base` itself if it is free, else `base` with a number.
    pub fn name(&mut self, base: &str) -> Name {
        let name = Name::from(base);
        if self.taken.insert(name.clone()) { name } else { self.numbered(&format!("{base}_"), 0) }
    }

    /// `base` followed by a number from `first` on.
    pub fn numbered(&mut self, base: &str, first: usize) -> Name {
        let next = self.next_suffix.entry(base.to_owned()).or_insert(first);
        loop {
            let name = Name::from(format!("{base}{next}"));
            *next += 1;
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }

    pub fn local(&mut self, base: &str, ty: Type, span: Span) -> Local {
        Local::new(self.name(base), ty, span)
    }

    /// The same expression with fresh bound variables, so that it shadows nothing wherever it is put.
    pub fn rename_bound(&mut self, expr: &Expr) -> Expr {
        if expr.contains(&|it| !it.bound_vars().is_empty()) { self.rename(expr, &mut Vec::new()) } else { expr.clone() }
    }

    fn rename(&mut self, expr: &Expr, scope: &mut Vec<(Name, Name)>) -> Expr {
        let outer = scope.len();
        let renamed: Vec<_> = expr.bound_vars().iter().map(|it| (it.name.clone(), self.name(&it.name))).collect();
        let mut kind = match expr.kind() {
            ExprKind::Var(name) => {
                ExprKind::Var(scope.iter().rfind(|it| it.0 == *name).map_or(name, |it| &it.1).clone())
            }
            ExprKind::Let { var, value, body } => {
                let value = self.rename(value, scope);
                scope.extend_from_slice(&renamed);
                ExprKind::Let { var: var.clone(), value, body: self.rename(body, scope) }
            }
            other => {
                scope.extend_from_slice(&renamed);
                other.map_children(|child| self.rename(child, scope))
            }
        };
        scope.truncate(outer);
        kind.bound_vars_mut().iter_mut().zip(renamed).for_each(|(var, (_, name))| var.name = name);
        Expr::new(kind, expr.ty().clone(), expr.span())
    }
}
