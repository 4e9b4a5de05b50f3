//! The primitives, and the world that they act on. `c/support` has the same in C.

use std::ffi::OsString;
use std::io::{BufRead, Read, Write};

use rustc_hash::FxHashMap;

use super::heap::Heap;
use crate::code::{Code, Primitive, Settling, amount, limits};

pub(super) struct World<'w> {
    pub(super) heap: Heap,
    /// Each row is its length, then its elements.
    pub(super) rows: Vec<i64>,
    interned: FxHashMap<Vec<i64>, i64>,
    /// The epoch in which an interned row was last seen.
    sightings: FxHashMap<i64, i64>,
    fuel: i64,
    pub(super) arguments: &'w [OsString],
    /// The name, the kind and the pointer of each option that has been declared.
    pub(super) options: Vec<[i64; 3]>,
    input: &'w mut dyn BufRead,
    output: &'w mut dyn Write,
}

impl<'w> World<'w> {
    pub(super) fn new(
        code: &Code,
        arguments: &'w [OsString],
        input: &'w mut dyn BufRead,
        output: &'w mut dyn Write,
    ) -> World<'w> {
        let (interned, sightings) = (FxHashMap::from_iter([(Vec::new(), 0)]), FxHashMap::default());
        let mut world = World {
            heap: Heap::new(&code.layout),
            rows: vec![0],
            interned,
            sightings,
            fuel: 0,
            arguments,
            options: Vec::new(),
            input,
            output,
        };
        code.strings.iter().for_each(|text| _ = world.new_string(text.as_bytes()));
        world
    }

    pub(super) fn perform(&mut self, primitive: Primitive, a: i64, b: i64, c: i64, d: i64) -> i64 {
        match primitive {
            Primitive::NewObject => return self.heap.new_object(),
            Primitive::Tick => {
                self.heap.clock += 1;
                return self.heap.clock;
            }
            Primitive::Bequeath => self.heap.bequeath(a, b),
            Primitive::TrailHeight => return self.heap.trail.len() as i64,
            Primitive::Save => self.heap.save(a as usize),
            Primitive::Restore => self.heap.restore(a as usize, b),
            Primitive::ReadCount => return self.heap.reads.len() as i64,
            Primitive::NoteRead => self.heap.reads.push((a as usize, b)),
            Primitive::SettleReads => {
                let how = [Settling::Claim, Settling::ClaimAside, Settling::Withhold, Settling::Leak][c as usize];
                return self.heap.settle_reads(a as usize, b, how, d).into();
            }
            Primitive::Ratio => return amount::ratio(a, b),
            Primitive::AmountSum => return amount::sum(a, b),
            Primitive::AmountProduct => return amount::product(a, b),
            Primitive::AmountOrder => return amount::compare(a, b) as i64,
            Primitive::Holds => return self.heap.holds(a as usize, b, c).into(),
            Primitive::ClaimShare => return self.heap.claim_share(a as usize, b, c, d),
            Primitive::MoveShare => return self.heap.move_share(a as usize, b, c, d),
            Primitive::LendShare => return self.heap.lend_share(a as usize, b, c),
            Primitive::RememberHeap => return self.heap.remember(a as usize),
            Primitive::VisitHeap => return self.heap.visit(a as usize),
            Primitive::ForgetHeap => self.heap.forget(a as usize),
            Primitive::Refuel => self.fuel = limits::FUEL,
            Primitive::Spend => {
                self.fuel -= 1;
                return (self.fuel >= 0).into();
            }
            Primitive::SetElement => self.rows[(a + 1 + b) as usize] = c,
            Primitive::Print => self.print(&self.bytes(a)),
            Primitive::PrintInt => self.print(a.to_string().as_bytes()),
            Primitive::PrintChar => self.print(&[a as u8]),
            Primitive::Flush => self.flush(),
            Primitive::AtEnd => return self.at_end().into(),
            Primitive::ReadLine => return self.read_line(),
            Primitive::Stress => return std::env::var("STRESS").map_or(0, |it| it.parse::<i32>().unwrap_or(0).into()),
            Primitive::NewRow => return self.new_row(a as u64, std::iter::repeat(b)),
            Primitive::Concat => return self.row_of([self.row(a), self.row(b)].concat()),
            Primitive::Slice => return self.row_of(self.row(a)[b as usize..c as usize].to_vec()),
            Primitive::Range => return self.new_row(if a < b { a.abs_diff(b) } else { 0 }, a..b),
            Primitive::Find => return self.row(a).iter().take_while(|&&it| it != b).count() as i64,
            Primitive::Compare => return self.row(a).cmp(self.row(b)) as i64,
            Primitive::Distinct => return self.sorted(a, true),
            Primitive::Sorted => return self.sorted(a, false),
            Primitive::Occurrences => return self.row(a).iter().filter(|&&it| it == b).count() as i64,
            Primitive::WithEntry => return self.with_entry(a, b, c),
            Primitive::Intern => return self.intern(a, b != 0),
            Primitive::FirstSight => return (self.sightings.insert(a, b) != Some(b)).into(),
            Primitive::Filter => return self.filter(a, b, c != 0),
            Primitive::Decimal => return self.new_string(a.to_string().as_bytes()),
            Primitive::Hexadecimal => return self.new_string(format!("{:08X}", a as u32).as_bytes()),
            Primitive::Lowercase => return self.new_string(&self.bytes(a).to_ascii_lowercase()),
            Primitive::Words => return self.words(a),
            Primitive::Number => return self.number(a, b),
            Primitive::Numbers => return self.row_of(self.row(a).iter().map(|&it| self.number(it, b)).collect()),
            Primitive::Lines => return self.lines(a),
            Primitive::ArgumentCount => return self.arguments.len() as i64,
            Primitive::Argument => return self.new_string(self.arguments[a as usize].as_encoded_bytes()),
            Primitive::DeclareOption => self.options.push([a, b, c]),
            Primitive::FindOption => return self.find_option(a, b),
        }
        0
    }

    pub(super) fn bytes(&self, row: i64) -> Vec<u8> {
        self.row(row).iter().map(|&code| code as u8).collect()
    }

    /// As in C, output that cannot be written is lost.
    pub(super) fn flush(&mut self) {
        _ = self.output.flush();
    }

    fn print(&mut self, bytes: &[u8]) {
        _ = self.output.write_all(bytes);
    }

    /// A prompt must appear before the program waits for the answer.
    fn at_end(&mut self) -> bool {
        self.flush();
        self.input.fill_buf().map_or(true, <[u8]>::is_empty)
    }

    fn read_line(&mut self) -> i64 {
        let mut line = Vec::new();
        _ = (&mut *self.input).take(limits::ROW_WORDS as u64).read_until(b'\n', &mut line);
        self.new_string(super::text::without_ending(&line))
    }

    fn sorted(&mut self, row: i64, is_distinct: bool) -> i64 {
        let mut elements = self.row(row).to_vec();
        elements.sort_unstable();
        elements.dedup_by(|a, b| is_distinct && a == b);
        self.row_of(elements)
    }

    fn filter(&mut self, row: i64, other: i64, wanted: bool) -> i64 {
        let mut partners = self.row(other).iter().peekable();
        let kept = Vec::from_iter(self.row(row).iter().copied().filter(|element| {
            while partners.next_if(|it| *it < element).is_some() {}
            partners.next_if_eq(&element).is_some() == wanted
        }));
        self.row_of(kept)
    }

    fn with_entry(&mut self, map: i64, key: i64, value: i64) -> i64 {
        let mut words = self.row(map).to_vec();
        let size = words.len() / 2;
        match words[..size].binary_search(&key) {
            Ok(at) => words[size + at] = value,
            Err(at) => {
                words.insert(size + at, value);
                words.insert(at, key);
            }
        }
        self.row_of(words)
    }

    fn intern(&mut self, row: i64, is_spare: bool) -> i64 {
        let first = *self.interned.entry(self.row(row).to_vec()).or_insert(row);
        if is_spare && first != row {
            self.rows.truncate(row as usize);
        }
        first
    }

    pub(super) fn row(&self, row: i64) -> &[i64] {
        &self.rows[row as usize + 1..][..self.rows[row as usize] as usize]
    }

    pub(super) fn new_string(&mut self, bytes: &[u8]) -> i64 {
        self.new_row(bytes.len() as u64, bytes.iter().map(|&byte| byte.into()))
    }

    pub(super) fn row_of(&mut self, elements: Vec<i64>) -> i64 {
        self.new_row(elements.len() as u64, elements.into_iter())
    }

    fn new_row(&mut self, length: u64, elements: impl Iterator<Item = i64>) -> i64 {
        let row = self.rows.len();
        if length >= (limits::ROW_WORDS - row) as u64 {
            return -1;
        }
        self.rows.push(length as i64);
        self.rows.extend(elements.take(length as usize));
        row as i64
    }
}
