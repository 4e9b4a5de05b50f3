//! Smaller versions of any Viper text. Many do not type-check, and then violate nothing.

use std::ops::Range;

use germanium_parser::viper::ast::{Expr, Member, MemberKind, Stmt};

use super::source::Source;
use crate::search::Case;

/// Only in a text as short as this are expressions worth taking apart.
const SHORT: usize = 2500;

impl Case for Source {
    fn reductions(&self) -> Vec<Source> {
        let members = self.members().unwrap_or_default();
        let mut edits = Edits { source: self, all: Vec::new() };
        members.iter().rev().for_each(|member| edits.replace(self.range(member.span), ""));
        members.iter().for_each(|member| edits.body(member));
        for expr in members.iter().flat_map(Member::exprs) {
            edits.replace(edits.balanced(expr), "true");
            if self.text.len() < SHORT {
                expr.walk(&mut |it| edits.operands(it));
            }
        }
        edits.all
    }
}

struct Edits<'s> {
    source: &'s Source,
    all: Vec<Source>,
}

impl Edits<'_> {
    fn replace(&mut self, range: Option<Range<usize>>, with: &str) {
        let text = &self.source.text;
        if let Some(range) = range.filter(|range| with.len() < range.len()) {
            let edited = [&text[..range.start], with, &text[range.end..]].concat();
            let lines = edited.lines().filter(|line| !line.trim().is_empty());
            self.all.push(self.source.with(lines.flat_map(|line| [line, "\n"]).collect()));
        }
    }

    fn body(&mut self, member: &Member) {
        if let MemberKind::Method(method) = &member.kind {
            method.body.iter().for_each(|body| body.walk(&mut |stmt| self.stmt(stmt)));
        }
    }

    fn stmt(&mut self, stmt: &Stmt) {
        let (source, whole) = (self.source, self.source.range(stmt.span));
        self.replace(whole.clone(), "");
        for inner in stmt.blocks().filter_map(|block| source.range(block.span)) {
            self.replace(whole.clone(), source.text.get(inner.start + 1..inner.end - 1).unwrap_or_default());
        }
    }

    fn operands(&mut self, expr: &Expr) {
        for operand in &expr.operands {
            if let Some(inner) = self.balanced(operand) {
                self.replace(self.balanced(expr), &self.source.text[inner]);
            }
        }
    }

    /// A span may start or end inside a parenthesis.
    fn balanced(&self, expr: &Expr) -> Option<Range<usize>> {
        let (mut range, text) = (self.source.range(expr.span)?, &self.source.text);
        let (mut depth, mut lowest) = (0, 0);
        for character in text.get(range.clone())?.chars() {
            depth += i32::from(character == '(') - i32::from(character == ')');
            lowest = lowest.min(depth);
        }
        for _ in lowest..0 {
            range.start = text[..range.start].rfind('(')?;
        }
        for _ in lowest..depth {
            range.end += text[range.end..].find(')')? + 1;
        }
        Some(range)
    }
}
