//! Fields, cells, array elements and their allocation.
//!
//! C0 cannot take the address of an embedded struct, so its fields are fields of the outermost struct. What `int*`
//! points to is an object with one field. An array of structs keeps an array for each field, a *column*; all its
//! elements are the same table of those columns, which gives it the right length and bounds.

use std::rc::Rc;

use germanium_ir::{self as ir, Local, Name, Span, StmtKind};

use super::Lowerer;
use crate::c0::Type;
use crate::c0::typed::{Expr, ExprKind};

/// What can be read and assigned, with its operands evaluated.
pub(super) enum Place {
    Variable(Local),
    Field(ir::Expr),
    Element { array: ir::Expr, index: ir::Expr },
}

/// The fields that lead from a struct to a value. It is empty where there is no struct.
type Path = Vec<Rc<str>>;

impl<'p> Lowerer<'p> {
    /// With `pinned`, the place stays the same whatever statements are emitted before it is used.
    pub(super) fn place(&mut self, expr: &'p Expr, pinned: bool) -> Place {
        let (mut root, mut path) = (expr, Path::new());
        while let ExprKind::Member(base, field) = &*root.kind {
            path.push(field.clone());
            root = base;
        }
        path.reverse();
        match &*root.kind {
            ExprKind::Variable(id) => Place::Variable(Local { span: expr.span, ..self.variables[*id].clone() }),
            ExprKind::Deref(pointer) => {
                let receiver = self.operand(pointer, pinned);
                Place::Field(self.location(receiver, &root.ty, &path, &expr.ty, expr.span))
            }
            ExprKind::Index(array, index) => {
                let array = self.operand(array, pinned || index.needs_statements);
                let index = self.operand(index, pinned || !path.is_empty());
                let array = if path.is_empty() { array } else { self.column(array, &index, &root.ty, &path, expr) };
                Place::Element { array, index }
            }
            _ => unreachable!("only a dereference or an element has the type of a struct"),
        }
    }

    /// The value that `source` finds at the place.
    pub(super) fn read(&mut self, place: &Place, source: &Expr) -> ir::Expr {
        match place {
            Place::Variable(local) => ir::Expr::var(local, source.span),
            Place::Field(location) => location.clone(),
            Place::Element { array, index } => {
                let element = self.temporary(source);
                self.read_element(&element, array.clone(), index.clone())
            }
        }
    }

    pub(super) fn write(&mut self, place: Place, value: ir::Expr, span: Span) {
        let kind = match place {
            Place::Variable(target) => StmtKind::Assign { target, value },
            Place::Field(location) => StmtKind::FieldAssign { location, value },
            Place::Element { array, index } => {
                let method = self.intrinsics.write(array.ty(), value.ty());
                StmtKind::Call { targets: Vec::new(), method, args: vec![array, index, value] }
            }
        };
        self.emit(kind, span);
    }

    /// SExecAlloc: `target = alloc(ty)`, with every field at its default.
    pub(super) fn alloc(&mut self, target: &Local, ty: &Type, span: Span) {
        let leaves = self.leaves(ty);
        let fields = leaves.iter().map(|(path, leaf)| self.field(ty, path, leaf, span)).collect();
        self.emit(StmtKind::New { target: target.clone(), fields }, span);
        for (path, leaf) in &leaves {
            let location = self.location(ir::Expr::var(target, span), ty, path, leaf, span);
            let value = self.default(leaf, span);
            self.write(Place::Field(location), value, span);
        }
    }

    pub(super) fn alloc_array(&mut self, target: &Local, element: &Type, length: &'p Expr, span: Span) {
        let is_struct = matches!(element, Type::Struct(_));
        let length = self.operand(length, is_struct);
        let initial = if is_struct { self.alloc_table(element, &length, span) } else { self.default(element, span) };
        self.fill(target, length, initial, span);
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

    /// The column in which `source`, a field of `array[index]`, lies.
    fn column(&mut self, array: ir::Expr, index: &ir::Expr, element: &Type, path: &Path, source: &Expr) -> ir::Expr {
        let position = self.leaves(element).iter().take_while(|(leaf, _)| leaf != path).count();
        let table = self.fresh_local(element, source.span);
        let column = self.fresh_local(&Type::Array(source.ty.clone().into()), source.span);
        let table = self.read_element(&table, array, index.clone());
        let method = self.intrinsics.component(table.ty(), position as u32, &column.ty);
        self.call_into(&column, method, vec![table], source.span)
    }

    fn read_element(&mut self, target: &Local, array: ir::Expr, index: ir::Expr) -> ir::Expr {
        let method = self.intrinsics.read(array.ty(), &target.ty);
        self.call_into(target, method, vec![array, index], target.span)
    }

    /// Emits `target := method(args)`, and gives the target as an expression.
    fn call_into(&mut self, target: &Local, method: Name, args: Vec<ir::Expr>, span: Span) -> ir::Expr {
        self.emit(StmtKind::Call { targets: vec![target.clone()], method, args }, span);
        ir::Expr::var(target, span)
    }

    fn location(&mut self, receiver: ir::Expr, owner: &Type, path: &Path, ty: &Type, span: Span) -> ir::Expr {
        ir::Expr::new(ir::ExprKind::Field(receiver, self.field(owner, path, ty, span)), self.ty(ty), span)
    }

    /// The field for the value of type `ty` at `path` in an object of type `owner`.
    fn field(&mut self, owner: &Type, path: &Path, ty: &Type, span: Span) -> Name {
        let name = Name::from(match owner {
            Type::Struct(tag) => format!("{tag}${}", path.join("$")),
            _ => format!("$cell${}", cell_name(owner)),
        });
        if !self.fields.contains_key(&name) {
            let field = ir::Field { name: name.clone(), ty: self.ty(ty), span };
            self.fields.insert(name.clone(), field);
            self.notation.paths.extend((!path.is_empty()).then(|| (name.clone(), path.join("."))));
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

    fn default(&mut self, ty: &Type, span: Span) -> ir::Expr {
        match ty {
            Type::Int | Type::Char => ir::Expr::int(0, span),
            Type::Bool => ir::Expr::bool(false, span),
            Type::String => self.intrinsics.string("", span).0,
            Type::Array(_) => {
                let array = self.ty(ty);
                self.intrinsics.empty_array(&array, span)
            }
            _ => ir::Expr::null(span),
        }
    }
}

/// Pointers of different types never alias, so each type has a field of its own.
fn cell_name(ty: &Type) -> String {
    match ty {
        Type::Pointer(target) => format!("{}$pointer", cell_name(target)),
        Type::Array(element) => format!("{}$array", cell_name(element)),
        Type::Struct(tag) => format!("struct${tag}"),
        _ => ty.spelling(germanium_parser::c0::ast::Dialect::C0),
    }
}
