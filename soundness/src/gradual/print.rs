//! A program as GVL_C0 or C0 text, one statement a line, without the declarations that nothing uses.

use super::syntax::{Expr, Field, Formula, Instance, Level, Method, Op, Predicate, Program, Spec, Stmt, Type, Var};

/// How deep a method recurses.
const FUEL: usize = 2;

pub(super) fn print(program: &Program, level: Level) -> String {
    let printer = Printer { program, level, method: 0, loops: 0 };
    let reachable = program.reachable();
    let methods = (0..reachable.len()).filter(|&index| reachable[index]);
    let mut text: String = methods.map(|method| Printer { method, ..printer }.method()).collect();
    for predicate in program.predicates.iter().rev() {
        if has_word(&text, predicate.name) {
            text.insert_str(0, &printer.predicate(predicate));
        }
    }
    format!("struct Node {{ int val; int aux; {} next; }}{}\n{text}", printer.ty(Type::Node), printer.choose("", ";"))
}

/// The last driver is `main`.
pub(super) fn method_name(program: &Program, index: usize) -> String {
    match program.methods[index].is_driver {
        true if index + 1 == program.methods.len() => "main".to_owned(),
        true => format!("main{index}"),
        false => format!("m{index}"),
    }
}

fn has_word(text: &str, word: &str) -> bool {
    text.split(|c: char| !c.is_ascii_alphanumeric()).any(|it| it == word)
}

fn indent(lines: Vec<String>) -> impl Iterator<Item = String> {
    lines.into_iter().map(|line| format!("  {line}"))
}

#[derive(Clone, Copy)]
struct Printer<'p> {
    program: &'p Program,
    level: Level,
    method: usize,
    /// How many loops are around.
    loops: usize,
}

impl Printer<'_> {
    fn predicate(self, predicate: &Predicate) -> String {
        let (name, params) = (predicate.name, self.params(&predicate.params).join(", "));
        let declaration = format!("predicate {name}({params}) = {}", self.spec(&predicate.body));
        format!("\n{}\n", self.clause(declaration))
    }

    fn method(self) -> String {
        let method = self.current();
        let mut params = if method.is_driver { Vec::new() } else { self.params(&Var::PARAMS) };
        params.extend(method.calls(self.method).then(|| "int n".to_owned()));
        let returned = method.result.map_or("void", |result| self.ty(result.ty()));
        let post = self.spec(&method.post).replace("result", self.choose("result", "\\result"));

        let mut body = self.block(&method.body);
        body.extend((self.program.is_c0 && method.result.is_some()).then(|| "return result;".to_owned()));
        self.declare_locals(&mut body);
        format!(
            "\n{returned} {}({})\n  {}\n  {}\n{{\n{}}}\n",
            method_name(self.program, self.method),
            params.join(", "),
            self.clause(format!("requires {}", self.spec(&method.pre))),
            self.clause(format!("ensures {post}")),
            indent(body).map(|line| line + "\n").collect::<String>()
        )
    }

    fn declare_locals(self, body: &mut Vec<String>) {
        let method = self.current();
        let own = Var::PARAMS.into_iter().filter(|_| method.is_driver);
        for var in own.chain(Var::LOCALS).chain([Var::I]).chain(method.result).rev() {
            let value = if matches!(var, Var::X | Var::Y) { self.alloc() } else { self.expr(&var.initial()) };
            if Some(var) == method.result && !self.program.is_c0 {
                body.insert(0, format!("result = {value};"));
            } else if body.iter().any(|line| has_word(line, name(var))) {
                body.insert(0, format!("{} {} = {value};", self.ty(var.ty()), name(var)));
            }
        }
    }

    fn block(self, block: &[Stmt]) -> Vec<String> {
        block.iter().flat_map(|stmt| self.stmt(stmt)).collect()
    }

    fn stmt(self, stmt: &Stmt) -> Vec<String> {
        let ghost = |text: String| format!("{}{text};", self.choose("", "//@"));
        vec![match stmt {
            Stmt::Assign(target, value) => format!("{} = {};", name(*target), self.expr(value)),
            Stmt::Write(receiver, field, value) => format!("{} = {};", self.field(receiver, *field), self.expr(value)),
            Stmt::Alloc(target) => format!("{} = {};", name(*target), self.alloc()),
            Stmt::Call { target, method, args } => self.call(*target, *method, args),
            Stmt::Assert(spec) => ghost(format!("assert {}", self.spec(spec))),
            Stmt::Fold(instance) => ghost(format!("fold {}", self.instance(instance))),
            Stmt::Unfold(instance) => ghost(format!("unfold {}", self.instance(instance))),
            Stmt::If(condition, then, otherwise) => return self.conditional(condition, then, otherwise),
            Stmt::While { bound, condition, invariant, body } => return self.repeat(bound, condition, invariant, body),
            Stmt::Return if self.current().result.is_some() => "return result;".to_owned(),
            Stmt::Return => "return;".to_owned(),
        }]
    }

    fn call(self, target: Option<Var>, callee: usize, args: &[Expr]) -> String {
        let target = target.map_or(String::new(), |target| format!("{} = ", name(target)));
        let start = format!("{target}{}({}", method_name(self.program, callee), self.args(args));
        if callee == self.method {
            format!("if (n > 0) {{ {start}, n - 1); }}")
        } else if self.program.methods[callee].calls(callee) {
            format!("{start}, {FUEL});")
        } else {
            format!("{start});")
        }
    }

    fn conditional(self, condition: &Expr, then: &[Stmt], otherwise: &[Stmt]) -> Vec<String> {
        let mut lines = vec![format!("if ({}) {{", self.expr(condition))];
        lines.extend(indent(self.block(then)));
        if !otherwise.is_empty() {
            lines.push("} else {".to_owned());
            lines.extend(indent(self.block(otherwise)));
        }
        lines.push("}".to_owned());
        lines
    }

    fn repeat(self, bound: &Expr, condition: &Expr, invariant: &Spec, body: &[Stmt]) -> Vec<String> {
        let counter = if self.loops == 0 { "i".to_owned() } else { format!("i{}", self.loops) };
        let more =
            if *condition == Expr::Bool(true) { String::new() } else { format!(" && {}", self.operand(condition)) };
        let mut lines = vec![
            format!("while ({counter} < {}{more})", self.operand(bound)),
            format!(
                "  {}",
                self.clause(format!("{} {}", self.choose("invariant", "loop_invariant"), self.spec(invariant)))
            ),
            "{".to_owned(),
        ];
        lines.extend(indent(Printer { loops: self.loops + 1, ..self }.block(body)));
        lines.extend([format!("  {counter} = {counter} + 1;"), "}".to_owned()]);
        if self.loops == 0 {
            return ["i = 0;".to_owned()].into_iter().chain(lines).collect();
        }
        [format!("{{ int {counter} = 0;")].into_iter().chain(indent(lines)).chain(["}".to_owned()]).collect()
    }

    fn spec(self, spec: &Spec) -> String {
        let known = self.conjunction(&spec.conjuncts);
        if spec.is_imprecise(self.level) { format!("?{}{known}", self.star()) } else { known }
    }

    fn conjunction(self, formulas: &[Formula]) -> String {
        // In GVL_C0, `a > b * c * d > e` has two readings.
        let is_pure = |formula: &&Formula| matches!(Formula::clone(formula).content(), Formula::Pure(_));
        let is_risky = !self.program.is_c0 && formulas.iter().filter(is_pure).count() > 2;
        let part = |formula| {
            self.formula(formula).map(|it| if is_risky && is_pure(&formula) { format!("({it})") } else { it })
        };
        let parts: Vec<String> = formulas.iter().filter_map(part).collect();
        if parts.is_empty() { "true".to_owned() } else { parts.join(self.star()) }
    }

    fn formula(self, formula: &Formula) -> Option<String> {
        Some(match formula {
            Formula::Pure(expr @ Expr::Binary(Op::And | Op::Or, ..)) => self.operand(expr),
            Formula::Pure(expr) => self.expr(expr),
            Formula::Acc(receiver, field) => format!("acc({})", self.field(receiver, *field)),
            Formula::Instance(instance) => self.instance(instance),
            Formula::If(condition, then, otherwise) => {
                let (condition, then, otherwise) =
                    (self.expr(condition), self.conjunction(then), self.conjunction(otherwise));
                match self.program.is_c0 {
                    true => format!("({condition} ? {then} : {otherwise})"),
                    false => format!("(if {condition} then {then} else {otherwise})"),
                }
            }
            Formula::Until(level, formula) => return self.formula(formula).filter(|_| self.level < *level),
        })
    }

    fn expr(self, expr: &Expr) -> String {
        match expr {
            Expr::Int(value) => value.to_string(),
            Expr::Bool(value) => value.to_string(),
            Expr::Null => "NULL".to_owned(),
            Expr::Var(var) => name(*var).to_owned(),
            Expr::Field(receiver, field) => self.field(receiver, *field),
            Expr::Not(operand) => format!("!{}", self.operand(operand)),
            Expr::Binary(op, left, right) => format!("{} {} {}", self.operand(left), symbol(*op), self.operand(right)),
            Expr::Peek(instance) => {
                format!("(unfolding {} in ({}))", self.instance(instance), self.field(&instance.args[0], Field::Val))
            }
            Expr::Symbol(_) => unreachable!("symbols stay in the model"),
        }
    }

    fn operand(self, expr: &Expr) -> String {
        if matches!(expr, Expr::Binary(..)) { format!("({})", self.expr(expr)) } else { self.expr(expr) }
    }

    fn field(self, receiver: &Expr, field: Field) -> String {
        format!("{}{}{}", self.expr(receiver), self.choose(".", "->"), ["val", "aux", "next"][field as usize])
    }

    fn instance(self, instance: &Instance) -> String {
        format!("{}({})", self.program.predicates[instance.predicate].name, self.args(&instance.args))
    }

    fn args(self, args: &[Expr]) -> String {
        args.iter().map(|arg| self.expr(arg)).collect::<Vec<_>>().join(", ")
    }

    fn params(self, params: &[Var]) -> Vec<String> {
        params.iter().map(|&param| format!("{} {}", self.ty(param.ty()), name(param))).collect()
    }

    fn clause(self, text: String) -> String {
        if self.program.is_c0 { format!("//@{text};") } else { text }
    }

    fn ty(self, ty: Type) -> &'static str {
        match ty {
            Type::Int => "int",
            Type::Bool => "bool",
            Type::Node => self.choose("Node", "struct Node*"),
        }
    }

    fn alloc(self) -> String {
        self.choose("alloc(Node)", "alloc(struct Node)").to_owned()
    }

    fn star(self) -> &'static str {
        self.choose(" * ", " && ")
    }

    fn choose(self, gvl: &'static str, c0: &'static str) -> &'static str {
        if self.program.is_c0 { c0 } else { gvl }
    }

    fn current(&self) -> &Method {
        &self.program.methods[self.method]
    }
}

fn name(var: Var) -> &'static str {
    ["x", "y", "k", "a", "b", "c", "u", "w", "t", "i", "result", "result"][var as usize]
}

fn symbol(op: Op) -> &'static str {
    ["+", "-", "/", "==", "!=", "<", "<=", ">", ">=", "&&", "||"][op as usize]
}
