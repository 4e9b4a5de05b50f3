//! Strict operators on numbers and collections, with the conditions under which they are defined.

use germanium_ir::failure::Reason;
use germanium_ir::{BinOp, Expr, Type, UnOp};

use super::bits::{self, wrap32};
use super::{Executor, Result};
use crate::state::{Env, State};
use crate::term::{Builtin, Sort, Term};

impl Executor<'_, '_> {
    /// SEvalNeg, and the other unary operators.
    pub(super) fn eval_unary(&mut self, state: &mut State, env: &Env, op: UnOp, operand: &Expr) -> Result<Term> {
        let value = self.eval(state, env, operand)?;
        Ok(match op {
            UnOp::Not => value.not(),
            UnOp::Neg => value.neg(),
            UnOp::Size => value.apply(Builtin::Size, &[]),
            UnOp::MapDomain => value.apply(Builtin::Keys, &[]),
            UnOp::MapRange => value.apply(Builtin::Values, &[]),
            UnOp::Checked32 => value,
            UnOp::Wrap32 => wrap32(&value),
        })
    }

    /// SEvalOp.
    pub(super) fn eval_binary(
        &mut self,
        state: &mut State,
        env: &Env,
        op: BinOp,
        left: &Expr,
        right: &Expr,
    ) -> Result<Term> {
        let (a, b) = if op == BinOp::In && matches!(right.ty(), Type::Seq(_)) {
            let seq = self.eval(state, env, right)?;
            (self.eval(state, env, left)?, seq)
        } else {
            (self.eval(state, env, left)?, self.eval(state, env, right)?)
        };
        match op {
            BinOp::Div | BinOp::Mod | BinOp::Fraction | BinOp::Quot | BinOp::Rem => {
                let non_zero = b.equals(&Term::zero(b.sort())).not();
                self.discharge(state, env, non_zero, Reason::DivisionByZero(right.clone()))?;
            }
            BinOp::Index => self.require_key(state, env, (left, &a), (right, &b))?,
            _ => {}
        }
        let value = binary(op, &a, &b);
        bits::facts(op, &a, &b, &value).into_iter().for_each(|fact| state.path.assume(fact));
        state.keep_operands(&value, [(None, &a), (None, &b)]);
        Ok(value)
    }

    pub(super) fn eval_update(
        &mut self,
        state: &mut State,
        env: &Env,
        collection: &Expr,
        key: &Expr,
        value: &Expr,
    ) -> Result<Term> {
        let (a, b, c) =
            (self.eval(state, env, collection)?, self.eval(state, env, key)?, self.eval(state, env, value)?);
        if matches!(collection.ty(), Type::Seq(_)) {
            self.require_key(state, env, (collection, &a), (key, &b))?;
        }
        Ok(Term::builtin(Builtin::Update, [a, b, c]))
    }

    fn require_key(
        &mut self,
        state: &mut State,
        env: &Env,
        (collection, a): (&Expr, &Term),
        (key, b): (&Expr, &Term),
    ) -> Result<()> {
        let (collection, key) = (collection.clone(), key.clone());
        if matches!(a.sort(), Sort::Map(..)) {
            return self.discharge(
                state,
                env,
                binary(BinOp::In, b, a),
                Reason::MapKeyContains { map: collection, key },
            );
        }
        self.discharge(
            state,
            env,
            b.is_non_negative(),
            Reason::SeqIndexNegative { seq: collection.clone(), index: key.clone() },
        )?;
        self.discharge(
            state,
            env,
            b.lt(&a.apply(Builtin::Size, &[])),
            Reason::SeqIndexLength { seq: collection, index: key },
        )
    }

    pub(super) fn eval_collection(
        &mut self,
        state: &mut State,
        env: &Env,
        elements: &[Expr],
        ty: &Type,
    ) -> Result<Term> {
        let empty = Term::empty(self.context.sort(ty));
        let elements = self.eval_all(state, env, elements)?.into_iter();
        if !matches!(ty, Type::Seq(_)) {
            return Ok(elements.fold(empty, |rest, element| Term::builtin(Builtin::Insert, [rest, element])));
        }
        let size = Term::int(elements.len());
        let singletons = elements.map(|element| Term::builtin(Builtin::Singleton, [element]));
        let seq = singletons.reduce(|front, last| Term::builtin(Builtin::Append, [front, last])).unwrap_or(empty);
        if seq.is(Builtin::Append) && !seq.mentions(&env.bound) {
            state.path.add(seq.apply(Builtin::Size, &[]).equals(&size), crate::state::FactKind::Assumption, 0);
        }
        Ok(seq)
    }

    pub(super) fn eval_map(
        &mut self,
        state: &mut State,
        env: &Env,
        entries: &[(Expr, Expr)],
        ty: &Type,
    ) -> Result<Term> {
        entries.iter().try_fold(Term::empty(self.context.sort(ty)), |map, (key, value)| {
            Ok(Term::builtin(Builtin::Update, [map, self.eval(state, env, key)?, self.eval(state, env, value)?]))
        })
    }
}

fn binary(op: BinOp, a: &Term, b: &Term) -> Term {
    let builtin = |builtin| Term::builtin(builtin, [a.clone(), b.clone()]);
    let truncated =
        |euclidean: fn(&Term, &Term) -> Term| a.is_non_negative().ite(&euclidean(a, b), &euclidean(&a.neg(), b).neg());
    match op {
        BinOp::And => a.and(b),
        BinOp::Or => a.or(b),
        BinOp::Implies => a.implies(b),
        BinOp::Eq => a.same(b),
        BinOp::Ne => a.same(b).not(),
        BinOp::Lt => a.lt(b),
        BinOp::Le => a.le(b),
        BinOp::Gt => b.lt(a),
        BinOp::Ge => b.le(a),
        BinOp::Add => a.add(b),
        BinOp::Sub => a.sub(b),
        BinOp::Mul if a.sort() == b.sort() => a.mul(b),
        BinOp::Mul => a.to_perm().mul(&b.to_perm()),
        BinOp::Div => a.div(b),
        BinOp::Mod => a.modulo(b),
        BinOp::Fraction => a.to_perm().div(&b.to_perm()),
        BinOp::Quot => truncated(Term::div),
        BinOp::Rem => truncated(Term::modulo),
        BinOp::BitAnd | BinOp::BitOr | BinOp::BitXor | BinOp::Shl | BinOp::Shr => bits::operation(op, a, b),
        BinOp::In => match b.sort() {
            Sort::Multiset(_) => Term::builtin(Builtin::Count, [b.clone(), a.clone()]),
            Sort::Map(..) => Term::builtin(Builtin::Contains, [b.apply(Builtin::Keys, &[]), a.clone()]),
            _ => Term::builtin(Builtin::Contains, [b.clone(), a.clone()]),
        },
        BinOp::Index => builtin(Builtin::Index),
        BinOp::Append => builtin(Builtin::Append),
        BinOp::Take => builtin(Builtin::Take),
        BinOp::Drop => builtin(Builtin::Drop),
        BinOp::Range => builtin(Builtin::Range),
        BinOp::Union => builtin(Builtin::Union),
        BinOp::Intersection => builtin(Builtin::Intersection),
        BinOp::SetMinus => builtin(Builtin::Difference),
        BinOp::Subset => builtin(Builtin::Subset),
    }
}
