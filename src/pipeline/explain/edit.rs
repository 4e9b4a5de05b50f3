//! A proposed change as text, in the syntax and the layout of its source.

use germanium_ir::explanation::{Change, Clause, Ghost, Slot, Spot};
use germanium_ir::{BinOp, Expr, ExprKind, FileId, Span};

use crate::Language;
use crate::pipeline::load::Loaded;

pub(super) struct Edit {
    pub(super) file: FileId,
    /// In the order of the text.
    pub(super) insertions: Vec<(usize, String)>,
    pub(super) title: String,
}

struct Page<'a> {
    text: &'a str,
    language: Language,
}

/// Nothing, if the place is generated or the text around it is not understood.
pub(super) fn of(change: &Change, member: &str, loaded: &Loaded, language: Language) -> Option<Edit> {
    let (Change::Ghost { spot: Spot::Before(span) | Spot::After(span) | Spot::End(span), .. }
    | Change::Unfolding { around: span, .. }
    | Change::Clause { slot: Slot::Before(span) | Slot::Last { owner: span, .. }, .. }
    | Change::Conjunct { before: span, .. }) = *change;
    let files = &loaded.sources.files;
    files.text(span).filter(|_| language != Language::Json)?;
    let page = Page { text: &files.file(span.file)?.text, language };
    let show = |it: &Expr| loaded.notation.can_write(it).then(|| loaded.notation.source(it));
    let show_all = |all: &[Expr]| all.iter().map(show).collect::<Option<Vec<_>>>();
    let (insertions, title) = match change {
        Change::Ghost { operation, operands, guard, spot } => {
            let word = match operation {
                Ghost::Fold => "fold",
                Ghost::Unfold => "unfold",
                Ghost::Apply => "apply",
            };
            let mut lines = Vec::from_iter(show_all(operands)?.iter().map(|it| format!("{word} {it}")));
            let mut title = lines.join(", ");
            if let Some(guard) = guard {
                (language == Language::Viper).then_some(())?;
                lines = vec![format!("if ({}) {{ {} }}", show(guard)?, lines.join("; "))];
                title += &format!(" if {}", show(guard)?);
            }
            (vec![page.statements(&lines, *spot)?], title)
        }
        Change::Unfolding { instances, around } => {
            let instances = show_all(instances).filter(|_| language == Language::Viper)?;
            let prefix = String::from_iter(instances.iter().map(|it| format!("unfolding {it} in ")));
            let (start, end) = page.balanced(*around)?;
            (vec![(start, format!("({prefix}")), (end, ")".to_owned())], format!("add `{}`", prefix.trim_end()))
        }
        Change::Clause { kind, formula, is_copy, slot } => {
            let copy = page.balanced(formula.span()).filter(|_| *is_copy && formula.span().file == span.file);
            let copy = copy.map(|(start, end)| &page.text[start..end]).filter(|it| !it.contains("//"));
            let formula = copy.map(|it| Vec::from_iter(it.split_whitespace()).join(" ")).or_else(|| show(formula))?;
            let line = format!("{} {formula}", page.keyword(*kind)?);
            let owner = if *kind == Clause::Invariant { "the loop" } else { &loaded.notation.member(member) };
            (vec![page.clause(&line, *slot)?], format!("add `{line}` to {owner}"))
        }
        Change::Conjunct { formula, before } => {
            let is_loose = matches!(formula.kind(), ExprKind::Binary(BinOp::Implies, ..));
            let text = if is_loose { format!("({})", show(formula)?) } else { show(formula)? };
            let text = format!("{text} {}", if language == Language::Gvl { "*" } else { "&&" });
            let title = match formula.kind() {
                ExprKind::Imprecise => format!("add `{text}`, which leaves this to a check at run time"),
                _ => format!("add `{text}`"),
            };
            (vec![(page.balanced(*before)?.0, text + " ")], title)
        }
    };
    Some(Edit { file: span.file, insertions, title })
}

impl Page<'_> {
    fn keyword(&self, kind: Clause) -> Option<&'static str> {
        match kind {
            Clause::Precondition => Some("requires"),
            Clause::Postcondition => Some("ensures"),
            Clause::Invariant if self.language == Language::C0 => Some("loop_invariant"),
            Clause::Invariant => Some("invariant"),
            Clause::PredicateBody => None,
        }
    }

    /// The span, with the parentheses of its first and last operands.
    fn balanced(&self, span: Span) -> Option<(usize, usize)> {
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

    fn statements(&self, lines: &[String], spot: Spot) -> Option<(usize, String)> {
        let before = |at| Some(self.before(at, lines, self.indent(at), ";"));
        match spot {
            Spot::Before(span) => before(self.statement_start(span.start as usize)?),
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
                let last = self.text[..self.line_start(close)].trim_end().len();
                let returns = |at: &usize| self.language == Language::C0 && self.text[*at..].starts_with("return");
                if let Some(at) = Some(self.line_start(last) + self.indent(last).len()).filter(returns) {
                    return before(at);
                }
                let (own, above) = (self.indent(close), self.indent_above(close));
                let indent = if above.len() > own.len() { above.to_owned() } else { format!("{own}  ") };
                Some(self.before(close, lines, &indent, ";"))
            }
        }
    }

    /// One statement of C0 may be several of the IR, which start within it.
    fn statement_start(&self, at: usize) -> Option<usize> {
        let lead = self.lead(at);
        if self.language == Language::Viper {
            let declaration =
                lead.rfind("var ").filter(|it| !lead[*it..].contains([';', '{', '}']) && !lead[*it..].contains(":="));
            return Some(declaration.map_or(at, |it| self.line_start(at) + it));
        }
        let after = |mark: &str| lead.rfind(mark).map(|it| it + mark.len());
        let cut = [";", "{", "}", "//@", "/*@", "@*/"].into_iter().filter_map(after).max().unwrap_or(0);
        let start = at - lead[cut..].trim_start().len();
        // Under an `if` or a loop without braces, a statement more would push this one out.
        let earlier = self.text[..start].trim_end();
        let is_sole = !self.lead(earlier.len()).contains("//") && (earlier.ends_with(')') || earlier.ends_with("else"));
        (!is_sole).then_some(start)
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

    fn clause(&self, line: &str, slot: Slot) -> Option<(usize, String)> {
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
            Some(_) if self.language != Language::Viper => Some(start + self.code(start).find(|it| it.1 == '{')?.0),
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
            None => (last, format!("\n{indent}{line}")),
        })
    }
}
