use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::failure::Error;
use crate::print::Viper;
use crate::{Block, Expr, Intrinsic, Name, Span, StmtKind, Type};

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub domains: Vec<Domain>,
    pub fields: Vec<Field>,
    pub functions: Vec<Function>,
    pub predicates: Vec<Predicate>,
    pub methods: Vec<Method>,
    /// The method that a run starts in, where the language has one. Its precondition must hold with no permissions.
    pub entry: Option<Name>,
}

/// A parameter, a local or a bound variable. Equality and hashing ignore the span.
#[derive(Clone, Debug)]
pub struct Local {
    pub name: Name,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: Name,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub name: Name,
    pub params: Vec<Local>,
    pub body: Option<Expr>,
    pub annotations: Vec<Annotation>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Name,
    pub params: Vec<Local>,
    pub ty: Type,
    pub pres: Vec<Expr>,
    pub posts: Vec<Expr>,
    pub decreases: Vec<Decreases>,
    pub body: Option<Expr>,
    pub annotations: Vec<Annotation>,
    /// How a failure of this generated function's precondition is to be reported.
    pub blame: Option<Arc<Blame>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Method {
    pub name: Name,
    pub params: Vec<Local>,
    pub results: Vec<Local>,
    pub pres: Vec<Expr>,
    pub posts: Vec<Expr>,
    pub decreases: Vec<Decreases>,
    pub body: Option<Block>,
    pub annotations: Vec<Annotation>,
    pub intrinsic: Option<Intrinsic>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Domain {
    pub name: Name,
    pub type_params: Vec<Name>,
    pub functions: Vec<DomainFunction>,
    pub axioms: Vec<Axiom>,
    /// The SMT-LIB sort that an interpreted domain stands for, such as `(_ BitVec 32)`.
    pub interpretation: Option<String>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct DomainFunction {
    pub name: Name,
    pub params: Vec<Local>,
    pub ty: Type,
    pub unique: bool,
    /// The SMT-LIB symbol that an interpreted function stands for, such as `bvadd`.
    pub interpretation: Option<String>,
    pub intrinsic: Option<Intrinsic>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Axiom {
    pub name: Option<Name>,
    pub body: Expr,
    pub span: Span,
}

/// A termination clause. A pass turns those of methods and loops into assertions; the verifier proves those of functions.
#[derive(Clone, Debug)]
pub enum Decreases {
    /// `decreases e1, .., en if c`. A measure may be a `Predicate`, which stands for the instance.
    Tuple { measures: Vec<Expr>, condition: Option<Expr>, span: Span },
    /// `decreases _ if c`
    Wildcard { condition: Option<Expr>, span: Span },
    /// `decreases *`
    Star { span: Span },
}

/// `@key("value", ..)` on a member.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Annotation {
    pub key: String,
    pub values: Vec<String>,
}

impl Annotation {
    /// Marks a method that a front end has generated to prove that a function terminates.
    pub const TERMINATION_PROOF: &str = "terminationProof";
    /// Marks a method that stops a run with an error unless its precondition holds, which must be pure. What a caller
    /// does not prove of that is left to run time, in a precise state too.
    pub const GUARDED: &str = "guarded-precondition";
    /// Marks a method that owns every field of every object whenever it runs. In an imprecise state, a receiver that is
    /// proved not to be null then needs no check.
    pub const OWNS_ALL: &str = "owns-all";

    /// Whether it is one that proofs trust a front end with. The hyphen keeps Viper text from having such a key.
    pub fn is_reserved(&self) -> bool {
        [Self::GUARDED, Self::OWNS_ALL].contains(&self.key.as_str())
    }
}

/// The words in which generated code fails, so that the failure speaks of what the user wrote.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Blame {
    /// The id and text that replace the error's.
    pub error: (String, String),
    /// The id and text that replace the reason `assertion.false`, or `refutation.true`.
    pub reason: Option<(String, String)>,
    /// A front end hopes for this failure, so it does not count towards the errors that a member may report.
    pub is_expected: bool,
}

impl Blame {
    pub fn new(error: (String, String), reason: Option<(String, String)>) -> Blame {
        Blame { error, reason, is_expected: false }
    }

    /// For an `assert` whose failure is expected. It fails in the usual words.
    pub fn expected() -> Blame {
        let error = (Error::Assert.id().to_owned(), Error::Assert.text(&Viper));
        Blame { error, reason: None, is_expected: true }
    }
}

impl Program {
    /// The expressions of all members, outermost ones only.
    pub fn exprs(&self) -> Vec<&Expr> {
        let axioms = self.domains.iter().flat_map(|domain| &domain.axioms).map(|axiom| &axiom.body);
        axioms
            .chain(self.functions.iter().flat_map(Function::exprs))
            .chain(self.predicates.iter().flat_map(|predicate| &predicate.body))
            .chain(self.methods.iter().flat_map(Method::exprs))
            .collect()
    }

    /// The variables that functions, predicates, methods and statements declare; not those that expressions bind.
    pub fn variables(&self) -> Vec<&Local> {
        let mut locals: Vec<&Local> = self.functions.iter().flat_map(|it| &it.params).collect();
        locals.extend(self.predicates.iter().flat_map(|it| &it.params));
        for method in &self.methods {
            locals.extend(method.params.iter().chain(&method.results));
            let Some(body) = &method.body else { continue };
            locals.extend(&body.locals);
            body.walk(&mut |stmt| match &stmt.kind {
                StmtKind::Quasihavoc { vars, .. } => locals.extend(vars),
                _ => locals.extend(stmt.blocks().into_iter().flat_map(|block| &block.locals)),
            });
        }
        locals
    }

    /// Calls `f` on each of [`Program::exprs`].
    pub fn for_each_expr_mut(&mut self, mut f: impl FnMut(&mut Expr)) {
        self.domains.iter_mut().flat_map(|domain| &mut domain.axioms).for_each(|axiom| f(&mut axiom.body));
        for it in &mut self.functions {
            let measures = it.decreases.iter_mut().flat_map(Decreases::exprs_mut);
            it.pres.iter_mut().chain(&mut it.posts).chain(measures).chain(&mut it.body).for_each(&mut f);
        }
        self.predicates.iter_mut().flat_map(|predicate| &mut predicate.body).for_each(&mut f);
        for it in &mut self.methods {
            let measures = it.decreases.iter_mut().flat_map(Decreases::exprs_mut);
            it.pres.iter_mut().chain(&mut it.posts).chain(measures).for_each(&mut f);
            if let Some(body) = &mut it.body {
                body.walk_mut(&mut |stmt| stmt.exprs_mut().into_iter().for_each(&mut f));
            }
        }
    }
}

impl Function {
    pub fn exprs(&self) -> Vec<&Expr> {
        let measures = self.decreases.iter().flat_map(Decreases::exprs);
        self.pres.iter().chain(&self.posts).chain(measures).chain(&self.body).collect()
    }
}

impl Domain {
    /// A domain with no type parameters, functions or axioms.
    pub fn empty(name: Name) -> Domain {
        let (type_params, functions, axioms) = Default::default();
        Domain { name, type_params, functions, axioms, interpretation: None, span: Span::NONE }
    }
}

impl Method {
    /// See [`Annotation::GUARDED`].
    pub fn is_guarded(&self) -> bool {
        self.annotations.iter().any(|it| it.key == Annotation::GUARDED) && self.pres.iter().all(Expr::is_pure)
    }

    pub fn exprs(&self) -> Vec<&Expr> {
        let measures = self.decreases.iter().flat_map(Decreases::exprs);
        let mut exprs: Vec<&Expr> = self.pres.iter().chain(&self.posts).chain(measures).collect();
        if let Some(body) = &self.body {
            body.walk(&mut |stmt| exprs.extend(stmt.exprs()));
        }
        exprs
    }
}

impl Decreases {
    pub fn exprs(&self) -> Vec<&Expr> {
        match self {
            Decreases::Tuple { measures, condition, .. } => measures.iter().chain(condition).collect(),
            Decreases::Wildcard { condition, .. } => condition.iter().collect(),
            Decreases::Star { .. } => Vec::new(),
        }
    }

    pub fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Decreases::Tuple { measures, condition, .. } => measures.iter_mut().chain(condition).collect(),
            Decreases::Wildcard { condition, .. } => condition.iter_mut().collect(),
            Decreases::Star { .. } => Vec::new(),
        }
    }
}

impl Local {
    pub fn new(name: impl Into<Name>, ty: Type, span: Span) -> Local {
        Local { name: name.into(), ty, span }
    }
}

impl PartialEq for Local {
    fn eq(&self, other: &Local) -> bool {
        self.name == other.name && self.ty == other.ty
    }
}

impl Eq for Local {}

impl Hash for Local {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
        self.ty.hash(state);
    }
}
