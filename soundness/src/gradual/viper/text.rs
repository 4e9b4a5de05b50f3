//! A program as lines, at each of its levels of precision.

use crate::search;

pub(super) type Level = u8;

pub(super) const WEAKEST: Level = 3;

#[derive(Clone, Debug, Default)]
pub(super) struct Text(pub(super) Vec<Line>);

/// The deeper lines that follow a line belong to it.
#[derive(Clone, Debug)]
pub(super) struct Line {
    pub(super) depth: usize,
    pub(super) kind: Kind,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Fixed(String),
    /// The program is well-typed without it.
    Optional(String),
    /// With the words before it and after it.
    Spec(String, Spec, &'static str),
}

#[derive(Clone, Debug)]
pub(super) struct Spec {
    /// Each with the first level that leaves it out, which is one that has the `?`.
    pub(super) conjuncts: Vec<(String, Level)>,
    pub(super) imprecise_from: Level,
}

impl Text {
    pub(super) fn at(&self, level: Level) -> String {
        let line = |Line { depth, kind }: &Line| {
            let text = match kind {
                Kind::Fixed(text) | Kind::Optional(text) => text.clone(),
                Kind::Spec(before, spec, after) => format!("{before} {}{after}", spec.at(level)),
            };
            format!("{}{text}\n", "  ".repeat(*depth))
        };
        self.0.iter().map(line).collect()
    }

    /// Does something about an error in this line: gives its member a `?` if that is `preferred`, or takes something out.
    pub(super) fn mend(&mut self, index: usize, preferred: bool) {
        let member = self.0[..=index].iter().rposition(|line| line.depth == 0).unwrap_or(0);
        let is_fixed = matches!(self.0[index].kind, Kind::Fixed(_));
        let first_spec = self.0[member..].iter_mut().find_map(|line| match &mut line.kind {
            Kind::Spec(_, spec, _) => Some(spec),
            _ => None,
        });
        if let Some(spec) = first_spec.filter(|spec| spec.imprecise_from > 0 && (preferred || is_fixed)) {
            spec.imprecise_from = 0;
            return;
        }
        match &mut self.0[index].kind {
            Kind::Spec(_, spec, _) if preferred && spec.imprecise_from > 0 => spec.imprecise_from = 0,
            Kind::Spec(_, spec, _) => drop(spec.conjuncts.pop()),
            Kind::Optional(_) => self.remove(index),
            Kind::Fixed(_) => {}
        }
    }

    fn remove(&mut self, index: usize) {
        let own = self.0[index + 1..].iter().take_while(|line| line.depth > self.0[index].depth).count();
        self.0.drain(index..=index + own);
    }
}

impl Spec {
    fn at(&self, level: Level) -> String {
        let kept = self.conjuncts.iter().filter(|(_, until)| level < *until).map(|(text, _)| text.as_str());
        let conjuncts = Vec::from_iter((level >= self.imprecise_from).then_some("?").into_iter().chain(kept));
        if conjuncts.is_empty() { "true".to_owned() } else { conjuncts.join(" && ") }
    }
}

impl search::Case for Text {
    fn reductions(&self) -> Vec<Text> {
        let mut smaller = Vec::new();
        for (index, line) in self.0.iter().enumerate() {
            let mut edited = |edit: &dyn Fn(&mut Text)| {
                smaller.push(self.clone());
                smaller.last_mut().into_iter().for_each(edit);
            };
            match &line.kind {
                Kind::Optional(_) => edited(&|text| text.remove(index)),
                Kind::Spec(_, spec, _) => (0..spec.conjuncts.len()).for_each(|at| {
                    edited(&|text| {
                        if let Kind::Spec(_, spec, _) = &mut text.0[index].kind {
                            spec.conjuncts.remove(at);
                        }
                    });
                }),
                Kind::Fixed(_) => {}
            }
        }
        smaller
    }
}
