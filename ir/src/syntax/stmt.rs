use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::{Blame, Decreases, Expr, Local, Name, Span};

/// A scope. Its locals get arbitrary values each time it is entered.
#[derive(Clone, Debug)]
pub struct Block {
    pub locals: Vec<Local>,
    pub stmts: Vec<Stmt>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
    /// How a failure of this generated statement is to be reported.
    pub blame: Option<Arc<Blame>>,
}

/// A target's span is that of its occurrence.
#[derive(Clone, Debug)]
pub enum StmtKind {
    Assign {
        target: Local,
        value: Expr,
    },
    /// `location := value`, where `location` is a `Field`.
    FieldAssign {
        location: Expr,
        value: Expr,
    },
    /// The fields get arbitrary values.
    New {
        target: Local,
        fields: Vec<Name>,
    },
    Call {
        targets: Vec<Local>,
        method: Name,
        args: Vec<Expr>,
    },
    Inhale(Expr),
    Exhale(Expr),
    Assert(Expr),
    /// Rewritten to `Inhale` before verification.
    Assume(Expr),
    /// Fails unless the assertion fails on some path.
    Refute(Expr),
    /// Of an `Acc` of a `Predicate`.
    Fold(Expr),
    Unfold(Expr),
    Package {
        wand: Expr,
        script: Block,
    },
    Apply(Expr),
    /// `quasihavoc` without variables, `quasihavocall` with them.
    Quasihavoc {
        vars: Vec<Local>,
        condition: Option<Expr>,
        resource: Expr,
    },
    If {
        condition: Expr,
        then: Block,
        otherwise: Block,
    },
    While {
        condition: Expr,
        invariants: Vec<Expr>,
        decreases: Vec<Decreases>,
        body: Block,
    },
    Label {
        name: Name,
        invariants: Vec<Expr>,
    },
    Goto(Name),
    Block(Block),
    /// A jump to the end of the method; the results have been assigned before.
    Return,
    /// Stops the run with a run-time error unless the condition holds; proofs go on where it does.
    Trap {
        unless: Expr,
        message: String,
    },
    /// Tells smoke detection that this point is meant to be dead. Otherwise it does nothing.
    Unreachable,
}

impl Stmt {
    pub fn new(kind: StmtKind, span: Span) -> Stmt {
        Stmt { kind, span, blame: None }
    }

    /// The blocks directly inside this statement.
    pub fn blocks(&self) -> Vec<&Block> {
        match &self.kind {
            StmtKind::If { then, otherwise, .. } => vec![then, otherwise],
            StmtKind::While { body: it, .. } | StmtKind::Package { script: it, .. } | StmtKind::Block(it) => vec![it],
            _ => Vec::new(),
        }
    }

    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match &mut self.kind {
            StmtKind::If { then, otherwise, .. } => vec![then, otherwise],
            StmtKind::While { body: it, .. } | StmtKind::Package { script: it, .. } | StmtKind::Block(it) => vec![it],
            _ => Vec::new(),
        }
    }

    /// The statement's own expressions, without those of its blocks.
    pub fn exprs(&self) -> Vec<&Expr> {
        use StmtKind::*;
        match &self.kind {
            Inhale(it) | Exhale(it) | Assert(it) | Assume(it) | Refute(it) | Fold(it) | Unfold(it) | Apply(it) => {
                vec![it]
            }
            Assign { value: it, .. }
            | Package { wand: it, .. }
            | If { condition: it, .. }
            | Trap { unless: it, .. } => {
                vec![it]
            }
            FieldAssign { location, value } => vec![location, value],
            Call { args: all, .. } | Label { invariants: all, .. } => all.iter().collect(),
            Quasihavoc { condition, resource, .. } => condition.iter().chain([resource]).collect(),
            While { condition, invariants, decreases, .. } => {
                [condition].into_iter().chain(invariants).chain(decreases.iter().flat_map(Decreases::exprs)).collect()
            }
            New { .. } | Goto(_) | Block(_) | Return | Unreachable => Vec::new(),
        }
    }

    pub fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        use StmtKind::*;
        match &mut self.kind {
            Inhale(it) | Exhale(it) | Assert(it) | Assume(it) | Refute(it) | Fold(it) | Unfold(it) | Apply(it) => {
                vec![it]
            }
            Assign { value: it, .. }
            | Package { wand: it, .. }
            | If { condition: it, .. }
            | Trap { unless: it, .. } => {
                vec![it]
            }
            FieldAssign { location, value } => vec![location, value],
            Call { args: all, .. } | Label { invariants: all, .. } => all.iter_mut().collect(),
            Quasihavoc { condition, resource, .. } => condition.iter_mut().chain([resource]).collect(),
            While { condition, invariants, decreases, .. } => {
                let measures = decreases.iter_mut().flat_map(Decreases::exprs_mut);
                [condition].into_iter().chain(invariants).chain(measures).collect()
            }
            New { .. } | Goto(_) | Block(_) | Return | Unreachable => Vec::new(),
        }
    }

    /// The variables that the statement itself assigns.
    pub fn targets(&self) -> &[Local] {
        match &self.kind {
            StmtKind::Assign { target, .. } | StmtKind::New { target, .. } => std::slice::from_ref(target),
            StmtKind::Call { targets, .. } => targets,
            _ => &[],
        }
    }

    pub fn targets_mut(&mut self) -> &mut [Local] {
        match &mut self.kind {
            StmtKind::Assign { target, .. } | StmtKind::New { target, .. } => std::slice::from_mut(target),
            StmtKind::Call { targets, .. } => targets,
            _ => &mut [],
        }
    }
}

impl Block {
    /// A block without locals.
    pub fn new(stmts: Vec<Stmt>, span: Span) -> Block {
        Block { locals: Vec::new(), stmts, span }
    }

    /// Calls `f` on every statement, in source order, each before those inside it.
    pub fn walk<'b>(&'b self, f: &mut impl FnMut(&'b Stmt)) {
        for stmt in &self.stmts {
            f(stmt);
            stmt.blocks().into_iter().for_each(|block| block.walk(f));
        }
    }

    pub fn walk_mut(&mut self, f: &mut impl FnMut(&mut Stmt)) {
        for stmt in &mut self.stmts {
            f(stmt);
            stmt.blocks_mut().into_iter().for_each(|block| block.walk_mut(f));
        }
    }
}

/// A statement's place in [`Block::walk`] over its method's body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StmtId(pub u32);

/// The ids of the statements of one body.
pub struct Numbering<'p> {
    ids: FxHashMap<usize, StmtId>,
    stmts: Vec<&'p Stmt>,
}

impl<'p> Numbering<'p> {
    pub fn of(body: &'p Block) -> Numbering<'p> {
        let mut stmts = Vec::new();
        body.walk(&mut |stmt| stmts.push(stmt));
        let ids = stmts.iter().zip(0..).map(|(&stmt, id)| (std::ptr::from_ref(stmt) as usize, StmtId(id))).collect();
        Numbering { ids, stmts }
    }

    /// The statement must be a reference into the numbered body.
    pub fn id(&self, stmt: &'p Stmt) -> StmtId {
        self.ids[&(std::ptr::from_ref(stmt) as usize)]
    }

    pub fn stmt(&self, id: StmtId) -> &'p Stmt {
        self.stmts[id.0 as usize]
    }
}
