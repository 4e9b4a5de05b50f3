//! The one module that speaks to Z3.
//!
//! It uses the C API because the `z3` crate has no plain SMT solver, which starts twenty times faster than the default.
//! The context does not count references, so every handle stays valid until the context is dropped.

use std::ffi::{CStr, CString};
use std::ptr::NonNull;
use std::sync::{Once, PoisonError, RwLock};

use germanium_ir::Quantifier;
use germanium_ir::failure::Exhausted;
use rustc_hash::FxHashMap;
use z3_sys::*;

use super::budget::Setup;
use super::settings::{DEFAULTS, of_setup};
use super::{Answer, Label, Settings, Trace};
use crate::term::{Matching, Op, Role, Signature, Sort, Symbol, Term};

/// What Z3 said when it refused a call.
pub(crate) type Refusal = String;

pub(super) const OUT_OF_MEMORY: &str = "out of memory";

pub(super) struct Z3 {
    context: z3::Context,
    raw: Z3_context,
    solver: Z3_solver,
    steps: u32,
    matching: Matching,
    is_traced: bool,
    terms: FxHashMap<Term, Z3_ast>,
    functions: FxHashMap<Signature, Z3_func_decl>,
    sorts: FxHashMap<Sort, Z3_sort>,
    /// The functions declared since this was last drained.
    pub declared: Vec<Signature>,
    pub has_quantifiers: bool,
}

/// Interrupts a context from another thread.
pub(crate) struct Interrupter(Z3_context);

// SAFETY: `Z3_interrupt` is made to be called from any thread.
unsafe impl Send for Interrupter {}

impl Interrupter {
    /// # Safety
    /// The context must not have been dropped.
    pub(crate) unsafe fn interrupt(&self) {
        unsafe { Z3_interrupt(self.0) }
    }
}

// SAFETY, for all calls below: each handle comes from `self.raw`, which lives as long as `self`, and each pointer and
// length pair is that of a live slice.
impl Z3 {
    pub(super) fn start_with(setup: Setup, settings: &Settings) -> Result<Z3, Refusal> {
        /// A solver reads the global parameters as it starts, so none may start while another has changed them.
        static GLOBALS: RwLock<()> = RwLock::new(());
        let settings = &mut settings.clone();
        let (usual, trace) = (of_setup(Setup::FRUGAL), Trace::file(settings));
        let own = usual.clone().map(|usual| settings.iter().rfind(|it| it.0 == usual.0).cloned().unwrap_or(usual));
        let mut z3 = if own == usual {
            let _shared = GLOBALS.read().unwrap_or_else(PoisonError::into_inner);
            Z3::start(setup.has_models, trace.as_deref())?
        } else {
            let _alone = GLOBALS.write().unwrap_or_else(PoisonError::into_inner);
            set_defaults();
            own.iter().for_each(|(key, value)| z3::set_global_param(key, value));
            let z3 = Z3::start(setup.has_models, trace.as_deref());
            usual.iter().for_each(|(key, value)| z3::set_global_param(key, value));
            z3?
        };
        z3.matching = setup.matching;
        settings
            .iter()
            .filter(|it| own.iter().all(|global| global.0 != it.0))
            .try_for_each(|(key, value)| z3.set(key, value))?;
        Ok(z3)
    }

    pub(super) fn start(models: bool, trace: Option<&CStr>) -> Result<Z3, Refusal> {
        set_defaults();
        let failed = || "it did not start".to_owned();
        unsafe {
            let config = Z3_mk_config().ok_or_else(failed)?;
            Z3_set_param_value(config, c"model".as_ptr(), if models { c"true" } else { c"false" }.as_ptr());
            if let Some(file) = trace {
                Z3_set_param_value(config, c"trace".as_ptr(), c"true".as_ptr());
                Z3_set_param_value(config, c"trace_file_name".as_ptr(), file.as_ptr());
            }
            let raw = Z3_mk_context(config);
            Z3_del_config(config);
            let raw = raw.ok_or_else(failed)?;
            let context = z3::Context::from_raw(raw);
            Z3_set_error_handler(raw, None);
            let solver = Z3_mk_simple_solver(raw).ok_or_else(failed)?;
            Z3_solver_inc_ref(raw, solver);
            let (terms, functions, sorts) = Default::default();
            let mut z3 = Z3 {
                context,
                raw,
                solver,
                steps: 0,
                matching: Matching::AnyWay,
                is_traced: trace.is_some(),
                terms,
                functions,
                sorts,
                declared: Vec::new(),
                has_quantifiers: false,
            };
            // Otherwise each query takes over the process's handler for Ctrl-C.
            z3.set("ctrl_c", "false")?;
            // Old versions honour that parameter, but call it unknown when the solver is first used.
            Z3_solver_get_num_scopes(raw, solver);
            Z3_set_error(raw, ErrorCode::Ok);
            Ok(z3)
        }
    }

    /// Sets a parameter of this solver. Z3 refuses a value of the wrong kind, so each kind that fits the text is tried.
    pub(super) fn set(&mut self, key: &str, value: &str) -> Result<(), Refusal> {
        let (c, name, word) = (self.raw, self.symbol(key)?, self.symbol(value)?);
        let as_bool = || self.set_params(&|it| unsafe { Z3_params_set_bool(c, it, name, value == "true") });
        let as_whole = |whole| self.set_params(&|it| unsafe { Z3_params_set_uint(c, it, name, whole) });
        let as_real = |real| self.set_params(&|it| unsafe { Z3_params_set_double(c, it, name, real) });
        let outcome = match (value, value.parse(), value.parse()) {
            ("true" | "false", ..) => as_bool(),
            (_, Ok(whole), Ok(real)) => as_whole(whole).or_else(|_| as_real(real)),
            (_, _, Ok(real)) => as_real(real),
            _ => self.set_params(&|it| unsafe { Z3_params_set_symbol(c, it, name, word) }),
        };
        // Z3 goes on to list all its parameters.
        outcome.map_err(|refusal| refusal.lines().next().unwrap_or_default().to_owned())
    }

    /// Sets parameters whose kinds are known, in one call.
    pub(super) fn set_numbers(&mut self, whole: Option<(&str, u32)>, real: Option<(&str, f64)>) -> Result<(), Refusal> {
        let whole = whole.map(|(key, value)| self.symbol(key).map(|name| (name, value))).transpose()?;
        let real = real.map(|(key, value)| self.symbol(key).map(|name| (name, value))).transpose()?;
        self.set_params(&|it| unsafe {
            whole.iter().for_each(|&(name, value)| Z3_params_set_uint(self.raw, it, name, value));
            real.iter().for_each(|&(name, value)| Z3_params_set_double(self.raw, it, name, value));
        })
    }

    fn set_params(&self, put: &dyn Fn(Z3_params)) -> Result<(), Refusal> {
        unsafe {
            let params = self.checked(Z3_mk_params(self.raw))?;
            Z3_params_inc_ref(self.raw, params);
            put(params);
            Z3_solver_set_params(self.raw, self.solver, params);
            let status = self.status();
            Z3_params_dec_ref(self.raw, params);
            status
        }
    }

    pub(super) fn interrupter(&self) -> Interrupter {
        Interrupter(self.raw)
    }

    pub(super) fn push(&mut self) -> Result<(), Refusal> {
        unsafe { Z3_solver_push(self.raw, self.solver) };
        self.status()
    }

    pub(super) fn pop(&mut self, scopes: usize) -> Result<(), Refusal> {
        unsafe { Z3_solver_pop(self.raw, self.solver, scopes as u32) };
        self.status()
    }

    pub(super) fn assert(&mut self, term: &Term) -> Result<(), Refusal> {
        let ast = self.term(term)?;
        unsafe { Z3_solver_assert(self.raw, self.solver, ast) };
        self.status()
    }

    /// Whether the assertions are unsatisfiable, within this many of Z3's deterministic resource units.
    pub(super) fn check(&mut self, steps: u32) -> Result<Answer, Refusal> {
        if std::mem::replace(&mut self.steps, steps) != steps {
            self.context.update_param_value("rlimit", &steps.to_string());
        }
        if unsafe { Z3_solver_check(self.raw, self.solver) } == Z3_L_FALSE {
            return Ok(Answer::Proved);
        }
        if unsafe { Z3_get_error_code(self.raw) } == ErrorCode::MemoutFail {
            return Err(OUT_OF_MEMORY.to_owned());
        }
        // Versions differ in how they put it.
        match owned(unsafe { Z3_solver_get_reason_unknown(self.raw, self.solver) }) {
            reason if reason.contains("mem") => Err(OUT_OF_MEMORY.to_owned()),
            reason if reason.contains("cancel") || reason.contains("resource") => Ok(Answer::GivenUp(Exhausted::Steps)),
            _ => Ok(Answer::Open),
        }
    }

    /// One of Z3's statistics; zero if it has none of that name.
    pub(super) fn statistic(&self, name: &str) -> f64 {
        let c = self.raw;
        unsafe {
            let Some(all) = Z3_solver_get_statistics(c, self.solver) else { return 0.0 };
            Z3_stats_inc_ref(c, all);
            let index = (0..Z3_stats_size(c, all)).find(|&index| owned(Z3_stats_get_key(c, all, index)) == name);
            let value = index.map_or(0.0, |index| match Z3_stats_is_uint(c, all, index) {
                true => Z3_stats_get_uint_value(c, all, index).into(),
                false => Z3_stats_get_double_value(c, all, index),
            });
            Z3_stats_dec_ref(c, all);
            value
        }
    }

    /// The values of terms in the candidate model of the last query.
    pub(super) fn values(&mut self, terms: &[Term]) -> Option<Vec<Option<String>>> {
        let model = unsafe { Z3_solver_get_model(self.raw, self.solver) }?;
        unsafe { Z3_model_inc_ref(self.raw, model) };
        let value = |term: &Term| {
            let mut value = self.term(term).ok()?;
            unsafe { Z3_model_eval(self.raw, model, value, true, &mut value) }.then(|| self.show_ast(value))
        };
        let values = terms.iter().map(value).collect();
        unsafe { Z3_model_dec_ref(self.raw, model) };
        Some(values)
    }

    pub(super) fn show(&mut self, term: &Term) -> Result<String, Refusal> {
        self.term(term).map(|ast| self.show_ast(ast))
    }

    fn show_ast(&self, ast: Z3_ast) -> String {
        owned(unsafe { Z3_ast_to_string(self.raw, ast) })
    }

    pub(super) fn show_sort(&mut self, sort: &Sort) -> Result<String, Refusal> {
        self.sort(sort).map(|sort| owned(unsafe { Z3_sort_to_string(self.raw, sort) }))
    }

    pub(super) fn show_declaration(&mut self, signature: &Signature) -> String {
        owned(unsafe { Z3_func_decl_to_string(self.raw, self.functions[signature]) })
    }

    /// Translates the term, which declares its functions.
    pub(super) fn declare(&mut self, term: &Term) -> Result<(), Refusal> {
        self.term(term).map(drop)
    }

    fn term(&mut self, term: &Term) -> Result<Z3_ast, Refusal> {
        if let Some(&ast) = self.terms.get(term) {
            return Ok(ast);
        }
        let ast = match term.op() {
            &Op::Quantified { quantifier, weight, .. } => self.quantifier(term, quantifier, weight)?,
            _ => {
                let args = self.terms(term.args())?;
                self.operator(term, &args)?
            }
        };
        self.terms.insert(term.clone(), ast);
        Ok(ast)
    }

    fn terms(&mut self, terms: &[Term]) -> Result<Vec<Z3_ast>, Refusal> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn operator(&mut self, term: &Term, args: &[Z3_ast]) -> Result<Z3_ast, Refusal> {
        let (c, count, all) = (self.raw, args.len() as u32, args.as_ptr());
        let ast = unsafe {
            match term.op() {
                Op::Bool(true) => Z3_mk_true(c),
                Op::Bool(false) => Z3_mk_false(c),
                Op::Int(value) => Z3_mk_numeral(c, text(value).as_ptr(), self.sort(&Sort::Int)?),
                Op::Perm(value) => Z3_mk_numeral(c, text(value).as_ptr(), self.sort(&Sort::Perm)?),
                Op::Var(name, level) => {
                    let symbol = Symbol::Fresh { hint: name.clone(), owner: u32::MAX, index: *level };
                    Z3_mk_app(
                        c,
                        self.function(Signature { symbol, domain: Vec::new(), range: term.sort().clone() })?,
                        0,
                        all,
                    )
                }
                Op::App(_) => Z3_mk_app(c, self.function(term.signature().expect("it is an application"))?, count, all),
                Op::Interpreted(operator) => return self.interpreted(operator, term, args),
                Op::Not => Z3_mk_not(c, args[0]),
                Op::And => Z3_mk_and(c, count, all),
                Op::Or => Z3_mk_or(c, count, all),
                Op::Implies => Z3_mk_implies(c, args[0], args[1]),
                Op::Ite => Z3_mk_ite(c, args[0], args[1], args[2]),
                Op::Eq => Z3_mk_eq(c, args[0], args[1]),
                Op::Distinct => Z3_mk_distinct(c, count, all),
                Op::Lt => Z3_mk_lt(c, args[0], args[1]),
                Op::Le => Z3_mk_le(c, args[0], args[1]),
                Op::Add => Z3_mk_add(c, count, all),
                Op::Sub => Z3_mk_sub(c, count, all),
                Op::Mul => Z3_mk_mul(c, count, all),
                Op::Div => Z3_mk_div(c, args[0], args[1]),
                Op::Mod => Z3_mk_mod(c, args[0], args[1]),
                Op::ToPerm => Z3_mk_int2real(c, args[0]),
                Op::Quantified { .. } | Op::Trigger => unreachable!("binders are translated whole"),
            }
        };
        self.checked(ast)
    }

    fn quantifier(&mut self, term: &Term, quantifier: Quantifier, weight: u32) -> Result<Z3_ast, Refusal> {
        let awaiting = term.awaiting_premises(self.matching);
        let (variables, triggers, body) = awaiting.as_ref().unwrap_or(term).binder().expect("it is a quantifier");
        self.has_quantifiers = true;
        let variables: Vec<Z3_app> = self.terms(variables)?.into_iter().map(NonNull::cast).collect();
        let mut patterns = Vec::new();
        for trigger in triggers {
            let terms = self.terms(trigger.args())?;
            patterns.push(self.checked(unsafe { Z3_mk_pattern(self.raw, terms.len() as u32, terms.as_ptr()) })?);
        }
        let name = if self.is_traced { &Label::name(term) } else { "q" };
        let (body, name) = (self.term(body)?, self.symbol(name)?);
        self.checked(unsafe {
            Z3_mk_quantifier_const_ex(
                self.raw,
                quantifier == Quantifier::Forall,
                weight,
                name,
                name,
                variables.len() as u32,
                variables.as_ptr(),
                patterns.len() as u32,
                patterns.as_ptr(),
                0,
                std::ptr::null(),
                body,
            )
        })
    }

    /// Has Z3 parse the operator over placeholders, then puts the arguments in their place.
    fn interpreted(&mut self, operator: &str, term: &Term, args: &[Z3_ast]) -> Result<Z3_ast, Refusal> {
        let (mut script, mut application, mut placeholders) =
            (String::new(), one_expression(operator)?.to_owned(), Vec::new());
        for (index, arg) in term.args().iter().enumerate() {
            let name = format!("placeholder!{index}");
            script += &format!("(declare-const {name} {})", self.show_sort(arg.sort())?);
            application += &format!(" {name}");
            let (name, sort) = (self.symbol(&name)?, self.sort(arg.sort())?);
            placeholders.push(self.checked(unsafe { Z3_mk_const(self.raw, name, sort) })?);
        }
        let application = if args.is_empty() { application } else { format!("({application})") };
        let range = self.show_sort(term.sort())?;
        let parsed =
            self.parse_operand(&format!("{script}(declare-fun is! ({range}) Bool)(assert (is! {application}))"))?;
        self.checked(unsafe {
            Z3_substitute(self.raw, parsed, args.len() as u32, placeholders.as_ptr(), args.as_ptr())
        })
    }

    /// The first operand of the script's one assertion.
    fn parse_operand(&mut self, script: &str) -> Result<Z3_ast, Refusal> {
        use std::ptr::null;
        unsafe {
            let assertions =
                Z3_parse_smtlib2_string(self.raw, text(script).as_ptr(), 0, null(), null(), 0, null(), null());
            let assertions = self.checked(assertions)?;
            // The vector is never released, which keeps the operand alive.
            Z3_ast_vector_inc_ref(self.raw, assertions);
            let assertion = self.checked(Z3_ast_vector_get(self.raw, assertions, 0))?;
            self.checked(Z3_get_app_arg(self.raw, assertion.cast(), 0))
        }
    }

    fn function(&mut self, signature: Signature) -> Result<Z3_func_decl, Refusal> {
        if let Some(&function) = self.functions.get(&signature) {
            return Ok(function);
        }
        let domain = signature.domain.iter().map(|sort| self.sort(sort)).collect::<Result<Vec<_>, _>>()?;
        let (name, range) = (self.symbol(&plain(&name_of(&signature)))?, self.sort(&signature.range)?);
        let function =
            self.checked(unsafe { Z3_mk_func_decl(self.raw, name, domain.len() as u32, domain.as_ptr(), range) })?;
        self.functions.insert(signature.clone(), function);
        self.declared.push(signature);
        Ok(function)
    }

    fn sort(&mut self, sort: &Sort) -> Result<Z3_sort, Refusal> {
        if let Some(&known) = self.sorts.get(sort) {
            return Ok(known);
        }
        let made = unsafe {
            match sort {
                Sort::Bool => Z3_mk_bool_sort(self.raw),
                Sort::Int => Z3_mk_int_sort(self.raw),
                Sort::Perm => Z3_mk_real_sort(self.raw),
                Sort::Interpreted(name) => {
                    let script = format!("(declare-const it! {})(assert (distinct it! it!))", one_expression(name)?);
                    Z3_get_sort(self.raw, self.parse_operand(&script)?)
                }
                _ => Z3_mk_uninterpreted_sort(self.raw, self.symbol(&plain(&sort.to_string()))?),
            }
        };
        let made = self.checked(made)?;
        self.sorts.insert(sort.clone(), made);
        Ok(made)
    }

    fn symbol(&self, name: &str) -> Result<Z3_symbol, Refusal> {
        self.checked(unsafe { Z3_mk_string_symbol(self.raw, text(name).as_ptr()) })
    }

    fn checked<T>(&self, made: Option<T>) -> Result<T, Refusal> {
        self.status()?;
        made.ok_or_else(|| "it gave no result".to_owned())
    }

    fn status(&self) -> Result<(), Refusal> {
        match unsafe { Z3_get_error_code(self.raw) } {
            ErrorCode::Ok => Ok(()),
            ErrorCode::MemoutFail => Err(OUT_OF_MEMORY.to_owned()),
            code => Err(owned(unsafe { Z3_get_error_msg(self.raw, code) }).trim().to_owned()),
        }
    }
}

impl Drop for Z3 {
    fn drop(&mut self) {
        unsafe { Z3_solver_dec_ref(self.raw, self.solver) };
    }
}

fn set_defaults() {
    static DONE: Once = Once::new();
    DONE.call_once(|| {
        DEFAULTS.iter().for_each(|(key, value)| z3::set_global_param(key, value));
        of_setup(Setup::FRUGAL).iter().for_each(|(key, value)| z3::set_global_param(key, value));
        z3::set_global_param("warning", "false");
    });
}

/// Each kind of symbol has a character that no identifier has, so the kinds cannot clash.
fn name_of(signature: &Signature) -> String {
    match &signature.symbol {
        Symbol::Builtin(builtin) => format!("%{}.{}", builtin.name(), signature.range),
        Symbol::Fresh { hint, owner: u32::MAX, index } => format!("{hint}?{index}.{}", signature.range),
        Symbol::Fresh { hint, owner, index } => format!("{hint}@{index}@{owner}"),
        Symbol::Wildcard { owner, index } => format!("%wildcard@{index}@{owner}"),
        Symbol::True(atom) => {
            format!("{}%true", name_of(&Signature { symbol: Symbol::clone(atom), ..signature.clone() }))
        }
        Symbol::Settled(cycle) => format!("%settled@{cycle}"),
        Symbol::Instance(name) => format!("{name}%instance"),
        Symbol::Allocation(index) => format!("%new@{index}"),
        Symbol::Domain(name) => format!("{name}%"),
        Symbol::Function(name, Role::Full) => format!("{name}%full"),
        Symbol::Function(name, Role::Limited) => format!("{name}%limited"),
        Symbol::Function(name, Role::Precondition) => format!("{name}%precondition"),
        Symbol::Function(name, Role::Stateless) => format!("{name}%stateless"),
        Symbol::PredicateTrigger(name) => format!("{name}%trigger"),
    }
}

/// The name as a simple symbol of SMT-LIB, since Z3 does not quote every other. No two names become one.
fn plain(name: &str) -> String {
    let escape = |it: char| match it {
        _ if it.is_ascii_alphanumeric() || "%@$_.?<>~-".contains(it) => it.to_string(),
        '[' => "^<".to_owned(),
        ']' => "^>".to_owned(),
        _ => format!("^{:x}.", u32::from(it)),
    };
    name.chars().map(escape).collect()
}

/// Keeps a program's interpretation from closing our script's parentheses and adding commands to it.
fn one_expression(text: &str) -> Result<&str, Refusal> {
    let depth = text.chars().try_fold(0u32, |depth, character| match character {
        '(' => Some(depth + 1),
        ')' => depth.checked_sub(1),
        ';' | '|' | '"' | '\0' => None,
        _ => Some(depth),
    });
    if depth == Some(0) { Ok(text) } else { Err(format!("`{text}` is not an SMT-LIB symbol or sort")) }
}

fn text(value: impl ToString) -> CString {
    CString::new(value.to_string()).unwrap_or_default()
}

fn owned(text: Z3_string) -> String {
    if text.is_null() { String::new() } else { unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned() }
}
