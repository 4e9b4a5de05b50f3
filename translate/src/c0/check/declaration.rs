//! The first pass: structs, typedefs, libraries and signatures.

use germanium_ir::Span;
use germanium_parser::c0::ast::{self, Binding, Declaration, Identifier};
use indexmap::IndexMap;

use super::member::Member;
use super::{Checker, Global};
use crate::c0::typed::{Function, FunctionId, Origin, Predicate, Struct, Variable};
use crate::c0::{Type, library};

/// Embedding can double a struct with each declaration.
const MAX_STRUCT_SIZE: usize = 4096;

impl Checker {
    /// The structs of GVL_C0 are types before their definitions too.
    pub(super) fn name_structs(&mut self, declarations: &[Declaration]) {
        for declaration in declarations {
            if let (Declaration::Struct { name, .. }, true) = (declaration, self.is_gvl()) {
                self.struct_definitions.insert(name.text.as_str().into(), 0);
            }
        }
    }

    /// Declares the name, and returns what is left for the second pass.
    pub(super) fn declare<'a>(&mut self, declaration: &'a Declaration) -> Option<Member<'a>> {
        match declaration {
            Declaration::Library(name) => self.use_library(name),
            Declaration::Struct { name, fields: Some(fields) } => self.define_struct(name, fields),
            Declaration::Struct { fields: None, .. } => {}
            Declaration::Typedef(alias) => {
                let ty = self.non_void_type(&alias.ty);
                self.add_global(&alias.name, Global::Typedef(ty));
            }
            Declaration::FunctionType(written) => return self.declare_function_type(written),
            Declaration::Predicate(predicate) => return self.declare_predicate(predicate),
            Declaration::Function(function) => return self.declare_function(function),
        }
        None
    }

    /// C0 knows `int main()` from the start. A program that is only verified needs none.
    pub(super) fn find_entry(&mut self) {
        let is_gvl = self.is_gvl();
        let Some((Global::Function(id), since)) = self.globals.get_mut("main") else {
            let is_misspelt = |it: &&Function| !is_gvl && it.arity == 0 && it.name.eq_ignore_ascii_case("main");
            if let Some(it) = self.program.functions.iter().find(is_misspelt) {
                self.error(it.result().span, format!("A program starts in `main`, not in `{}`.", it.name));
            }
            return;
        };
        *since = 0;
        self.program.entry = Some(*id);
        let main = &self.program.functions[*id];
        let span = main.result().span;
        if main.arity > 0 || !(is_gvl || main.result().ty.fits(&Type::Int)) {
            self.error(span, "`main` must be declared as `int main()`.");
        } else if main.origin == Origin::Prototype {
            self.error(span, "`main` is declared but never defined.");
        }
    }

    /// The declarations of its header come next.
    fn use_library(&mut self, Identifier { text: name, span }: &Identifier) {
        if library::header(name).is_some() {
            self.libraries.insert(name.clone());
            return;
        }
        let known = library::HEADERS.map(|(name, _)| format!("<{name}>")).join(", ");
        match library::UNSUPPORTED.contains(&name.as_str()) {
            true => {
                self.unsupported(*span, format!("The library <{name}> is not supported. The libraries are {known}."))
            }
            false => self.error(*span, format!("There is no library <{name}>. The libraries are {known}.")),
        }
    }

    fn define_struct(&mut self, name: &Identifier, written: &[Binding]) {
        if self.program.structs.contains_key(name.text.as_str()) {
            return self.error(name.span, format!("The struct `{}` is already defined.", name.text));
        }
        let (mut fields, mut size) = (IndexMap::new(), 0);
        for field in written {
            let ty = self.sized_type(&field.ty);
            size += 1 + if let Type::Struct(inner) = &ty { self.program.structs[inner].size } else { 0 };
            if fields.insert(field.name.text.as_str().into(), ty).is_some() {
                self.error(field.name.span, format!("The field `{}` is already declared.", field.name.text));
            }
        }
        if size > MAX_STRUCT_SIZE {
            let message = format!("A struct may have at most {MAX_STRUCT_SIZE} fields, embedded ones included.");
            self.unsupported(name.span, message);
            size = 0;
        }
        self.struct_definitions.insert(name.text.as_str().into(), self.now);
        self.program.structs.insert(name.text.as_str().into(), Struct { fields, size });
    }

    fn declare_predicate<'a>(&mut self, written: &'a ast::Predicate) -> Option<Member<'a>> {
        let (name, params) = (&written.name, self.params(&written.params));
        let origin = if written.body.is_some() { Origin::Definition } else { Origin::Prototype };
        let Some(&Global::Predicate(id)) = self.global(&name.text) else {
            let id = self.program.predicates.len();
            self.add_global(name, Global::Predicate(id))?;
            let (name, span) = (name.text.clone(), written.span);
            self.program.predicates.push(Predicate { name, params: params.clone(), body: None, origin, span });
            return Some(Member::Predicate(id, written, params));
        };
        let earlier = &self.program.predicates[id];
        let origin = self.redeclare(name, same_types(&earlier.params, &params), earlier.origin, origin)?;
        self.program.predicates[id].origin = origin;
        Some(Member::Predicate(id, written, params))
    }

    fn declare_function<'a>(&mut self, written: &'a ast::Function) -> Option<Member<'a>> {
        let variables = self.signature(written);
        let origin = match written.body {
            Some(_) => Origin::Definition,
            None if self.headers.contains(&written.span.file) => Origin::Library,
            None => Origin::Prototype,
        };
        let id = self.add_function(&written.name, variables.clone(), origin, written.span)?;
        Some(Member::Function(id, written, variables))
    }

    /// The parameters and then the result.
    pub(super) fn signature(&mut self, written: &ast::Function) -> Vec<Variable> {
        let mut variables = self.params(&written.params);
        let ty = self.return_type(&written.returns);
        variables.push(Variable { name: "result".to_owned(), ty, span: written.name.span });
        variables
    }

    pub(super) fn new_function(&mut self, name: &Identifier, variables: Vec<Variable>, origin: Origin, span: Span) {
        let (arity, requires, ensures) = (variables.len() - 1, Vec::new(), Vec::new());
        let (name, in_library) = (name.text.clone(), self.headers.contains(&span.file));
        let function = Function { name, variables, arity, requires, ensures, body: None, origin, in_library, span };
        self.program.functions.push(function);
    }

    fn add_function(
        &mut self,
        name: &Identifier,
        variables: Vec<Variable>,
        origin: Origin,
        span: Span,
    ) -> Option<FunctionId> {
        let Some(&Global::Function(id)) = self.global(&name.text) else {
            let id = self.program.functions.len();
            self.add_global(name, Global::Function(id))?;
            self.new_function(name, variables, origin, span);
            return Some(id);
        };
        let earlier = &self.program.functions[id];
        let origin = self.redeclare(name, same_types(&earlier.variables, &variables), earlier.origin, origin)?;
        let function = &mut self.program.functions[id];
        function.origin = origin;
        function.in_library |= self.headers.contains(&span.file);
        Some(id)
    }

    /// The origin of what is declared once more, unless it may not be.
    fn redeclare(&mut self, name: &Identifier, same_types: bool, earlier: Origin, later: Origin) -> Option<Origin> {
        let complaint = match (earlier, later) {
            _ if !same_types => "was declared before with other types",
            (Origin::Prototype, origin) | (origin, Origin::Prototype) => return Some(origin),
            (Origin::Library, Origin::Library) => return Some(Origin::Library),
            (Origin::Library, _) => "is already defined by a library",
            _ => "is already defined",
        };
        self.error(name.span, format!("`{}` {complaint}.", name.text));
        None
    }

    pub(super) fn add_global(&mut self, name: &Identifier, global: Global) -> Option<()> {
        if let Some((earlier, _)) = self.globals.get(&name.text) {
            self.error(name.span, format!("`{}` is already the name of a {}.", name.text, earlier.noun()));
            return None;
        }
        self.globals.insert(name.text.clone(), (global, self.now));
        Some(())
    }

    fn params(&mut self, written: &[Binding]) -> Vec<Variable> {
        let param =
            |it: &Binding| Variable { name: it.name.text.clone(), ty: self.small_type(&it.ty), span: it.name.span };
        written.iter().map(param).collect()
    }
}

fn same_types(left: &[Variable], right: &[Variable]) -> bool {
    left.len() == right.len() && left.iter().zip(right).all(|(left, right)| left.ty.fits(&right.ty))
}
