//! The primitives, and the world that they act on. `c/support` has the same in C.

use std::io::{BufRead, Read, Write};

use super::heap::Heap;
use crate::code::{Code, Primitive, limits};

pub(super) struct World<'w> {
    pub(super) heap: Heap,
    /// Each row is its length, then its elements.
    pub(super) rows: Vec<i64>,
    fuel: i64,
    input: &'w mut dyn BufRead,
    output: &'w mut dyn Write,
}

impl<'w> World<'w> {
    pub(super) fn new(code: &Code, input: &'w mut dyn BufRead, output: &'w mut dyn Write) -> World<'w> {
        let mut world = World { heap: Heap::new(&code.layout), rows: vec![0], fuel: 0, input, output };
        code.strings.iter().for_each(|text| _ = world.new_string(text.as_bytes()));
        world
    }

    pub(super) fn perform(&mut self, primitive: Primitive, a: i64, b: i64, c: i64) -> i64 {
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
            Primitive::SettleReads => return self.heap.settle_reads(a as usize, b, c != 0).into(),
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
            Primitive::Distinct => return self.distinct(a),
            Primitive::Filter => return self.filter(a, b, c != 0),
            Primitive::Decimal => return self.new_string(a.to_string().as_bytes()),
            Primitive::Hexadecimal => return self.new_string(format!("{:08X}", a as u32).as_bytes()),
            Primitive::Lowercase => return self.new_string(&self.bytes(a).to_ascii_lowercase()),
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
        let line = line.strip_suffix(b"\n").unwrap_or(&line);
        self.new_string(line.strip_suffix(b"\r").unwrap_or(line))
    }

    fn distinct(&mut self, row: i64) -> i64 {
        let mut elements = self.row(row).to_vec();
        elements.sort_unstable();
        elements.dedup();
        self.row_of(elements)
    }

    fn filter(&mut self, row: i64, set: i64, wanted: bool) -> i64 {
        let kept = self.row(row).iter().filter(|it| self.row(set).binary_search(it).is_ok() == wanted);
        self.row_of(kept.copied().collect())
    }

    fn row(&self, row: i64) -> &[i64] {
        &self.rows[row as usize + 1..][..self.rows[row as usize] as usize]
    }

    fn new_string(&mut self, bytes: &[u8]) -> i64 {
        self.new_row(bytes.len() as u64, bytes.iter().map(|&byte| byte.into()))
    }

    fn row_of(&mut self, elements: Vec<i64>) -> i64 {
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
