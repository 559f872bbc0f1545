//! What the search asks of the texts: which strings cover a position, and where a set leaves a hole.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use crate::compare::{Text, last_occurrence_over, occurrences};
use crate::set::overhang::{head, tail};
use crate::set::windows::{Window, distinct_windows};
use crate::set::{Member, Search};
use crate::work::{Meter, Stop};
use crate::{Cancel, Span};

/// The lists of candidates are forgotten once they hold this many. They then take 12 MB.
const MAX_KEPT_CANDIDATES: usize = 1 << 18;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Position {
    text: usize,
    at: usize,
}

#[derive(Clone, Copy)]
pub struct Candidate {
    pub member: Member,
    /// See [`symbol_bits`].
    pub symbols: u128,
}

pub struct Ground<'a> {
    pub meter: Meter<'a>,
    texts: &'a [Text<'a>],
    overhang: bool,
    reach: usize,
    /// Those that last held a hole come first.
    windows: Vec<Window>,
    symbols: u128,
    candidates: HashMap<(Position, usize), Rc<[Candidate]>>,
    kept_candidates: usize,
    holes: Vec<Range<usize>>,
}

/// A bit for each symbol. Symbols may share one, which only makes a bound weaker.
fn symbol_bits(text: Text) -> u128 {
    text.iter()
        .fold(0, |bits, symbol| bits | 1 << (symbol % u128::BITS))
}

impl<'a> Ground<'a> {
    pub fn new(texts: &'a [Text<'a>], search: &Search, cancel: &'a Cancel) -> Self {
        Self {
            meter: Meter::new(
                search.step_limit(texts.iter().map(|text| text.len()).sum()),
                cancel,
            ),
            texts,
            overhang: search.overhang,
            reach: 0,
            windows: Vec::new(),
            symbols: 0,
            candidates: HashMap::new(),
            kept_candidates: 0,
            holes: Vec::new(),
        }
    }

    /// Prepares for strings of up to this length.
    pub fn reach_at_least(&mut self, length: usize) -> Result<(), Stop> {
        if length > self.reach {
            self.reach = length.next_power_of_two().max(64);
            self.windows = distinct_windows(self.texts, self.reach, &mut self.meter)?;
        }
        if self.symbols == 0 {
            for window in &self.windows {
                self.meter.spend(window.core.len())?;
                self.symbols |= symbol_bits(self.texts[window.text].slice(window.core.clone()));
            }
        }
        Ok(())
    }

    pub fn spell(&self, member: Member) -> Text<'a> {
        self.texts[member.text].slice(member.span.range())
    }

    /// A set must hold every symbol of the texts, so one with these needs this many more at least.
    pub fn lacking(&self, symbols: u128) -> usize {
        (self.symbols & !symbols).count_ones() as usize
    }

    fn distance_to_an_end(&self, Position { text, at }: Position) -> usize {
        at.min(self.texts[text].len() - 1 - at)
    }

    /// Grows with the number of strings that cover `position`. Near an end there are fewer
    /// without overhang, and with it there are many more.
    pub fn breadth(&self, position: Position, longest: usize) -> usize {
        let distance = self.distance_to_an_end(position).min(longest);
        if self.overhang {
            longest - distance
        } else {
            distance
        }
    }

    /// Without overhang, only one string of each length covers an end of a text.
    pub fn is_best_kind(&self, position: Position) -> bool {
        !self.overhang && self.distance_to_an_end(position) == 0
    }

    /// Whether a scan for a better position would not pay.
    pub fn is_narrow_enough(&self, position: Position, longest: usize) -> bool {
        !self.overhang || self.distance_to_an_end(position) + 1 >= longest
    }

    pub fn covers(&mut self, string: Text, Position { text, at }: Position) -> Result<bool, Stop> {
        let (text, length) = (self.texts[text], string.len());
        self.meter.spend(10 + 2 * length)?;
        Ok(last_occurrence_over(text, at, string).is_some()
            || self.overhang && at < length && at < head(text, string)
            || self.overhang && at + length >= text.len() && at + tail(text, string) >= text.len())
    }

    /// A position that `strings` leave uncovered. Without overhang it is an end of a text if that can
    /// be, and with overhang it is far from the ends.
    pub fn find_uncovered(&mut self, strings: &[Text]) -> Result<Option<Position>, Stop> {
        let steps_a_symbol: usize = strings.iter().map(|string| 1 + string.len() / 32).sum();
        let mut best = self.uncovered_end(strings)?;
        if best.is_some() {
            return Ok(best);
        }
        for index in 0..self.windows.len() {
            let window = &self.windows[index];
            self.meter
                .spend(50 + window.padded.len() * steps_a_symbol)?;
            let (text, middle) = (window.text, self.texts[window.text].len() / 2);
            window.find_holes(self.texts[text], strings, self.overhang, &mut self.holes);
            let inmost = self.holes.iter().map(|hole| Position {
                text,
                at: middle.clamp(hole.start, hole.end - 1),
            });
            best = inmost
                .chain(best)
                .max_by_key(|&position| self.distance_to_an_end(position));
            // No position of a short text is far from its ends.
            let far = self.reach.min(middle.saturating_sub(1));
            if !self.holes.is_empty() && best.is_some_and(|best| self.is_narrow_enough(best, far)) {
                self.windows[..=index].rotate_right(1);
                break;
            }
        }
        Ok(best)
    }

    /// Looks only at the text that last held a hole.
    fn uncovered_end(&mut self, strings: &[Text]) -> Result<Option<Position>, Stop> {
        let Some(window) = self.windows.first().filter(|_| !self.overhang) else {
            return Ok(None);
        };
        self.meter.spend_each(strings.len(), 20)?;
        let (index, text) = (window.text, self.texts[window.text]);
        let start = strings
            .iter()
            .all(|&string| !text.starts_with(string))
            .then_some(0);
        let end = strings
            .iter()
            .all(|&string| !text.ends_with(string))
            .then_some(text.len() - 1);
        Ok(start.or(end).map(|at| Position { text: index, at }))
    }

    /// Each distinct substring of this length that covers `position`.
    pub fn candidates(
        &mut self,
        position: Position,
        length: usize,
    ) -> Result<Rc<[Candidate]>, Stop> {
        self.meter.spend(40)?;
        if let Some(known) = self.candidates.get(&(position, length)) {
            return Ok(known.clone());
        }
        let mut found = Distinct {
            texts: self.texts,
            length,
            seen: HashSet::new(),
            list: Vec::new(),
        };
        let (text, at) = (self.texts[position.text], position.at);
        let starts =
            (at + 1).saturating_sub(length)..(at + 1).min((text.len() + 1).saturating_sub(length));
        found.add(position.text, starts, &mut self.meter)?;
        if self.overhang && at + 1 < length {
            self.add_hanging(position, Side::Start, &mut found)?;
        }
        if self.overhang && text.len() - at < length {
            self.add_hanging(position, Side::End, &mut found)?;
        }
        let found: Rc<[Candidate]> = found.list.into();
        self.kept_candidates += found.len() + 2;
        if self.kept_candidates > MAX_KEPT_CANDIDATES {
            self.candidates.clear();
            self.kept_candidates = 0;
        }
        self.candidates.insert((position, length), found.clone());
        Ok(found)
    }

    /// Adds the strings that cover `position` while they hang over one side of its text. Each holds
    /// all of the text from that side to the position, wherever else it occurs.
    fn add_hanging(
        &mut self,
        position: Position,
        side: Side,
        found: &mut Distinct<'a>,
    ) -> Result<(), Stop> {
        let (own, length) = (self.texts[position.text], found.length);
        let anchor = match side {
            Side::Start => own.before(position.at + 1),
            Side::End => own.from(position.at),
        };
        for window in self
            .windows
            .iter()
            .filter(|window| window.padded.len() >= length)
        {
            self.meter
                .spend(50 + window.padded.len() * (1 + anchor.len() / 32))?;
            let padded = self.texts[window.text].slice(window.padded.clone());
            for start in occurrences(padded, anchor)
                .into_iter()
                .map(|start| start as usize)
            {
                if !window.core.contains(&(window.padded.start + start)) {
                    continue;
                }
                // The string holds the anchor, and may pass the match only where the text has ended.
                let end = start + anchor.len();
                let mut starts =
                    end.saturating_sub(length)..(start + 1).min(padded.len() + 1 - length);
                match side {
                    Side::Start => match padded.from(start).common_prefix(own) {
                        matched if matched == own.len() => {}
                        matched => {
                            starts.end =
                                starts.end.min((start + matched + 1).saturating_sub(length))
                        }
                    },
                    Side::End => match padded.before(end).common_suffix(own) {
                        matched if matched == own.len() => {}
                        matched => starts.start = starts.start.max(end - matched),
                    },
                }
                let offset = window.padded.start;
                found.add(
                    window.text,
                    offset + starts.start..offset + starts.end,
                    &mut self.meter,
                )?;
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
enum Side {
    Start,
    End,
}

/// Collects strings of one length, each once.
struct Distinct<'a> {
    texts: &'a [Text<'a>],
    length: usize,
    seen: HashSet<&'a [u8]>,
    list: Vec<Candidate>,
}

impl Distinct<'_> {
    fn add(&mut self, text: usize, starts: Range<usize>, meter: &mut Meter) -> Result<(), Stop> {
        for span in starts.map(|start| Span::new(start, self.length)) {
            meter.spend(40 + 2 * self.length)?;
            let string = self.texts[text].slice(span.range());
            if self.seen.insert(string.bytes()) {
                self.list.push(Candidate {
                    member: Member { text, span },
                    symbols: symbol_bits(string),
                });
            }
        }
        Ok(())
    }
}
