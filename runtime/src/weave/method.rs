//! The procedure of a method: its frame, its body and its exit.

use germanium_ir::cfg::{BlockId, Cfg};
use germanium_ir::failure::Error;
use germanium_ir::residual::{Action, Point, Step};
use germanium_ir::{Expr, Name, StmtKind};
use petgraph::visit::{Dfs, EdgeFiltered, EdgeRef, Walker};
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Builder;
use super::call::real;
use super::consume::{Specification, Transfer};
use super::loops::LoopFrame;
use super::plan::{Body, Plan};
use super::wording::Obligation;
use super::{Result, Tables};
use crate::code::{Label, Method, Primitive, Procedure, Slot, Stmt, Term};

pub(super) struct MethodWeaver<'b, 'p> {
    pub(super) b: Builder<'b, 'p>,
    pub(super) body: &'b Body<'p>,
    /// The method's frame, if it is tracked.
    pub(super) owner: Option<Slot>,
    pub(super) loops: FxHashMap<usize, LoopFrame>,
    /// The basic block being woven; none in dead code.
    pub(super) current: Option<BlockId>,
    pub(super) labels: FxHashMap<&'p Name, (Label, BlockId)>,
    pub(super) exit: Label,
    /// The hidden locals that are worth capturing.
    pub(super) captured: &'b FxHashSet<Name>,
}

/// A hidden local is captured, and an `old` expression evaluated, only if the woven code uses it. As that comes later in
/// the method, it is woven again until it asks for nothing new.
pub(super) fn weave(plan: &Plan, tables: &mut Tables, name: &str, repays: bool) -> Result<Procedure> {
    let body = &plan.bodies[name];
    let hidden: FxHashSet<&Name> = body.residual.iter().flat_map(|it| &it.hidden).map(|it| &it.name).collect();
    let (mut captured, mut olds) = (FxHashSet::default(), Default::default());
    loop {
        let mut b = Builder::new(plan, tables, name, body.method.span);
        b.hoisted.wanted = olds;
        b.hoisted.settled = settled_variables(body);
        let before = (captured.len(), b.hoisted.wanted.len());
        let mut weaver = MethodWeaver::new(b, body, &captured);
        let results = weaver.method(repays)?;
        let (b, owner) = (weaver.b, weaver.owner);
        let used: Vec<Name> = b.variables.keys().map(|it| it.0.clone()).filter(|it| hidden.contains(it)).collect();
        olds = b.hoisted.wanted.clone();
        let procedure = b.finish("method", results);
        add_with_sources(body, used, &mut captured);
        if before == (captured.len(), olds.len()) {
            let method = Some(Method {
                name: plan.source.notation.member(name),
                owner,
                shares_frame: plan.shares_frame(body.method),
            });
            return Ok(Procedure { method, ..procedure });
        }
    }
}

impl<'b, 'p> MethodWeaver<'b, 'p> {
    fn new(mut b: Builder<'b, 'p>, body: &'b Body<'p>, captured: &'b FxHashSet<Name>) -> MethodWeaver<'b, 'p> {
        let mut labels = FxHashMap::default();
        for &block in &body.cfg.order {
            if let Some(StmtKind::Label { name, .. }) = body.cfg.graph[block].head.map(|stmt| &stmt.kind) {
                labels.insert(name, (b.label(&format!("{name}_")), block));
            }
        }
        let (exit, current) = (b.label("done"), Some(body.cfg.entry));
        MethodWeaver { b, body, owner: None, loops: FxHashMap::default(), current, labels, exit, captured }
    }

    /// The parameters are the method's own; then its frame, if that is tracked; then the caller's, if that is another and
    /// is to be repaid.
    fn method(&mut self, repays: bool) -> Result<Vec<Slot>> {
        let (plan, method) = (self.b.plan, self.body.method);
        real(&method.params).for_each(|param| _ = self.b.local(param));
        self.owner = plan.tracks(method, repays).then(|| self.b.slot("owner"));
        let heir = (repays && !plan.shares_frame(method)).then(|| Term::Slot(self.b.slot("caller")));
        self.b.end_params();
        let results = real(&method.results).map(|result| self.b.local(result)).collect();
        self.plan_loops();

        self.settle_in(&[]);
        self.b.remember(None)?;
        self.steps(Point::Entry)?;
        self.stmts(&self.body.block.stmts)?;
        self.go_to(self.body.cfg.exit)?;
        self.b.emit(Stmt::Label(self.exit));
        self.b.context.span = method.span;
        self.settle_in(&[]);
        let bequeaths = heir.is_some() && plan.returns_all(method);
        self.leave(heir)?;
        if let Some(owner) = self.owner.filter(|_| !plan.shares_frame(method) && !bequeaths) {
            self.b.end_frame(Term::Slot(owner));
        }
        self.b.forget_heaps();
        Ok(results)
    }

    /// ExecCallExit. What an exact postcondition does not mention stays with a frame that is gone.
    fn leave(&mut self, heir: Option<Term>) -> Result<()> {
        let method = self.body.method;
        let blame = |clause: &Expr| Obligation {
            error: Error::Postcondition(method.name.clone()),
            span: clause.span(),
            blame: None,
        };
        let post = Specification { clauses: &method.posts, blame: &blame, arguments: None };
        match heir {
            Some(heir) if !self.b.plan.returns_all(method) => self.consume(Point::Exit, &post, Transfer::To(heir)),
            _ => {
                self.consume(Point::Exit, &post, Transfer::None)?;
                if let Some(heir) = heir {
                    self.b.perform(Primitive::Bequeath, [self.b.context.owner.clone(), heir]);
                }
                Ok(())
            }
        }
    }
}

/// Adds the hidden locals, and those that their captures read.
fn add_with_sources(body: &Body, mut pending: Vec<Name>, captured: &mut FxHashSet<Name>) {
    let mut sources: FxHashMap<&Name, Vec<Name>> = FxHashMap::default();
    for Step { guard, conditions, action } in body.residual.iter().flat_map(|it| it.steps.values()).flatten() {
        if let Action::Capture { local, value } = action {
            let read = conditions.iter().chain([guard, value]).flat_map(|expr| expr.free_vars().into_keys());
            sources.entry(&local.name).or_default().extend(read);
        }
    }
    while let Some(name) = pending.pop() {
        if let Some(read) = sources.remove(&name) {
            pending.extend(read);
            captured.insert(name);
        }
    }
}

/// For the entry and each label, the variables that no later statement assigns. The verifier accepts `old[l]` only where
/// every path has passed `l` since entering the loops around it, so back edges do not count.
fn settled_variables(body: &Body) -> FxHashMap<Option<Name>, FxHashSet<Name>> {
    let Cfg { graph, order, .. } = &body.cfg;
    let assigned = |block: BlockId| graph[block].written().map(|local| local.name.clone());
    let params = body.method.params.iter().map(|it| it.name.clone());
    let variables: FxHashSet<Name> = params.chain(order.iter().flat_map(|&it| assigned(it))).collect();
    let forwards = EdgeFiltered::from_fn(graph, |edge| graph[edge.source()].rank < graph[edge.target()].rank);
    let settled_from = |start: BlockId| {
        let later = Dfs::new(&forwards, start).iter(&forwards).flat_map(assigned).collect();
        &variables - &later
    };
    let labels = order.iter().filter_map(|&block| match &graph[block].head?.kind {
        StmtKind::Label { name, .. } => Some((Some(name.clone()), settled_from(block))),
        _ => None,
    });
    labels.chain([(None, settled_from(body.cfg.entry))]).collect()
}
