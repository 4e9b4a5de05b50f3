//! Expanding members and statements. The statements of a macro keep their own positions.

use super::definitions::misplaced;
use super::{Env, Expanded, Expander, error};
use crate::viper::ast::{
    Axiom, Binding, Block, Contract, Decreases, Domain, Expr, ExprKind, Function, MacroBody, Measure, MemberKind,
    Method, Predicate, Stmt, StmtKind, While,
};

impl Expander<'_> {
    pub(super) fn member(&mut self, member: &MemberKind) -> Expanded<MemberKind> {
        Ok(match member {
            MemberKind::Field(_) | MemberKind::Adt(_) => member.clone(),
            MemberKind::Predicate(it) => {
                MemberKind::Predicate(Predicate { params: it.params.clone(), body: self.optional(&it.body, None)? })
            }
            MemberKind::Function(it) => MemberKind::Function(Function {
                params: it.params.clone(),
                ty: it.ty.clone(),
                contract: self.contract(&it.contract)?,
                body: self.optional(&it.body, None)?,
            }),
            MemberKind::Method(it) => MemberKind::Method(Method {
                params: it.params.clone(),
                results: it.results.clone(),
                contract: self.contract(&it.contract)?,
                body: self.optional_block(&it.body, None)?,
            }),
            MemberKind::Domain(it) => MemberKind::Domain(Domain {
                type_params: it.type_params.clone(),
                interpretations: it.interpretations.clone(),
                functions: it.functions.clone(),
                axioms: it.axioms.iter().map(|axiom| self.axiom(axiom)).collect::<Expanded<_>>()?,
            }),
        })
    }

    fn axiom(&mut self, axiom: &Axiom) -> Expanded<Axiom> {
        let body = self.scoped(|this| this.expr(&axiom.body, None))?;
        Ok(Axiom { name: axiom.name.clone(), body, span: axiom.span })
    }

    fn contract(&mut self, contract: &Contract) -> Expanded<Contract> {
        Ok(Contract {
            pres: self.exprs(&contract.pres, None)?,
            posts: self.exprs(&contract.posts, None)?,
            decreases: self.decreases(&contract.decreases, None)?,
        })
    }

    fn decreases(&mut self, clauses: &[Decreases], env: Env) -> Expanded<Vec<Decreases>> {
        let copy = |clause: &Decreases| {
            let measure = match &clause.measure {
                Measure::Tuple(measures) => Measure::Tuple(self.exprs(measures, env)?),
                other => other.clone(),
            };
            Ok(Decreases { measure, condition: self.optional(&clause.condition, env)?, span: clause.span })
        };
        clauses.iter().map(copy).collect()
    }

    fn optional_block(&mut self, block: &Option<Block>, env: Env) -> Expanded<Option<Block>> {
        block.as_ref().map(|block| self.block(block, env)).transpose()
    }

    fn block(&mut self, block: &Block, env: Env) -> Expanded<Block> {
        let mut stmts = Vec::with_capacity(block.stmts.len());
        self.scoped(|this| this.splice(block, env, &mut stmts))?;
        Ok(Block { stmts, span: block.span })
    }

    /// Adds the statements of `block` to `out`, with those of the macros that it calls.
    fn splice(&mut self, block: &Block, env: Env, out: &mut Vec<Stmt>) -> Expanded<()> {
        block.stmts.iter().try_for_each(|stmt| {
            self.nested(stmt.span, env, |this| match &stmt.kind {
                StmtKind::Define(_) => Ok(()),
                StmtKind::Assign(targets, call) if targets.is_empty() => this.call(stmt, call, env, out),
                kind => this.stmt(kind, env).map(|kind| out.push(Stmt { kind, span: stmt.span })),
            })
        })
    }

    /// A call of a macro or of a method, perhaps by way of a parameter.
    fn call(&mut self, stmt: &Stmt, call: &Expr, env: Env, out: &mut Vec<Stmt>) -> Expanded<()> {
        if let (ExprKind::Name(ident), Some(frame)) = (&call.kind, env)
            && let Some(argument) = frame.argument(&ident.name)
        {
            return self.call(stmt, argument, frame.caller, out);
        }
        let Some(definition) = self.callee(call, env)? else {
            out.push(Stmt { kind: StmtKind::Assign(Vec::new(), self.expr(call, env)?), span: stmt.span });
            return Ok(());
        };
        let frame = self.enter(definition, call, env)?;
        match &definition.body {
            MacroBody::Block(body) => self.splice(body, Some(&frame), out),
            MacroBody::Expr(_) => Err(misplaced(definition, call.span, "statement")),
        }
    }

    fn stmt(&mut self, stmt: &StmtKind, env: Env) -> Expanded<StmtKind> {
        Ok(match stmt {
            StmtKind::Var(vars, value) => {
                activate_locals(vars, env);
                StmtKind::Var(self.declared_vars(vars, env), self.optional(value, env)?)
            }
            StmtKind::Assign(targets, value) => {
                let targets = targets.iter().map(|target| self.target(target, env)).collect::<Expanded<_>>()?;
                StmtKind::Assign(targets, self.expr(value, env)?)
            }
            StmtKind::Ghost(ghost, subject) => StmtKind::Ghost(*ghost, self.expr(subject, env)?),
            StmtKind::Package(wand, script) => {
                StmtKind::Package(self.expr(wand, env)?, self.optional_block(script, env)?)
            }
            StmtKind::Quasihavoc(vars, subject) => {
                let names = vars.iter().map(|var| &var.name).collect();
                StmtKind::Quasihavoc(
                    self.declared_vars(vars, env),
                    self.binding(names, env, |it| it.expr(subject, env))?,
                )
            }
            StmtKind::If(condition, then, otherwise) => {
                StmtKind::If(self.expr(condition, env)?, self.block(then, env)?, self.optional_block(otherwise, env)?)
            }
            StmtKind::While(it) => StmtKind::While(Box::new(While {
                condition: self.expr(&it.condition, env)?,
                invariants: self.exprs(&it.invariants, env)?,
                decreases: self.decreases(&it.decreases, env)?,
                body: self.block(&it.body, env)?,
            })),
            StmtKind::Label(label, invariants) => {
                StmtKind::Label(self.label(label, env)?, self.exprs(invariants, env)?)
            }
            StmtKind::Goto(label) => StmtKind::Goto(self.label(label, env)?),
            StmtKind::Block(block) => StmtKind::Block(self.block(block, env)?),
            StmtKind::Unreachable | StmtKind::Define(_) => stmt.clone(),
        })
    }

    fn target(&mut self, target: &Expr, env: Env) -> Expanded<Expr> {
        let expanded = self.expr(target, env)?;
        let message = match (&expanded.kind, &target.kind) {
            (ExprKind::Name(_) | ExprKind::Field(_), _) => return Ok(expanded),
            (_, ExprKind::Call(..)) if self.callee(target, env)?.is_none() => {
                "The only calls that can be on the left-hand side of an assignment statement are calls to macros"
            }
            _ => "The body of this macro is not a suitable left-hand side for an assignment statement",
        };
        Err(error(target.span, message))
    }
}

/// Brings a macro's own locals into scope for the rest of its body. A parameter of the same name keeps its meaning.
fn activate_locals(vars: &[Binding], env: Env) {
    if let Some(frame) = env {
        let own = vars.iter().filter(|var| frame.argument(&var.name.name).is_none());
        own.filter_map(|var| frame.rename(&var.name.name)).for_each(|it| it.declarations.update(|count| count + 1));
    }
}
