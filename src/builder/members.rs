//! Programs and their members.

use super::{Block, Expr, Type, Var, exprs, strings, vars};
use crate::interchange::{Node, VERSION, tree};

/// A program. [`Input::from`](crate::Input) makes it something to verify.
#[derive(Clone, Debug)]
#[must_use]
pub struct Program(pub(crate) tree::Program);

/// A method.
#[derive(Clone, Debug)]
#[must_use]
pub struct Method(pub(super) tree::Method);

/// A heap-dependent function.
#[derive(Clone, Debug)]
#[must_use]
pub struct Function(pub(super) tree::Function);

/// A predicate.
#[derive(Clone, Debug)]
#[must_use]
pub struct Predicate(pub(super) tree::Predicate);

/// A domain: a type with functions and axioms.
#[derive(Clone, Debug)]
#[must_use]
pub struct Domain(pub(super) tree::Domain);

/// A function of a domain.
#[derive(Clone, Debug)]
#[must_use]
pub struct DomainFunction(pub(super) tree::DomainFunction);

/// A termination clause.
#[derive(Clone, Debug)]
#[must_use]
pub struct Decreases(pub(super) Node<tree::Decreases>);

impl Program {
    /// A program without members.
    pub fn new() -> Program {
        Program(tree::Program {
            version: VERSION,
            domains: Vec::new(),
            fields: Vec::new(),
            functions: Vec::new(),
            predicates: Vec::new(),
            methods: Vec::new(),
            entry: None,
        })
    }

    /// Adds a domain.
    pub fn domain(mut self, domain: Domain) -> Program {
        self.0.domains.push(domain.0);
        self
    }

    /// Adds a field.
    pub fn field(mut self, field: Var) -> Program {
        self.0.fields.push(field.0);
        self
    }

    /// Adds a function.
    pub fn function(mut self, function: Function) -> Program {
        self.0.functions.push(function.0);
        self
    }

    /// Adds a predicate.
    pub fn predicate(mut self, predicate: Predicate) -> Program {
        self.0.predicates.push(predicate.0);
        self
    }

    /// Adds a method.
    pub fn method(mut self, method: Method) -> Program {
        self.0.methods.push(method.0);
        self
    }

    /// Names the method that a run starts in.
    pub fn entry(mut self, method: &str) -> Program {
        self.0.entry = Some(method.to_owned());
        self
    }
}

impl Default for Program {
    fn default() -> Program {
        Program::new()
    }
}

impl Method {
    /// An abstract method without a contract.
    pub fn new(
        name: &str,
        parameters: impl IntoIterator<Item = Var>,
        results: impl IntoIterator<Item = Var>,
    ) -> Method {
        Method(tree::Method {
            name: name.to_owned(),
            parameters: vars(parameters),
            results: vars(results),
            ..tree::Method::default()
        })
    }

    /// Adds a precondition.
    pub fn requires(mut self, assertion: Expr) -> Method {
        self.0.requires.push(assertion.0);
        self
    }

    /// Adds a postcondition.
    pub fn ensures(mut self, assertion: Expr) -> Method {
        self.0.ensures.push(assertion.0);
        self
    }

    /// Adds a termination clause.
    pub fn decreases(mut self, clause: Decreases) -> Method {
        self.0.decreases.push(clause.0);
        self
    }

    /// Adds `@key(values)`.
    pub fn annotation<'s>(mut self, key: &str, values: impl IntoIterator<Item = &'s str>) -> Method {
        self.0.annotations.push(tree::Annotation { key: key.to_owned(), values: strings(values) });
        self
    }

    /// Gives it a body.
    pub fn body(mut self, body: Block) -> Method {
        self.0.body = Some(body.0);
        self
    }
}

impl Function {
    /// An abstract function without a contract.
    pub fn new(name: &str, parameters: impl IntoIterator<Item = Var>, ty: Type) -> Function {
        Function(tree::Function {
            name: name.to_owned(),
            parameters: vars(parameters),
            ty: ty.0,
            requires: Vec::new(),
            ensures: Vec::new(),
            decreases: Vec::new(),
            body: None,
            annotations: Vec::new(),
            blame: None,
            at: None,
        })
    }

    /// Adds a precondition.
    pub fn requires(mut self, assertion: Expr) -> Function {
        self.0.requires.push(assertion.0);
        self
    }

    /// Adds a postcondition.
    pub fn ensures(mut self, assertion: Expr) -> Function {
        self.0.ensures.push(assertion.0);
        self
    }

    /// Adds a termination clause.
    pub fn decreases(mut self, clause: Decreases) -> Function {
        self.0.decreases.push(clause.0);
        self
    }

    /// Adds `@key(values)`.
    pub fn annotation<'s>(mut self, key: &str, values: impl IntoIterator<Item = &'s str>) -> Function {
        self.0.annotations.push(tree::Annotation { key: key.to_owned(), values: strings(values) });
        self
    }

    /// Gives it a body.
    pub fn body(mut self, body: Expr) -> Function {
        self.0.body = Some(body.0);
        self
    }
}

impl Predicate {
    /// An abstract predicate.
    pub fn new(name: &str, parameters: impl IntoIterator<Item = Var>) -> Predicate {
        let parameters = vars(parameters);
        Predicate(tree::Predicate { name: name.to_owned(), parameters, body: None, annotations: Vec::new(), at: None })
    }

    /// Adds `@key(values)`.
    pub fn annotation<'s>(mut self, key: &str, values: impl IntoIterator<Item = &'s str>) -> Predicate {
        self.0.annotations.push(tree::Annotation { key: key.to_owned(), values: strings(values) });
        self
    }

    /// Gives it a body.
    pub fn body(mut self, body: Expr) -> Predicate {
        self.0.body = Some(body.0);
        self
    }
}

impl Domain {
    /// A domain without functions or axioms.
    pub fn new<'s>(name: &str, type_parameters: impl IntoIterator<Item = &'s str>) -> Domain {
        Domain(tree::Domain {
            name: name.to_owned(),
            type_parameters: strings(type_parameters),
            functions: Vec::new(),
            axioms: Vec::new(),
            interpretation: None,
            at: None,
        })
    }

    /// Adds a function.
    pub fn function(mut self, function: DomainFunction) -> Domain {
        self.0.functions.push(function.0);
        self
    }

    /// Adds an axiom.
    pub fn axiom(mut self, body: Expr) -> Domain {
        self.0.axioms.push(tree::Axiom { name: None, body: body.0, at: None });
        self
    }

    /// Makes it stand for an SMT-LIB sort, such as `(_ BitVec 32)`.
    pub fn interpretation(mut self, sort: &str) -> Domain {
        self.0.interpretation = Some(sort.to_owned());
        self
    }
}

impl DomainFunction {
    /// An uninterpreted function.
    pub fn new(name: &str, parameters: impl IntoIterator<Item = Var>, ty: Type) -> DomainFunction {
        DomainFunction(tree::DomainFunction {
            name: name.to_owned(),
            parameters: vars(parameters),
            ty: ty.0,
            unique: false,
            interpretation: None,
            intrinsic: None,
            at: None,
        })
    }

    /// Makes a constant differ from the other unique constants of its type.
    pub fn unique(mut self) -> DomainFunction {
        self.0.unique = true;
        self
    }

    /// Makes it stand for an SMT-LIB symbol, such as `bvadd`.
    pub fn interpretation(mut self, symbol: &str) -> DomainFunction {
        self.0.interpretation = Some(symbol.to_owned());
        self
    }
}

impl Decreases {
    /// `decreases measures if condition`
    pub fn tuple(measures: impl IntoIterator<Item = Expr>, condition: Option<Expr>) -> Decreases {
        Decreases(tree::Decreases::Tuple { measures: exprs(measures), condition: condition.map(|it| it.0) }.into())
    }

    /// `decreases _ if condition`: termination is assumed.
    pub fn wildcard(condition: Option<Expr>) -> Decreases {
        Decreases(tree::Decreases::Wildcard { condition: condition.map(|it| it.0) }.into())
    }

    /// `decreases *`: it may not terminate.
    pub fn star() -> Decreases {
        Decreases(tree::Decreases::Star {}.into())
    }
}
