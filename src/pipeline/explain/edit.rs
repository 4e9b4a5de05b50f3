//! A proposed change as text, in the syntax of its source.

use germanium_ir::analysis::Member;
use germanium_ir::explanation::{Change, Clause, Ghost, Slot, Spot};
use germanium_ir::{BinOp, Expr, ExprKind, FileId};

use super::page::Page;
use crate::Language;
use crate::pipeline::load::Loaded;

pub(super) struct Edit {
    pub(super) file: FileId,
    /// In the order of the text.
    pub(super) insertions: Vec<(usize, String)>,
    pub(super) title: String,
}

/// Nothing, if the place is generated or the text around it is not understood.
pub(super) fn of(change: &Change, member: &str, loaded: &Loaded, language: Language) -> Option<Edit> {
    let (Change::Ghost { spot: Spot::Before(span) | Spot::After(span) | Spot::End(span), .. }
    | Change::Unfolding { around: span, .. }
    | Change::Clause { slot: Slot::Before(span) | Slot::Last { owner: span, .. }, .. }
    | Change::Conjunct { before: span, .. }) = *change;
    let files = &loaded.sources.files;
    files.text(span).filter(|_| language != Language::Json)?;
    // A macro's body has other users.
    let owner = Member::all(&loaded.program).into_iter().find(|it| &**it.name() == member)?.span();
    (owner.file == span.file && owner.start <= span.start && span.start <= owner.end).then_some(())?;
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
            (page.statements(&lines, *spot)?, title)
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
