//! What `units` says on standard error once it has answered.

use crate::cli::console;
use crate::wire::pb::find_units_response::Result as Found;

#[derive(Default)]
pub struct Notes {
    /// The longest unit that was too long to use, and its sequence.
    higher_order: Option<(u64, String)>,
    with_higher_order: u64,
    has_names: bool,
}

impl Notes {
    pub fn add(&mut self, found: &Found) {
        if let Some(length) = found.higher_order {
            self.with_higher_order += 1;
            if (self.higher_order.as_ref()).is_none_or(|(longest, _)| length > *longest) {
                self.higher_order = Some((length, found.sequence.clone()));
            }
        }
        let mut units = found.parse.iter().flat_map(|parse| &parse.units);
        self.has_names |= units.any(|unit| !unit.name.is_empty());
    }

    /// `hides_units` says that the output has the numbers of long variants, but not their symbols.
    pub fn tell(&self, hides_units: bool) {
        if let Some((length, sequence)) = &self.higher_order {
            let others = match self.with_higher_order - 1 {
                0 => String::new(),
                count => format!(", as such higher-order repeats do in {count} more"),
            };
            // Its consensus may grow a little once it is allowed.
            let enough = (length + length / 16)
                .next_multiple_of(100)
                .min(crate::unit::Search::MAX_LENGTH as u64);
            console::note(format_args!(
                "a unit of {length} symbols fits '{sequence}' far better{others}; allow it with --max-length {enough}"
            ));
        }
        if hides_units && self.has_names {
            console::note("u1, u2 and so on are long units; --format tsv or json spells them out");
        }
    }
}
