use rustc_hash::FxHashMap;

use crate::{Domain, DomainFunction, Field, Function, Method, Predicate, Program};

/// A program's declarations by name. Indexing succeeds for every name that a valid program mentions.
pub struct Members<'p> {
    pub fields: FxHashMap<&'p str, &'p Field>,
    pub functions: FxHashMap<&'p str, &'p Function>,
    pub predicates: FxHashMap<&'p str, &'p Predicate>,
    pub methods: FxHashMap<&'p str, &'p Method>,
    pub domains: FxHashMap<&'p str, &'p Domain>,
    pub domain_functions: FxHashMap<&'p str, (&'p Domain, &'p DomainFunction)>,
}

impl<'p> Members<'p> {
    pub fn of(program: &'p Program) -> Members<'p> {
        let functions_of = |domain: &'p Domain| domain.functions.iter().map(move |it| (&*it.name, (domain, it)));
        Members {
            fields: program.fields.iter().map(|it| (&*it.name, it)).collect(),
            functions: program.functions.iter().map(|it| (&*it.name, it)).collect(),
            predicates: program.predicates.iter().map(|it| (&*it.name, it)).collect(),
            methods: program.methods.iter().map(|it| (&*it.name, it)).collect(),
            domains: program.domains.iter().map(|it| (&*it.name, it)).collect(),
            domain_functions: program.domains.iter().flat_map(functions_of).collect(),
        }
    }

    pub fn declares(&self, name: &str) -> bool {
        self.fields.contains_key(name)
            || self.functions.contains_key(name)
            || self.predicates.contains_key(name)
            || self.methods.contains_key(name)
            || self.domains.contains_key(name)
            || self.domain_functions.contains_key(name)
    }
}
