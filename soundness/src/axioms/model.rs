//! Finite collections of integers. A partial operation gives junk outside its domain, so that no axiom can lean on it.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

/// The collections that variables range over have these elements. An element variable takes one more.
const ELEMENTS: [i64; 2] = [0, 1];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Seq,
    Set,
    Multiset,
    Map,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Bool(bool),
    Int(i64),
    Seq(Vec<i64>),
    /// A set is a multiset with no count above one. No count is zero.
    Bag(BTreeMap<i64, i64>),
    Map(BTreeMap<i64, i64>),
}

impl Kind {
    pub(super) fn named(file: &str) -> Option<Kind> {
        Some(match file {
            "seq" | "range" => Kind::Seq,
            "set" => Kind::Set,
            "multiset" => Kind::Multiset,
            "map" => Kind::Map,
            _ => return None,
        })
    }

    /// A variable's name gives its sort.
    pub(super) fn values_of(self, variable: &str) -> Result<Vec<Value>, String> {
        Ok(match variable {
            "s" | "t" | "u" => self.collections(),
            "x" | "y" | "z" | "v" | "w" => (0..=2).map(Value::Int).collect(),
            "i" | "j" | "k" | "m" | "n" => (-2..=7).map(Value::Int).collect(),
            _ => return Err(format!("the variable {variable} has no known sort")),
        })
    }

    fn collections(self) -> Vec<Value> {
        let entries = |tuple: Vec<i64>, absent| (0..).zip(tuple).filter(|it| it.1 != absent).collect();
        match self {
            Kind::Seq => (0..=3).flat_map(|length| tuples(&ELEMENTS, length)).map(Value::Seq).collect(),
            Kind::Set => tuples(&[0, 1], 3).into_iter().map(|it| Value::Bag(entries(it, 0))).collect(),
            Kind::Multiset => tuples(&[0, 1, 2, 3], 2).into_iter().map(|it| Value::Bag(entries(it, 0))).collect(),
            Kind::Map => tuples(&[-1, 0, 1], 3).into_iter().map(|it| Value::Map(entries(it, -1))).collect(),
        }
    }

    pub(super) fn apply(self, operator: &str, operands: &[Value]) -> Option<Value> {
        use Value::{Bag, Bool, Int, Map, Seq};
        let junk = || {
            let mut hasher = DefaultHasher::new();
            operands.hash(&mut hasher);
            (hasher.finish() % 3) as i64
        };
        let position = |s: &[i64], i: i64| usize::try_from(i).ok().filter(|&i| i < s.len());
        let cut = |s: &[i64], n: i64| n.clamp(0, s.len() as i64) as usize;
        let count = |s: &BTreeMap<i64, i64>, x: &i64| s.get(x).copied().unwrap_or(0);
        let most = if self == Kind::Multiset { i64::MAX } else { 1 };
        let merged = |s: &BTreeMap<i64, i64>, t: &BTreeMap<i64, i64>, merge: fn(i64, i64) -> i64| {
            let counts = s.keys().chain(t.keys()).map(|x| (*x, merge(count(s, x), count(t, x)).min(most)));
            Bag(counts.filter(|it| it.1 > 0).collect())
        };
        Some(match (operator, operands) {
            ("and", _) => Bool(operands.iter().all(|it| *it == Bool(true))),
            ("or", _) => Bool(operands.contains(&Bool(true))),
            ("not", [Bool(a)]) => Bool(!a),
            ("=>", [Bool(a), Bool(b)]) => Bool(!a || *b),
            ("ite", [Bool(condition), a, b]) => if *condition { a } else { b }.clone(),
            ("=" | "same", [a, b]) => Bool(a == b),
            ("!=", [a, b]) => Bool(a != b),
            ("<", [Int(a), Int(b)]) => Bool(a < b),
            ("<=", [Int(a), Int(b)]) => Bool(a <= b),
            ("+" | "plus", [Int(a), Int(b)]) => Int(a + b),
            ("-" | "minus", [Int(a), Int(b)]) => Int(a - b),
            ("*", [Int(a), Int(b)]) => Int(a * b),
            ("mention", [_]) => Bool(true),
            ("empty", []) => self.collections().swap_remove(0),

            ("singleton", [Int(x)]) => Seq(vec![*x]),
            ("range", [Int(low), Int(high)]) => Seq((*low..*high).collect()),
            ("size", [Seq(s)]) => Int(s.len() as i64),
            ("contains" | "holds", [Seq(s), Int(x)]) => Bool(s.contains(x)),
            ("index", [Seq(s), Int(i)]) => Int(position(s, *i).map_or_else(junk, |i| s[i])),
            ("update", [Seq(s), Int(i), Int(x)]) => {
                Seq(position(s, *i).map_or_else(|| vec![junk()], |i| [&s[..i], &[*x], &s[i + 1..]].concat()))
            }
            ("append", [Seq(s), Seq(t)]) => Seq([&s[..], t].concat()),
            ("take", [Seq(s), Int(n)]) => Seq(s[..cut(s, *n)].to_vec()),
            ("drop", [Seq(s), Int(n)]) => Seq(s[cut(s, *n)..].to_vec()),

            ("size", [Bag(s)]) => Int(s.values().sum()),
            ("contains", [Bag(s), Int(x)]) => Bool(s.contains_key(x)),
            ("count", [Bag(s), Int(x)]) => Int(count(s, x)),
            ("insert", [Bag(s), Int(x)]) => merged(s, &BTreeMap::from([(*x, 1)]), |a, b| a + b),
            ("union", [Bag(s), Bag(t)]) => merged(s, t, |a, b| a + b),
            ("intersection", [Bag(s), Bag(t)]) => merged(s, t, i64::min),
            ("difference", [Bag(s), Bag(t)]) => merged(s, t, |a, b| a - b),
            ("subset", [Bag(s), Bag(t)]) => Bool(s.iter().all(|(x, own)| *own <= count(t, x))),

            ("size", [Map(s)]) => Int(s.len() as i64),
            ("index", [Map(s), Int(x)]) => Int(s.get(x).copied().unwrap_or_else(junk)),
            ("update", [Map(s), Int(x), Int(v)]) => Map(s.clone().into_iter().chain([(*x, *v)]).collect()),
            ("keys", [Map(s)]) => Bag(s.keys().map(|x| (*x, 1)).collect()),
            ("values", [Map(s)]) => Bag(s.values().map(|v| (*v, 1)).collect()),

            (number, []) => Int(number.parse().ok()?),
            _ => return None,
        })
    }
}

/// All sequences of this length over the digits, the one of first digits first.
fn tuples(digits: &[i64], length: usize) -> Vec<Vec<i64>> {
    let extend = |all: Vec<Vec<i64>>, _| {
        all.iter().flat_map(|it| digits.iter().map(|digit| [&it[..], &[*digit]].concat())).collect()
    };
    (0..length).fold(vec![Vec::new()], extend)
}
