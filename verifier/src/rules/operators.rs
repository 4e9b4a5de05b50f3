//! Strict operators on numbers and collections, with the conditions under which they are defined.

use germanium_ir::failure::Reason;
use germanium_ir::{BinOp, Expr, Type, UnOp};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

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
        BinOp::BitAnd | BinOp::BitOr | BinOp::BitXor | BinOp::Shl | BinOp::Shr => bitwise(op, a, b),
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

fn power_of_two(exponent: u32) -> Term {
    Term::int(BigInt::from(1) << exponent)
}

fn wrap32(value: &Term) -> Term {
    value.add(&power_of_two(31)).modulo(&power_of_two(32)).sub(&power_of_two(31))
}

/// Uses integer arithmetic where an operand is a literal that allows it, since Z3 is slow to convert to bit-vectors.
fn bitwise(op: BinOp, a: &Term, b: &Term) -> Term {
    let literal = |term: &Term| wrap32(term).as_int().and_then(ToPrimitive::to_i32);
    let mask_width = |mask: i32| (mask >= 0 && (mask as u32 + 1).is_power_of_two()).then(|| mask.count_ones());
    match (op, literal(a), literal(b)) {
        (BinOp::BitAnd, Some(a), Some(b)) => Term::int(a & b),
        (BinOp::BitOr, Some(a), Some(b)) => Term::int(a | b),
        (BinOp::BitXor, Some(a), Some(b)) => Term::int(a ^ b),
        (BinOp::BitXor, _, Some(-1)) => wrap32(a).neg().sub(&Term::int(1)),
        (BinOp::Shl, _, Some(shift @ 0..32)) => wrap32(&a.mul(&power_of_two(shift as u32))),
        (BinOp::Shr, _, Some(shift @ 0..32)) => wrap32(a).div(&power_of_two(shift as u32)),
        (_, _, mask) => match mask.and_then(mask_width).filter(|_| op == BinOp::BitAnd) {
            Some(width) => a.modulo(&power_of_two(width)),
            None => on_bit_vectors(op, a, b),
        },
    }
}

fn on_bit_vectors(op: BinOp, a: &Term, b: &Term) -> Term {
    let bits = || Sort::Interpreted("(_ BitVec 32)".into());
    let operator = match op {
        BinOp::BitAnd => "bvand",
        BinOp::BitOr => "bvor",
        BinOp::BitXor => "bvxor",
        BinOp::Shl => "bvshl",
        _ => "bvashr",
    };
    let operands = [a, b].map(|operand| Term::interpreted("(_ int2bv 32)", [operand.clone()], bits()));
    wrap32(&Term::interpreted("bv2int", [Term::interpreted(operator, operands, bits())], Sort::Int))
}
