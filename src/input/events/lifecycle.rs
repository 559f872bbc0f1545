//! Logs that have a row when an activity starts and another when it is complete.

use anyhow::{Result, ensure};

use crate::input::{Sink, quote};

/// The key in XES, and the usual headers of the column.
pub const KEYS: [&str; 4] = [
    "lifecycle:transition",
    "lifecycle transition",
    "lifecycle",
    "transition",
];
/// What XES takes an event to be that does not say.
const DEFAULT: &str = "complete";
const MOST_NAMED: usize = 10;

pub struct Lifecycle<'a> {
    /// The kind to keep. `None` keeps all.
    wanted: Option<&'a str>,
    /// The first few that the log names.
    kinds: Vec<String>,
    has_kept_any: bool,
}

impl<'a> Lifecycle<'a> {
    pub fn new(wanted: Option<&'a str>) -> Self {
        Self {
            wanted,
            kinds: Vec::new(),
            has_kept_any: false,
        }
    }

    /// `kind` is empty if the event has none.
    pub fn keeps(&mut self, kind: &str) -> bool {
        let is_new = !kind.is_empty()
            && !self
                .kinds
                .iter()
                .any(|known| known.eq_ignore_ascii_case(kind));
        if is_new && self.kinds.len() < MOST_NAMED {
            self.kinds.push(kind.to_owned());
        }
        let kind = if kind.is_empty() { DEFAULT } else { kind };
        let is_kept = self
            .wanted
            .is_none_or(|wanted| wanted.eq_ignore_ascii_case(kind));
        self.has_kept_any |= is_kept;
        is_kept
    }

    pub fn finish(self, file: &str, sink: &mut dyn Sink) -> Result<()> {
        let kinds = Vec::from_iter(self.kinds.iter().map(quote)).join(", ");
        let has = |kind: &str| {
            self.kinds
                .iter()
                .any(|known| known.eq_ignore_ascii_case(kind))
        };
        if let Some(wanted) = self.wanted {
            ensure!(
                !kinds.is_empty(),
                "{file} has no {} for --lifecycle to go by; drop the flag",
                quote(KEYS[0])
            );
            ensure!(
                self.has_kept_any,
                "{file} has no event of the kind {}; give --lifecycle one of {kinds}",
                quote(wanted)
            );
        } else if self.kinds.len() > 1 && (has("start") || has(DEFAULT)) {
            sink.note(format!(
                "{file} has events of the kinds {kinds}. The start and the complete of one activity count as two events, \
                 which looks like a repeat; --lifecycle complete keeps one kind"
            ));
        }
        Ok(())
    }
}
