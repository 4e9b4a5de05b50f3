//! The outcome of a run. `c/support/report.c` prints the same.

use super::Machine;
use crate::code::{Format, Site, amount, limits};
use crate::{Activation, Outcome, Stop, Value};

impl Machine<'_> {
    pub(super) fn returned(&self) -> Outcome {
        let results = self.code.procedures[0].results.iter().zip(&self.code.results);
        Outcome::Returned(results.map(|(slot, &format)| self.value(self.registers[slot.0], format)).collect())
    }

    /// The site's values start in the register.
    pub(super) fn stopped(&self, site: usize, first: usize) -> Outcome {
        let (failed, words) = (&self.code.sites[site], &self.registers[first..]);
        let callers = self.frames.iter().rev().map(|it| &self.code.sites[self.bytecode.call_before(it.resume).site]);
        let mut sites: Vec<&Site> = [failed].into_iter().chain(callers.filter(|it| it.construct.is_some())).collect();
        let blamed = sites.iter().find_map(|&it| Some((it, it.construct.as_ref()?)));
        let (blamed, construct) = blamed.expect("a method is at the bottom of the stack");
        // The start is no activation of the program's.
        sites.truncate(1.max(sites.len() - 1));
        let message = match (construct.text.as_str(), failed.reason.text.as_str()) {
            _ if failed.quotes => String::from_utf8_lossy(&self.world.bytes(words[0])).into_owned(),
            ("", reason) => reason.to_owned(),
            (construct, reason) => format!("{construct} {reason}"),
        };
        let activation = |site: &&Site| Activation { member: site.member.clone(), place: site.place.clone() };
        Outcome::Stopped(Box::new(Stop {
            kind: failed.kind,
            id: format!("{}:{}", construct.id, failed.reason.id),
            place: blamed.place.clone(),
            message,
            conjunct: if failed.construct.is_some() { failed.conjunct.clone() } else { Some(failed.place.clone()) },
            values: self.shown(failed, words),
            stack: sites.iter().take(limits::SHOWN_ACTIVATIONS).map(activation).collect(),
            loss: None,
            omitted: sites.len().saturating_sub(limits::SHOWN_ACTIVATIONS),
        }))
    }

    fn shown(&self, site: &Site, words: &[i64]) -> Vec<(String, String)> {
        let existing = site.shown.iter().zip(words).filter(|(it, _)| it.receiver.is_none_or(|index| words[index] != 0));
        existing.map(|(it, &word)| (it.name.clone(), self.value(word, it.format).to_string())).collect()
    }

    fn value(&self, word: i64, format: Format) -> Value {
        match format {
            Format::Int => Value::Int(word),
            Format::Bool => Value::Bool(word != 0),
            Format::Ref if word == 0 => Value::Other(self.code.null.clone()),
            Format::Ref => Value::Other(format!("object {}", word as usize / self.code.layout.size())),
            Format::Amount => Value::Other(format!("{}/{}", amount::numerator(word), amount::denominator(word))),
            Format::Opaque => Value::Other("not shown".into()),
            Format::Row => Value::Other(format!("of length {}", self.world.rows[word as usize])),
        }
    }
}
