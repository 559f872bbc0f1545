//! What a time says of its zone. An offset always wins over a name.

use jiff::SignedDuration;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

/// With their hours east of Greenwich. Others mean different places to different people.
const ABBREVIATIONS: [(&str, i64); 11] = [
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
    ("cet", 1),
    ("cest", 2),
    ("est", -5),
    ("edt", -4),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
];

/// Tells apart the names of zones whose offsets are not known. The default stands for all other times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct UnknownZone(u32);

#[derive(Default)]
pub struct Zone {
    /// In seconds east of Greenwich.
    offset: Option<i64>,
    /// The same, from an abbreviation.
    named_offset: Option<i64>,
    place: Option<TimeZone>,
    unknown: UnknownZone,
}

impl Zone {
    /// Takes `[Europe/Paris]`, `Europe/Paris` or JavaScript's `(Central European Time)` off the end.
    pub fn split_off(text: &str) -> (&str, Self) {
        let enclosed = |open, close| {
            text.strip_suffix(close)
                .and_then(|rest: &str| rest.rsplit_once(open))
        };
        let is_place =
            |name: &str| name.contains('/') && !name.contains(|c: char| c.is_ascii_digit());
        let ends_in_offset = |rest: &str| {
            let before = rest
                .trim_end()
                .trim_end_matches(|c: char| c.is_ascii_digit() || c == ':');
            before.ends_with(['+', '-']) && before.contains(':')
        };
        // Brackets can also hold a weekday or the only offset, which are left to the words of the time.
        let found = (enclosed('[', ']').or(enclosed('(', ')')))
            .filter(|&(rest, name)| is_place(name) || ends_in_offset(rest))
            .or(text.rsplit_once(' ').filter(|&(_, name)| is_place(name)));
        let mut zone = Self::default();
        let Some((rest, name)) = found else {
            return (text, zone);
        };
        zone.place = TimeZone::get(name.trim_start_matches('!')).ok();
        zone.add_unknown(name);
        (rest, zone)
    }

    /// False if `word`, in lower case, is none of the abbreviations that have one meaning.
    pub fn add_known(&mut self, word: &str) -> bool {
        let hours = ABBREVIATIONS
            .iter()
            .find(|(name, _)| *name == word)
            .map(|(_, hours)| hours);
        self.named_offset = self.named_offset.or(hours.map(|hours| hours * 3600));
        hours.is_some()
    }

    pub fn add_unknown(&mut self, name: &str) {
        let mix = |hash: u32, byte: u8| hash.wrapping_mul(31).wrapping_add(byte.into());
        self.unknown = UnknownZone(name.bytes().fold(self.unknown.0, mix).max(1));
    }

    /// Go writes the offset twice for a zone that has no name. `None` if two differ.
    pub fn add_offset(&mut self, seconds_east: i64) -> Option<()> {
        (*self.offset.get_or_insert(seconds_east) == seconds_east).then_some(())
    }

    /// The seconds east of Greenwich. `local` counts from the year 0, and is given if the date is known.
    pub fn resolve(&self, local: Option<i64>) -> (i64, UnknownZone) {
        let at_place = || {
            let local = DateTime::ZERO
                .checked_add(SignedDuration::from_secs(local?))
                .ok()?;
            let instant = self.place.as_ref()?.to_zoned_datetime(local).ok()?;
            Some(instant.offset().seconds().into())
        };
        match self.offset.or(self.named_offset).or_else(at_place) {
            Some(offset) => (offset, UnknownZone::default()),
            None => (0, self.unknown),
        }
    }
}
