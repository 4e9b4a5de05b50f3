//! The domains and bodyless methods behind strings, arrays, `error` and the libraries. Each is added at its first use.

use germanium_ir::{
    Annotation, Axiom, BinOp, Domain, DomainFunction, Expr, ExprKind, Intrinsic, Local, Method, Name, Quantified,
    Quantifier, Span, Type,
};
use indexmap::{IndexMap, IndexSet};

use super::names::RESULT;

#[derive(Default)]
pub(super) struct Intrinsics {
    pub domains: IndexMap<Name, Domain>,
    pub methods: IndexMap<Name, Method>,
    strings: IndexSet<String>,
    functions: IndexSet<Name>,
}

impl Intrinsics {
    pub(super) fn string_type(&mut self) -> Type {
        self.domain_type("$String".into())
    }

    pub(super) fn array_type(&mut self, element: &Type) -> Type {
        self.domain_type(mangle("Array", element))
    }

    /// What an array of this struct has for elements: a record of arrays.
    pub(super) fn table_type(&mut self, tag: &str) -> Type {
        self.domain_type(format!("$Table${tag}").into())
    }

    /// The constant for a string, and whether it is new.
    pub(super) fn string(&mut self, text: &str, span: Span) -> (Expr, bool) {
        let (index, ty) = (self.strings.insert_full(text.to_owned()).0, self.string_type());
        let meaning = Some(Intrinsic::StringLiteral(text.to_owned()));
        let (name, is_new) = self.declare(&ty, &format!("$string{index}"), &[], &ty, meaning);
        (apply(&name, Vec::new(), &ty, span), is_new)
    }

    pub(super) fn empty_array(&mut self, array: &Type, span: Span) -> Expr {
        let (name, is_new) = self.declare(array, &mangle("empty", array), &[], array, Some(Intrinsic::EmptyArray));
        let empty = apply(&name, Vec::new(), array, span);
        if is_new {
            let length = self.length(empty.clone(), Span::NONE);
            self.add_axiom(array, equal(length, Expr::int(0, Span::NONE)));
        }
        empty
    }

    pub(super) fn length(&mut self, array: Expr, span: Span) -> Expr {
        let (ty, meaning) = ([array.ty().clone()], Some(Intrinsic::ArrayLength));
        let (name, is_new) = self.declare(&ty[0], &mangle("length", &ty[0]), &ty, &Type::Int, meaning);
        if is_new {
            let vars = params(&ty);
            let length = apply(&name, vec![Expr::var(&vars[0], Span::NONE)], &Type::Int, Span::NONE);
            let body = between(Expr::int(0, Span::NONE), &length, BinOp::Le, Expr::int(i32::MAX, Span::NONE));
            self.add_axiom(&ty[0], for_all(vars, vec![vec![length]], body));
        }
        apply(&name, vec![array], &Type::Int, span)
    }

    pub(super) fn in_bounds(&mut self, array: &Expr, index: &Expr) -> Expr {
        between(Expr::int(0, index.span()), index, BinOp::Lt, self.length(array.clone(), index.span()))
    }

    pub(super) fn alloc_array(&mut self, array: &Type, element: &Type) -> Name {
        let name = mangle("alloc_array", array);
        let method =
            self.method(name.clone(), Intrinsic::AllocArray, &[Type::Int, element.clone()], Some(array.clone()));
        let [requested, result] = [&method.params[0], &method.results[0]].map(|it| Expr::var(it, Span::NONE));
        let length = self.length(result, Span::NONE);
        self.methods[&name].posts = vec![equal(length, requested)];
        name
    }

    /// If `obliges`, its caller has to prove that the index is in bounds, or leave that to run time.
    pub(super) fn read(&mut self, array: &Type, element: &Type, obliges: bool) -> Name {
        self.access("read", Intrinsic::ArrayRead, &[array.clone(), Type::Int], Some(element.clone()), obliges)
    }

    pub(super) fn write(&mut self, array: &Type, element: &Type, obliges: bool) -> Name {
        self.access("write", Intrinsic::ArrayWrite, &[array.clone(), Type::Int, element.clone()], None, obliges)
    }

    fn access(&mut self, stem: &str, meaning: Intrinsic, types: &[Type], result: Option<Type>, obliges: bool) -> Name {
        let name = mangle(&format!("{stem}{}", if obliges { "" } else { "_column" }), &types[0]);
        let method = self.method(name.clone(), meaning, types, result);
        if obliges && method.pres.is_empty() {
            method.annotations.push(guarded("This index might be out of bounds, so it is checked at run time."));
            let [array, index] = [&method.params[0], &method.params[1]].map(|it| Expr::var(it, Span::NONE));
            self.methods[&name].pres = vec![self.in_bounds(&array, &index)];
        }
        name
    }

    pub(super) fn record(&mut self, record: &Type, components: &[Type]) -> Name {
        self.method(mangle("make", record), Intrinsic::Record, components, Some(record.clone())).name.clone()
    }

    pub(super) fn component(&mut self, record: &Type, index: u32, ty: &Type) -> Name {
        let (name, params) = (mangle(&format!("get{index}"), record), std::slice::from_ref(record));
        self.method(name, Intrinsic::Component(index), params, Some(ty.clone())).name.clone()
    }

    pub(super) fn error(&mut self) -> Name {
        let message = self.string_type();
        let method = self.method("$error".into(), Intrinsic::Error, &[message], None);
        method.posts = vec![Expr::bool(false, Span::NONE)];
        method.name.clone()
    }

    /// Its contract is `true` until the caller says more.
    pub(super) fn method(
        &mut self,
        name: Name,
        meaning: Intrinsic,
        types: &[Type],
        result: Option<Type>,
    ) -> &mut Method {
        self.methods.entry(name.clone()).or_insert_with(|| {
            let result = result.map(|ty| Local { name: RESULT.into(), ty, span: Span::NONE });
            Method { intrinsic: Some(meaning), ..bare_method(name, params(types), result, Span::NONE) }
        })
    }

    pub(super) fn domain_type(&mut self, name: Name) -> Type {
        let ty = Type::Domain(name, [].into());
        self.domain(&ty);
        ty
    }

    fn domain(&mut self, ty: &Type) -> &mut Domain {
        let name = Name::from(ty.to_string());
        self.domains.entry(name.clone()).or_insert_with(|| Domain::empty(name))
    }

    /// Adds a function to the domain, and tells whether it is new.
    pub(super) fn declare(
        &mut self,
        domain: &Type,
        name: &str,
        types: &[Type],
        ty: &Type,
        intrinsic: Option<Intrinsic>,
    ) -> (Name, bool) {
        let name = Name::from(name);
        let is_new = self.functions.insert(name.clone());
        if is_new {
            let (name, params, ty) = (name.clone(), params(types), ty.clone());
            let function =
                DomainFunction { name, params, ty, unique: false, interpretation: None, intrinsic, span: Span::NONE };
            self.domain(domain).functions.push(function);
        }
        (name, is_new)
    }

    pub(super) fn add_axiom(&mut self, domain: &Type, body: Expr) {
        self.domain(domain).axioms.push(Axiom { name: None, body, span: Span::NONE });
    }
}

/// Marks a method that guards its precondition, with the warning for a precise caller that does not prove it.
pub(super) fn guarded(warning: &str) -> Annotation {
    Annotation { key: Annotation::GUARDED.to_owned(), values: vec![warning.to_owned()] }
}

/// A method without a contract or a body.
pub(super) fn bare_method(name: Name, params: Vec<Local>, result: Option<Local>, span: Span) -> Method {
    Method {
        name,
        params,
        results: result.into_iter().collect(),
        pres: Vec::new(),
        posts: Vec::new(),
        decreases: Vec::new(),
        body: None,
        annotations: Vec::new(),
        intrinsic: None,
        span,
    }
}

/// `$read$Array$Int`
fn mangle(stem: &str, ty: &Type) -> Name {
    format!("${stem}${}", ty.to_string().trim_start_matches('$')).into()
}

pub(super) fn params(types: &[Type]) -> Vec<Local> {
    let param =
        |(index, ty): (usize, &Type)| Local { name: format!("$a{index}").into(), ty: ty.clone(), span: Span::NONE };
    types.iter().enumerate().map(param).collect()
}

pub(super) fn for_all(vars: Vec<Local>, triggers: Vec<Vec<Expr>>, body: Expr) -> Expr {
    if vars.is_empty() {
        return body;
    }
    let all = Quantified { quantifier: Quantifier::Forall, vars, triggers, body, weight: None };
    Expr::new(ExprKind::Quantified(all), Type::Bool, Span::NONE)
}

pub(super) fn equal(left: Expr, right: Expr) -> Expr {
    let span = left.span();
    Expr::boolean(BinOp::Eq, left, right, span)
}

/// `low <= value && value op high`
pub(super) fn between(low: Expr, value: &Expr, op: BinOp, high: Expr) -> Expr {
    let span = value.span();
    Expr::all([Expr::boolean(BinOp::Le, low, value.clone(), span), Expr::boolean(op, value.clone(), high, span)], span)
}

pub(super) fn apply(function: &Name, args: Vec<Expr>, ty: &Type, span: Span) -> Expr {
    Expr::new(ExprKind::DomainApp { function: function.clone(), type_args: Vec::new(), args }, ty.clone(), span)
}
