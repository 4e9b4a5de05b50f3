//! C's integer operations, which Viper lacks, spelled out in Viper.

use super::Printer;
use crate::{BinOp, Expr, ExprKind, Name};

const OPERATIONS: [(BinOp, &str); 5] = [
    (BinOp::BitAnd, "bvand"),
    (BinOp::BitOr, "bvor"),
    (BinOp::BitXor, "bvxor"),
    (BinOp::Shl, "bvshl"),
    (BinOp::Shr, "bvashr"),
];

/// The names in the generated domain of 32-bit vectors.
#[derive(Clone)]
pub(super) struct BitVectors {
    domain: Name,
    from_int: Name,
    to_nat: Name,
    /// For each of [`OPERATIONS`].
    operations: [Name; 5],
}

impl Printer {
    /// What `print` gives, modulo 2^32 and signed.
    pub(super) fn wrapped(&mut self, print: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        print(self.text("((")).text(" + 2147483648) % 4294967296 - 2147483648)")
    }

    /// Euclidean and truncating division agree on a dividend that is not negative. Both arms divide, so the divisor
    /// is checked on each.
    pub(super) fn truncating(&mut self, symbol: &str, dividend: &Expr, divisor: &Expr) -> &mut Self {
        let mut closing = String::from(")");
        let [a, b] = [(dividend, "dividend"), (divisor, "divisor")].map(|(operand, role)| match operand.kind() {
            ExprKind::Var(name) => name.clone(),
            ExprKind::Int(value) => value.to_string().into(),
            _ => {
                let name = self.names.name(role);
                self.text("(let ").text(&name).text(" == (").expr(operand).text(") in ");
                closing.push(')');
                name
            }
        });
        self.text(&format!("({a} >= 0 ? {a} {symbol} {b} : -((0 - {a}) {symbol} {b})")).text(&closing)
    }

    pub(super) fn bitwise(&mut self, op: BinOp, left: &Expr, right: &Expr) -> &mut Self {
        let bits = self.bits.get_or_insert_with(|| BitVectors {
            domain: self.names.name("Bits32"),
            from_int: self.names.name("bits"),
            to_nat: self.names.name("unsigned"),
            operations: OPERATIONS.map(|(_, symbol)| self.names.name(&symbol.replace("bv", "bits_"))),
        });
        let BitVectors { from_int, to_nat, operations, .. } = bits.clone();
        let index =
            OPERATIONS.iter().position(|it| it.0 == op).expect("the other operators have a syntax of their own");
        self.wrapped(|it| {
            it.text(&format!("{to_nat}({}({from_int}(", operations[index])).expr(left);
            it.text(&format!("), {from_int}(")).expr(right).text(")))")
        })
    }

    /// Declares what [`Printer::bitwise`] has used.
    pub(super) fn bit_vector_domain(&mut self) {
        let Some(BitVectors { domain, from_int, to_nat, operations }) = self.bits.take() else { return };
        self.member().text(&format!("domain {domain} interpretation (SMTLIB: \"(_ BitVec 32)\", Boogie: \"bv32\") {{"));
        self.indented(|it| {
            it.line().text(&format!("function {from_int}(n: Int): {domain} interpretation \"(_ int2bv 32)\""));
            it.line().text(&format!("function {to_nat}(a: {domain}): Int interpretation \"bv2nat\""));
            for (name, (_, symbol)) in operations.iter().zip(OPERATIONS) {
                let signature = format!("{name}(a: {domain}, b: {domain}): {domain}");
                it.line().text(&format!("function {signature} interpretation \"{symbol}\""));
            }
        });
        self.line().text("}");
    }
}
