//! An amount of permission in one word. `c/support/shares.c` has the same in C.
//!
//! The high half is the numerator, and the low 31 bits are the denominator less one, in lowest terms. So equal amounts
//! are equal words, `none` is 0, and the word has the amount's sign. The bit between them adds a wildcard: more than
//! nothing, and less than any fraction.

use std::cmp::Ordering;

pub(crate) const WHOLE: i64 = 1 << 32;
pub(crate) const WILDCARD: i64 = 1 << 31;
/// Stands for a result that does not fit.
pub(crate) const TOO_FINE: i64 = -1;

pub(crate) fn numerator(amount: i64) -> i64 {
    amount >> 32
}

pub(crate) fn denominator(amount: i64) -> i64 {
    (amount & (WILDCARD - 1)) + 1
}

/// The denominator is not 0.
pub(crate) fn ratio(numerator: i64, denominator: i64) -> i64 {
    let (mut divisor, mut rest) = (numerator.unsigned_abs(), denominator.unsigned_abs());
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    let [high, low] = [numerator, denominator].map(|it| i32::try_from(it.unsigned_abs() / divisor).map(i64::from));
    let (Ok(high), Ok(low)) = (high, low) else { return TOO_FINE };
    (if (numerator < 0) == (denominator < 0) { high } else { -high }) * WHOLE + (low - 1)
}

pub(crate) fn sum(a: i64, b: i64) -> i64 {
    let high = numerator(a) * denominator(b) + numerator(b) * denominator(a);
    ratio(high, denominator(a) * denominator(b)) | ((a | b) & WILDCARD)
}

pub(crate) fn product(a: i64, b: i64) -> i64 {
    let wildcard = if a > 0 && b > 0 { (a | b) & WILDCARD } else { 0 };
    ratio(numerator(a) * numerator(b), denominator(a) * denominator(b)) | wildcard
}

/// Wildcards do not count.
pub(crate) fn compare(a: i64, b: i64) -> Ordering {
    (numerator(a) * denominator(b)).cmp(&(numerator(b) * denominator(a)))
}
