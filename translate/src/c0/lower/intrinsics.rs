//! The domains and bodyless methods behind strings, arrays, `error` and the libraries. Each is added at its first use.

use germanium_ir::{
    Axiom, BinOp, Domain, DomainFunction, Expr, ExprKind, Intrinsic, Local, Method, Name, Quantified, Quantifier, Span,
    Type,
};
use indexmap::{IndexMap, IndexSet};

use super::names::RESULT;

#[derive(Default)]
pub(super) struct Intrinsics {
    pub domains: IndexMap<Name, Domain>,
    pub methods: IndexMap<Name, Method>,
    strings: IndexSet<String>,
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

    /// The constant for a string, and its name.
    pub(super) fn string(&mut self, text: &str, span: Span) -> (Expr, Name) {
        let (index, is_new) = self.strings.insert_full(text.to_owned());
        let (name, ty) = (Name::from(format!("$string{index}")), self.string_type());
        if is_new {
            self.domain(&ty).functions.push(function(&name, Intrinsic::StringLiteral(text.to_owned()), &[], &ty));
        }
        (apply(&name, Vec::new(), &ty, span), name)
    }

    pub(super) fn empty_array(&mut self, array: &Type, span: Span) -> Expr {
        let name = mangle("empty", array);
        let empty = apply(&name, Vec::new(), array, span);
        if self.add_function(array, function(&name, Intrinsic::EmptyArray, &[], array)) {
            let length = self.length(empty.clone(), Span::NONE);
            self.add_axiom(array, Expr::boolean(BinOp::Eq, length, Expr::int(0, Span::NONE), Span::NONE));
        }
        empty
    }

    pub(super) fn length(&mut self, array: Expr, span: Span) -> Expr {
        let (ty, name) = (array.ty().clone(), mangle("length", array.ty()));
        if self.add_function(&ty, function(&name, Intrinsic::ArrayLength, std::slice::from_ref(&ty), &Type::Int)) {
            let vars = params(std::slice::from_ref(&ty));
            let length = apply(&name, vec![Expr::var(&vars[0], Span::NONE)], &Type::Int, Span::NONE);
            let body = Expr::boolean(BinOp::Ge, length.clone(), Expr::int(0, Span::NONE), Span::NONE);
            let all =
                Quantified { quantifier: Quantifier::Forall, vars, triggers: vec![vec![length]], body, weight: None };
            self.add_axiom(&ty, Expr::new(ExprKind::Quantified(all), Type::Bool, Span::NONE));
        }
        apply(&name, vec![array], &Type::Int, span)
    }

    pub(super) fn alloc_array(&mut self, array: &Type, element: &Type) -> Name {
        let name = mangle("alloc_array", array);
        let method =
            self.method(name.clone(), Intrinsic::AllocArray, &[Type::Int, element.clone()], Some(array.clone()));
        let [requested, result] = [&method.params[0], &method.results[0]].map(|it| Expr::var(it, Span::NONE));
        let length = self.length(result, Span::NONE);
        self.methods[&name].posts = vec![Expr::boolean(BinOp::Eq, length, requested, Span::NONE)];
        name
    }

    pub(super) fn read(&mut self, array: &Type, element: &Type) -> Name {
        let (name, params) = (mangle("read", array), [array.clone(), Type::Int]);
        self.method(name, Intrinsic::ArrayRead, &params, Some(element.clone())).name.clone()
    }

    pub(super) fn write(&mut self, array: &Type, element: &Type) -> Name {
        let (name, params) = (mangle("write", array), [array.clone(), Type::Int, element.clone()]);
        self.method(name, Intrinsic::ArrayWrite, &params, None).name.clone()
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

    fn domain_type(&mut self, name: Name) -> Type {
        let ty = Type::Domain(name, [].into());
        self.domain(&ty);
        ty
    }

    fn domain(&mut self, ty: &Type) -> &mut Domain {
        let name = Name::from(ty.to_string());
        self.domains.entry(name.clone()).or_insert_with(|| Domain {
            name,
            type_params: Vec::new(),
            functions: Vec::new(),
            axioms: Vec::new(),
            interpretation: None,
            span: Span::NONE,
        })
    }

    /// Tells whether the function is new.
    fn add_function(&mut self, domain: &Type, function: DomainFunction) -> bool {
        let functions = &mut self.domain(domain).functions;
        let is_new = functions.iter().all(|it| it.name != function.name);
        functions.extend(is_new.then_some(function));
        is_new
    }

    fn add_axiom(&mut self, domain: &Type, body: Expr) {
        self.domain(domain).axioms.push(Axiom { name: None, body, span: Span::NONE });
    }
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

fn params(types: &[Type]) -> Vec<Local> {
    let param =
        |(index, ty): (usize, &Type)| Local { name: format!("$a{index}").into(), ty: ty.clone(), span: Span::NONE };
    types.iter().enumerate().map(param).collect()
}

fn function(name: &Name, meaning: Intrinsic, types: &[Type], ty: &Type) -> DomainFunction {
    DomainFunction {
        name: name.clone(),
        params: params(types),
        ty: ty.clone(),
        unique: false,
        interpretation: None,
        intrinsic: Some(meaning),
        span: Span::NONE,
    }
}

fn apply(function: &Name, args: Vec<Expr>, ty: &Type, span: Span) -> Expr {
    Expr::new(ExprKind::DomainApp { function: function.clone(), type_args: Vec::new(), args }, ty.clone(), span)
}
