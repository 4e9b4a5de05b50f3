//! What proofs know of memory beside permissions.
//!
//! A region's variable gets a new value at each statement that may write to the region. A cell that is yet to be allocated
//! counts as holding what it will start with, so allocation changes no such variable.

use std::collections::BTreeMap;

use germanium_ir::{self as ir, BinOp, Intrinsic, Local, Name, Span, StmtKind};

use super::formula::{Partial, ghost};
use super::intrinsics::{apply, between, equal, for_all, params};
use super::{Integers, Lowerer};
use crate::c0::Type;
use crate::c0::effects::{Cell, Region, Regions};
use crate::c0::notation::Form;
use crate::c0::typed::FunctionId;

impl Lowerer<'_> {
    /// The regions that a function's method takes after its arguments, and those that it returns after its result.
    pub(super) fn interface(&self, id: FunctionId) -> (Regions, Regions) {
        if self.source.entry == Some(id) {
            return Default::default();
        }
        let (function, writes) = (&self.source.functions[id], &self.effects.functions[id].writes);
        let at_end = self.effects.mentioned(&function.ensures);
        (&self.effects.mentioned(&function.requires) | &(&at_end - writes), &at_end & writes)
    }

    pub(super) fn memory_variables(&mut self, stem: &str, regions: &Regions) -> BTreeMap<Region, Local> {
        regions.iter().map(|region| (region.clone(), self.memory_variable(stem, region))).collect()
    }

    fn memory_variable(&mut self, stem: &str, region: &Region) -> Local {
        Local::new(format!("${stem}${}", region.suffix()), self.memory_type(), Span::NONE)
    }

    pub(super) fn memory_type(&mut self) -> ir::Type {
        self.intrinsics.domain_type(Intrinsic::MEMORY.into())
    }

    /// What the region holds now.
    pub(super) fn memory(&mut self, region: &Region) -> ir::Expr {
        if self.member.is_closed && !self.member.memory.contains_key(region) {
            let ty = self.memory_type();
            self.intrinsics.declare(&ty, "$anything", &[], &ty, None);
            return apply(&"$anything".into(), Vec::new(), &ty, Span::NONE);
        }
        ir::Expr::var(&self.working_variable(region), Span::NONE)
    }

    pub(super) fn working_variable(&mut self, region: &Region) -> Local {
        let own = self.memory_variable("memory", region);
        self.member.memory.entry(region.clone()).or_insert(own).clone()
    }

    /// A new variable, about whose value nothing is known.
    pub(super) fn arbitrary_memory(&mut self) -> Local {
        let local = Local::new(self.names.generate("m"), self.memory_type(), Span::NONE);
        self.block.locals.push(local.clone());
        local
    }

    /// Proofs forget what the region holds.
    pub(super) fn forget(&mut self, region: &Region, span: Span) {
        let (target, value) = (self.working_variable(region), ir::Expr::var(&self.arbitrary_memory(), span));
        self.emit(StmtKind::Assign { target, value }, span);
    }

    /// Tells proofs what is true of every run. It leaves no code.
    pub(super) fn know(&mut self, fact: ir::Expr, span: Span) {
        let unless = self.equated(ir::Expr::bool(true, span), ghost(&fact));
        self.emit(StmtKind::Trap { unless, message: String::new() }, span);
    }

    /// The value, of which proofs learn that it is the other too.
    pub(super) fn equated(&mut self, value: ir::Expr, other: ir::Expr) -> ir::Expr {
        let (ty, span) = (value.ty().clone(), value.span());
        let (name, home) = (format!("{}{ty}", super::formula::EQUATED), self.memory_type());
        let name = self.intrinsics.declare(&home, &name, &[ty.clone(), ty.clone()], &ty, Some(Intrinsic::Equated)).0;
        self.notation.forms.insert(name.clone(), Form::First);
        apply(&name, vec![value, other], &ty, span)
    }

    /// A predicate's body stands for many moments, so what it says of fields is left to its permissions.
    pub(super) fn follows(&self, cell: &Cell) -> bool {
        self.effects.cells.contains_key(&cell.region()) && (cell.in_array || !self.member.is_predicate)
    }

    /// What the cell holds at an object, or at an array and an index.
    pub(super) fn content(&mut self, cell: &Cell, mut key: Vec<ir::Expr>, span: Span) -> ir::Expr {
        let (select, _) = self.accessors(cell, &key);
        key.push(self.memory(&cell.region()));
        apply(&select, key, &self.ty(&cell.ty), span)
    }

    /// Notes a write that has just been made. The key and the value are as they were before it.
    pub(super) fn note_write(&mut self, cell: &Cell, key: &[ir::Expr], value: &ir::Expr, span: Span) {
        let (_, store) = self.accessors(cell, key);
        let args = key.iter().chain([value]).map(ghost).chain([self.memory(&cell.region())]).collect();
        let (target, next) = (self.working_variable(&cell.region()), self.arbitrary_memory());
        let value = self.equated(ir::Expr::var(&next, span), apply(&store, args, &next.ty, span));
        self.emit(StmtKind::Assign { target, value }, span);
    }

    /// The array holds defaults, and is none that a variable, a field or an element holds.
    pub(super) fn note_new_array(&mut self, array: &Local, element: &Type, span: Span) {
        let new = ir::Expr::var(array, span);
        let differs = |other: ir::Expr| ir::Expr::boolean(BinOp::Ne, new.clone(), other, span);
        let others = self.member.visible.iter().filter(|it| it.ty == array.ty && *it != array);
        let mut facts = Vec::from_iter(others.map(|it| differs(ir::Expr::var(it, span))));
        for cell in self.effects.cells.values() {
            if cell.in_array && cell.owner == *element {
                let index = params(&[ir::Type::Int]);
                let content = self.content(cell, vec![new.clone(), ir::Expr::var(&index[0], span)], span);
                let default = self.default(&cell.ty, span);
                facts.push(for_all(index, vec![vec![content.clone()]], equal(content, default)));
            }
            if matches!(&cell.ty, Type::Array(held) if **held == *element) {
                let key = match cell.in_array {
                    true => params(&[self.ty(&Type::Array(cell.owner.clone().into())), ir::Type::Int]),
                    false => params(&[ir::Type::Ref]),
                };
                let content = self.content(cell, key.iter().map(|it| ir::Expr::var(it, span)).collect(), span);
                facts.push(for_all(key, vec![vec![content.clone()]], differs(content)));
            }
        }
        self.know(ir::Expr::all(facts, span), span);
    }

    /// The functions that read and write a region, with their axioms.
    fn accessors(&mut self, cell: &Cell, key: &[ir::Expr]) -> (Name, Name) {
        let (memory, ty, suffix) = (self.memory_type(), self.ty(&cell.ty), cell.region().suffix());
        let key = Vec::from_iter(key.iter().map(|it| it.ty().clone()));
        let column = (!cell.path.is_empty()).then(|| self.column_of(&cell.owner, &cell.path));
        let meaning = cell.in_array.then_some(Intrinsic::Element(column));
        let (reads, writes) =
            ([&key[..], std::slice::from_ref(&memory)].concat(), [&key[..], &[ty.clone(), memory.clone()]].concat());
        let (select, is_new) = self.intrinsics.declare(&memory, &format!("${suffix}"), &reads, &ty, meaning);
        let (store, _) = self.intrinsics.declare(&memory, &format!("$store${suffix}"), &writes, &memory, None);
        if !is_new {
            return (select, store);
        }
        self.partial.insert(select.clone(), if cell.in_array { Partial::Element } else { Partial::Field });
        self.notation
            .forms
            .insert(select.clone(), Form::Element(cell.path.iter().map(|it| format!(".{it}")).collect()));
        if let Some(column) = column {
            self.column_accessors(&key[0], cell, column);
        }

        let variables = params(&[&key[..], &writes].concat());
        let values = Vec::from_iter(variables.iter().map(|it| ir::Expr::var(it, Span::NONE)));
        let (asked, written) = values.split_at(key.len());
        let read = |memory: &ir::Expr| apply(&select, [asked, std::slice::from_ref(memory)].concat(), &ty, Span::NONE);
        let (before, after) =
            (read(&written[key.len() + 1]), read(&apply(&store, written.to_vec(), &memory, Span::NONE)));
        let is_same = ir::Expr::all(asked.iter().zip(written).map(|(a, b)| equal(a.clone(), b.clone())), Span::NONE);
        let value = ir::ExprKind::Cond(is_same, written[key.len()].clone(), before.clone());
        let body = equal(after.clone(), ir::Expr::new(value, ty.clone(), Span::NONE));
        self.intrinsics.add_axiom(&memory, for_all(variables.clone(), vec![vec![after]], body));
        if self.integers == Integers::Wrapping && cell.ty == Type::Int {
            let variables = [&variables[..key.len()], &variables[variables.len() - 1..]].concat();
            self.intrinsics.add_axiom(&memory, for_all(variables, vec![vec![before.clone()]], fits_int(&before)));
        }
        (select, store)
    }
}

/// That the value has 32 bits.
pub(super) fn fits_int(value: &ir::Expr) -> ir::Expr {
    let span = value.span();
    between(ir::Expr::int(i32::MIN, span), value, BinOp::Le, ir::Expr::int(i32::MAX, span))
}
