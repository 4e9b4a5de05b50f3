//! Where in a text a statement or a clause can go, and how it is laid out there.

use germanium_ir::Span;
use germanium_ir::explanation::{Clause, Slot, Spot};

use crate::Language;

pub(super) struct Page<'a> {
    pub(super) text: &'a str,
    pub(super) language: Language,
}

impl Page<'_> {
    pub(super) fn keyword(&self, kind: Clause) -> Option<&'static str> {
        match kind {
            Clause::Precondition => Some("requires"),
            Clause::Postcondition => Some("ensures"),
            Clause::Invariant if self.language == Language::C0 => Some("loop_invariant"),
            Clause::Invariant => Some("invariant"),
            Clause::PredicateBody => None,
        }
    }

    /// The span, with the parentheses of its first and last operands.
    pub(super) fn balanced(&self, span: Span) -> Option<(usize, usize)> {
        let (mut start, mut end) = (span.start as usize, span.end as usize);
        let (mut open, mut closed) = (0, 0);
        for it in self.text.get(start..end)?.chars() {
            match it {
                '(' => open += 1,
                ')' if open > 0 => open -= 1,
                ')' => closed += 1,
                _ => {}
            }
        }
        for _ in 0..closed {
            start = self.text[..start].trim_end().strip_suffix('(')?.len();
        }
        for _ in 0..open {
            end = self.text.len() - self.text[end..].trim_start().strip_prefix(')')?.len();
        }
        Some((start, end))
    }

    fn line_start(&self, at: usize) -> usize {
        self.text[..at].rfind('\n').map_or(0, |it| it + 1)
    }

    /// What stands before `at` on its line.
    fn lead(&self, at: usize) -> &str {
        &self.text[self.line_start(at)..at]
    }

    fn indent(&self, at: usize) -> &str {
        let line = &self.text[self.line_start(at)..];
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    }

    /// That of the last line with text before the line of `at`.
    fn indent_above(&self, at: usize) -> &str {
        self.indent(self.text[..self.line_start(at)].trim_end().len())
    }

    fn is_in_block_annotation(&self, at: usize) -> bool {
        self.language == Language::C0 && self.text[..at].rfind("/*@") > self.text[..at].rfind("@*/")
    }

    /// Lines of their own if `at` starts its line, and otherwise in line.
    fn before(&self, at: usize, lines: &[String], indent: &str, end: &str) -> (usize, String) {
        let (lead, is_c0) = (self.lead(at).trim(), self.language == Language::C0);
        let is_bare = !is_c0 || self.is_in_block_annotation(at);
        if lead.is_empty() || (is_c0 && lead == "//@") {
            let (mark, end) =
                (if is_bare { "" } else { "//@" }, if self.language == Language::Viper { "" } else { end });
            return (self.line_start(at), lines.iter().map(|it| format!("{indent}{mark}{it}{end}\n")).collect());
        }
        let text = String::from_iter(lines.iter().map(|it| format!("{it}{end} ")));
        let gap = if self.text[..at].ends_with(char::is_whitespace) { "" } else { " " };
        (at, if is_bare || lead.contains("//@") { format!("{gap}{text}") } else { format!("{gap}/*@ {text}@*/ ") })
    }

    pub(super) fn statements(&self, lines: &[String], spot: Spot) -> Option<Vec<(usize, String)>> {
        match spot {
            Spot::Before(span) if self.is_sole(self.statement_start(span.start as usize)) => {
                let start = self.statement_start(span.start as usize);
                let (end, _) = self.code(start).find(|it| matches!(it.1, ';' | '{')).filter(|it| it.1 == ';')?;
                let text = String::from_iter(lines.iter().map(|it| format!("{it}; ")));
                let text = if self.language == Language::C0 { format!("/*@ {text}@*/ ") } else { text };
                Some(vec![(start, format!("{{ {text}")), (start + end + 1, " }".to_owned())])
            }
            _ => Some(vec![self.among_statements(lines, spot)?]),
        }
    }

    fn among_statements(&self, lines: &[String], spot: Spot) -> Option<(usize, String)> {
        let before = |at| Some(self.before(at, lines, self.indent(at), ";"));
        match spot {
            Spot::Before(span) => before(self.statement_start(span.start as usize)),
            Spot::After(span) => {
                let mut end = self.balanced(span)?.1;
                if self.language != Language::Viper && !self.text[..end].ends_with([';', '}']) {
                    end += self.text[end..].find(';')? + 1;
                }
                let close =
                    end + self.code(end).find(|it| !it.1.is_whitespace() && it.1 != ';').filter(|it| it.1 == '}')?.0;
                Some(self.before(close, lines, self.indent(span.start as usize), ";"))
            }
            Spot::End(span) => {
                let close = self.text[..span.end as usize].trim_end().strip_suffix('}')?.len();
                if let Some(at) = self.last_statement(span.start as usize, close).filter(|it| self.is_return(*it)) {
                    return before(at);
                }
                let (own, above) = (self.indent(close), self.indent_above(close));
                let indent = if above.len() > own.len() { above.to_owned() } else { format!("{own}  ") };
                Some(self.before(close, lines, &indent, ";"))
            }
        }
    }

    /// Where the last simple statement between two offsets starts.
    fn last_statement(&self, start: usize, close: usize) -> Option<usize> {
        let code = self.code(start).take_while(|it| start + it.0 < close).filter(|it| !it.1.is_whitespace());
        let code = Vec::from_iter(code);
        let (_, rest) = code.split_last().filter(|it| it.0.1 == ';')?;
        Some(start + rest.rsplit(|it| matches!(it.1, ';' | '{' | '}')).next()?.first()?.0)
    }

    fn is_return(&self, at: usize) -> bool {
        self.language == Language::C0 && self.word(at) == "return"
    }

    fn word(&self, at: usize) -> &str {
        self.text[at..].split(|it: char| !it.is_alphanumeric() && it != '_').next().unwrap_or_default()
    }

    /// One statement of C0 may be several of the IR, which start within it.
    fn statement_start(&self, at: usize) -> usize {
        let lead = self.lead(at);
        if self.language == Language::Viper {
            let declaration =
                lead.rfind("var ").filter(|it| !lead[*it..].contains([';', '{', '}']) && !lead[*it..].contains(":="));
            return declaration.map_or(at, |it| self.line_start(at) + it);
        }
        let after = |mark: &str| lead.rfind(mark).map(|it| it + mark.len());
        let cut = [";", "{", "}", "//@", "/*@", "@*/"].into_iter().filter_map(after).max().unwrap_or(0);
        let mut start = at - lead[cut..].trim_start().len();
        // The heads of the `if`s and loops that it stands under without braces.
        loop {
            let word = if start < at { self.word(start) } else { "" };
            let end = match word {
                "else" | "do" => Some(start + word.len()),
                "if" | "while" => self.head_end(start).filter(|it| *it <= at),
                _ => None,
            };
            let Some(end) = end else { return start };
            start = at - self.text[end..at].trim_start().len();
        }
    }

    /// Whether a statement more would push this one out of an `if` or a loop.
    fn is_sole(&self, start: usize) -> bool {
        let last = self.code(0).take_while(|it| it.0 < start).filter(|it| !it.1.is_whitespace()).last();
        let is_head = |(at, it): (usize, char)| {
            it == ')' || ["else", "do"].iter().any(|word| self.text[..at + it.len_utf8()].ends_with(word))
        };
        self.language != Language::Viper && !self.is_in_annotation(start) && last.is_some_and(is_head)
    }

    fn is_in_annotation(&self, at: usize) -> bool {
        self.is_in_block_annotation(at) || self.lead(at).contains("//@")
    }

    /// Just after the first parentheses from there.
    fn head_end(&self, start: usize) -> Option<usize> {
        let mut depth = 0;
        let close = self.code(start).find(|&(_, it)| {
            depth += i32::from(it == '(') - i32::from(it == ')');
            it == ')' && depth == 0
        })?;
        Some(start + close.0 + 1)
    }

    /// The characters from `from` on that are in no comment, each with its distance.
    fn code(&self, from: usize) -> impl Iterator<Item = (usize, char)> {
        let (text, mut resume) = (&self.text[from..], 0);
        text.char_indices().filter(move |&(at, _)| {
            for (open, close) in [("//", "\n"), ("/*", "*/")] {
                if at >= resume && text[at..].starts_with(open) {
                    resume = text[at..].find(close).map_or(text.len(), |it| at + it + close.len());
                }
            }
            at >= resume
        })
    }

    /// Of the function or the loop that starts there. A loop of C0 needs no braces, and its annotations are comments.
    fn body_start(&self, start: usize) -> Option<usize> {
        let end = self.head_end(start)?;
        let is_start = |&(at, it): &(usize, char)| match self.language {
            Language::C0 => !it.is_whitespace(),
            _ => it == '{' || (self.text[..end + at].ends_with(char::is_whitespace) && self.word(end + at) == "do"),
        };
        Some(end + self.code(end).find(is_start)?.0)
    }

    pub(super) fn clause(&self, line: &str, slot: Slot) -> Option<(usize, String)> {
        let (lines, end) = ([line.to_owned()], if self.language == Language::C0 { ";" } else { "" });
        let (owner, body) = match slot {
            Slot::Before(clause) => {
                let earlier =
                    self.text[..clause.start as usize].trim_end_matches(|it: char| it.is_whitespace() || it == '(');
                let words = ["requires", "ensures", "loop_invariant", "invariant"];
                let at = words.into_iter().find_map(|it| earlier.strip_suffix(it))?.len();
                return Some(self.before(at, &lines, self.indent(at), end));
            }
            Slot::Last { owner, body } => (owner, body),
        };
        let start = owner.start as usize;
        let brace = match body {
            None => None,
            Some(_) if self.language != Language::Viper => Some(self.body_start(start)?),
            Some(body) => Some(self.text.get(..body.start as usize + 1)?.rfind('{').filter(|it| *it > start)?),
        };
        let last = self.text[..brace.unwrap_or(owner.end as usize)].trim_end().len();
        let indent = match self.indent(last) {
            own if self.line_start(last) > start => own.to_owned(),
            own if self.language == Language::C0 => own.to_owned(),
            own => format!("{own}  "),
        };
        Some(match brace {
            Some(brace) => self.before(brace, &lines, &indent, end),
            None => {
                let rest = self.text[last..].lines().next().filter(|it| it.trim_start().starts_with("//"));
                (last + rest.map_or(0, str::len), format!("\n{indent}{line}"))
            }
        })
    }
}
