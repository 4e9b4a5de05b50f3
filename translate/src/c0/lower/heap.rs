//! Fields, cells, array elements and their allocation.
//!
//! C0 cannot take the address of an embedded struct, so its fields are fields of the outermost struct. What `int*`
//! points to is an object with one field. An array of structs keeps an array for each field, a *column*; all its
//! elements are the same table of those columns, which gives it the right length and bounds.

use std::rc::Rc;

use germanium_ir::{self as ir, Blame, Local, Name, Span, StmtKind};

use super::Lowerer;
use super::formula::ghost;
use super::intrinsics::equal;
use crate::c0::Type;
use crate::c0::effects::Cell;
use crate::c0::typed::{Expr, ExprKind};

/// What can be read and assigned, with its operands evaluated.
pub(super) enum Place {
    Variable(Local),
    Field(ir::Expr, Cell),
    /// The key is the array and the index. A field of a struct is in a column, whose index has been checked.
    Element {
        key: [ir::Expr; 2],
        column: Option<ir::Expr>,
        cell: Cell,
    },
}

/// The fields that lead from a struct to a value. It is empty where there is no struct.
type Path = Vec<Rc<str>>;

impl<'p> Lowerer<'p> {
    /// With `pinned`, the place stays the same whatever statements are emitted before it is used.
    pub(super) fn place(&mut self, expr: &'p Expr, pinned: bool) -> Place {
        match (&*expr.root().0.kind, Cell::of(expr)) {
            (ExprKind::Variable(id), _) => {
                Place::Variable(Local { span: expr.span, ..self.member.variables[*id].clone() })
            }
            (ExprKind::Deref(pointer), Some(cell)) => {
                let receiver = self.operand(pointer, pinned);
                Place::Field(self.location(receiver, &cell, expr.span), cell)
            }
            (ExprKind::Index(array, index), Some(cell)) => {
                let key = [self.operand(array, true), self.operand(index, true)];
                let has_column = !cell.path.is_empty() && self.mode.emits_statements();
                Place::Element { column: has_column.then(|| self.column(&key, &cell, expr.span)), key, cell }
            }
            _ => unreachable!("only a dereference or an element has the type of a struct"),
        }
    }

    /// The value that `source` finds at the place.
    pub(super) fn read(&mut self, place: &Place, source: &Expr) -> ir::Expr {
        match place {
            Place::Variable(local) => ir::Expr::var(local, source.span),
            Place::Field(location, cell) if self.follows(cell) => {
                let content = self.content(cell, vec![ghost(receiver(location))], source.span);
                self.equated(location.clone(), content)
            }
            Place::Field(location, _) => location.clone(),
            Place::Element { key, cell, .. } if !self.mode.emits_statements() => {
                self.content(cell, key.to_vec(), source.span)
            }
            Place::Element { key, column, cell } => {
                let (element, array) = (self.temporary(source), column.as_ref().unwrap_or(&key[0]));
                let method = self.intrinsics.read(array.ty(), &element.ty, column.is_none());
                self.access(Some(&element), method, vec![array.clone(), key[1].clone()], source.span);
                let (element, content) =
                    (ir::Expr::var(&element, source.span), self.content(cell, key.to_vec(), source.span));
                self.know(equal(element.clone(), content), source.span);
                element
            }
        }
    }

    pub(super) fn write(&mut self, place: Place, value: ir::Expr, span: Span) {
        match place {
            Place::Variable(target) => self.emit(StmtKind::Assign { target, value }, span),
            Place::Field(location, cell) => {
                self.emit(StmtKind::FieldAssign { location: location.clone(), value: value.clone() }, span);
                if self.follows(&cell) {
                    self.note_write(&cell, std::slice::from_ref(receiver(&location)), &value, span);
                }
            }
            Place::Element { key, column, cell } => {
                let (value, array) = (self.pin(value, &cell.ty), column.as_ref().unwrap_or(&key[0]));
                let method = self.intrinsics.write(array.ty(), value.ty(), column.is_none());
                self.access(None, method, vec![array.clone(), key[1].clone(), value.clone()], span);
                self.note_write(&cell, &key, &value, span);
            }
        }
    }

    /// The value, such that evaluating it again reads no field.
    fn pin(&mut self, value: ir::Expr, ty: &Type) -> ir::Expr {
        if !value.contains(&ir::Expr::is_resource) {
            return value;
        }
        let (span, target) = (value.span(), self.fresh_local(ty, value.span()));
        self.emit(StmtKind::Assign { target: target.clone(), value }, span);
        ir::Expr::var(&target, span)
    }

    /// SExecAlloc: `target = alloc(ty)`, with every field at its default.
    pub(super) fn alloc(&mut self, target: &Local, ty: &Type, span: Span) {
        let cell = |(path, leaf)| Cell { owner: ty.clone(), path, ty: leaf, in_array: false };
        let (cells, object) = (Vec::from_iter(self.leaves(ty).into_iter().map(cell)), ir::Expr::var(target, span));
        let fields = cells.iter().map(|cell| self.field(cell, span)).collect();
        self.emit(StmtKind::New { target: target.clone(), fields }, span);
        let mut facts = Vec::new();
        for cell in &cells {
            let (location, value) = (self.location(object.clone(), cell, span), self.default(&cell.ty, span));
            facts.extend(
                self.follows(cell).then(|| equal(self.content(cell, vec![object.clone()], span), value.clone())),
            );
            self.emit(StmtKind::FieldAssign { location, value }, span);
        }
        if !facts.is_empty() {
            self.know(ir::Expr::all(facts, span), span);
        }
    }

    pub(super) fn alloc_array(&mut self, target: &Local, element: &Type, length: &'p Expr, span: Span) {
        let is_struct = matches!(element, Type::Struct(_));
        let length = self.operand(length, is_struct);
        let initial = if is_struct { self.alloc_table(element, &length, span) } else { self.default(element, span) };
        let array = self.fresh_local(&Type::Array(element.clone().into()), span);
        let value = self.fill(&array, length, initial, span);
        self.note_new_array(&array, element, span);
        self.emit(StmtKind::Assign { target: target.clone(), value }, span);
    }

    fn alloc_table(&mut self, element: &Type, length: &ir::Expr, span: Span) -> ir::Expr {
        let mut columns = Vec::new();
        for (_, leaf) in self.leaves(element) {
            let initial = self.default(&leaf, span);
            let column = self.fresh_local(&Type::Array(leaf.into()), span);
            columns.push(self.fill(&column, length.clone(), initial, span));
        }
        let table = self.fresh_local(element, span);
        let types: Vec<ir::Type> = columns.iter().map(|column| column.ty().clone()).collect();
        let method = self.intrinsics.record(&table.ty, &types);
        self.call_into(&table, method, columns, span)
    }

    /// Makes `target` a new array.
    fn fill(&mut self, target: &Local, length: ir::Expr, initial: ir::Expr, span: Span) -> ir::Expr {
        let method = self.intrinsics.alloc_array(&target.ty, initial.ty());
        self.call_into(target, method, vec![length, initial], span)
    }

    /// The column that has the cell, of the array in the key.
    fn column(&mut self, key: &[ir::Expr; 2], cell: &Cell, span: Span) -> ir::Expr {
        let table = self.fresh_local(&cell.owner, span);
        let column = self.fresh_local(&Type::Array(cell.ty.clone().into()), span);
        let (read, get) = self.column_accessors(key[0].ty(), cell, self.column_of(&cell.owner, &cell.path));
        self.access(Some(&table), read, key.to_vec(), span);
        self.call_into(&column, get, vec![ir::Expr::var(&table, span)], span)
    }

    /// The methods from an array of structs to its table, and from that to a column.
    pub(super) fn column_accessors(&mut self, array: &ir::Type, cell: &Cell, position: u32) -> (Name, Name) {
        let (table, element) = (self.ty(&cell.owner), self.ty(&cell.ty));
        let column = self.intrinsics.array_type(&element);
        self.intrinsics.read(&column, &element, false);
        (self.intrinsics.read(array, &table, true), self.intrinsics.component(&table, position, &column))
    }

    pub(super) fn column_of(&self, element: &Type, path: &Path) -> u32 {
        self.leaves(element).iter().take_while(|(leaf, _)| leaf != path).count() as u32
    }

    /// Calls a method that takes an index.
    fn access(&mut self, target: Option<&Local>, method: Name, args: Vec<ir::Expr>, span: Span) {
        let kind = StmtKind::Call { targets: target.into_iter().cloned().collect(), method, args };
        let blame = Blame::new(("call.precondition".to_owned(), "The index is out of bounds.".to_owned()), None);
        self.block.stmts.push(ir::Stmt { kind, span, blame: Some(blame.into()) });
    }

    /// Emits `target := method(args)`, and gives the target as an expression.
    fn call_into(&mut self, target: &Local, method: Name, args: Vec<ir::Expr>, span: Span) -> ir::Expr {
        self.emit(StmtKind::Call { targets: vec![target.clone()], method, args }, span);
        ir::Expr::var(target, span)
    }

    fn location(&mut self, receiver: ir::Expr, cell: &Cell, span: Span) -> ir::Expr {
        ir::Expr::new(ir::ExprKind::Field(receiver, self.field(cell, span)), self.ty(&cell.ty), span)
    }

    /// Pointers of different types never alias, so each type has a field of its own.
    fn field(&mut self, cell: &Cell, span: Span) -> Name {
        let name = cell.name();
        if !self.fields.contains_key(&name) {
            let field = ir::Field { name: name.clone(), ty: self.ty(&cell.ty), span };
            self.fields.insert(name.clone(), field);
            self.notation.paths.extend((!cell.path.is_empty()).then(|| (name.clone(), cell.path.join("."))));
        }
        name
    }

    /// The values that an object of this type consists of.
    fn leaves(&self, ty: &Type) -> Vec<(Path, Type)> {
        let (mut pending, mut leaves) = (vec![(Path::new(), ty)], Vec::new());
        while let Some((path, ty)) = pending.pop() {
            let Type::Struct(tag) = ty else {
                leaves.push((path, ty.clone()));
                continue;
            };
            let fields = self.source.structs[tag].fields.iter().rev();
            pending.extend(fields.map(|(name, ty)| (path.iter().chain([name]).cloned().collect(), ty)));
        }
        leaves
    }

    pub(super) fn default(&mut self, ty: &Type, span: Span) -> ir::Expr {
        match ty {
            Type::Int | Type::Char => ir::Expr::int(0, span),
            Type::Bool => ir::Expr::bool(false, span),
            Type::Pointer(_) if ty.signature().is_some() => ir::Expr::int(0, span),
            Type::Generic => self.generic_null(span),
            Type::String => self.string("", span),
            Type::Array(_) => {
                let array = self.ty(ty);
                self.intrinsics.empty_array(&array, span)
            }
            _ => ir::Expr::null(span),
        }
    }
}

fn receiver(location: &ir::Expr) -> &ir::Expr {
    let ir::ExprKind::Field(receiver, _) = location.kind() else { unreachable!("the place of a field is a field") };
    receiver
}
