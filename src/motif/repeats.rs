//! The strings that may be motifs, as a forest that is walked without being stored.
//!
//! The roots are the repeats of the least length, grouped in O(n log length) by prefix doubling.
//! A string's children extend it by one symbol, and cost one pass over its occurrences to find.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;

use super::splitter::{DROP, Splitter};
use super::{Error, Motif, Search};
use crate::work::Meter;
use crate::{Span, Symbol};

/// What visiting a string costs beside its occurrences, in steps.
const VISIT_STEPS: usize = 16;

pub(super) struct Repeats {
    letters: Names,
    roots: Groups,
    /// Shared by all walks, since its scratch space can be as long as the text.
    splitter: RefCell<Splitter>,
    pub min_length: usize,
    max_length: usize,
    /// How many positions lie in some repeat. No pair covers more.
    pub coverable: usize,
}

/// For each position and the text's end, a number for the string of some fixed length that starts
/// there. Equal strings have equal numbers, and [`DROP`] marks one that is in no motif.
struct Names {
    by_position: Vec<u32>,
    max: usize,
}

/// The starts of some repeats, rising within each repeat.
struct Groups {
    starts: Vec<u32>,
    /// Where each repeat's starts end.
    ends: Vec<u32>,
}

impl Repeats {
    pub fn new<S: Symbol>(
        text: &[S],
        search: &Search<'_, S>,
        meter: &mut Meter,
    ) -> Result<Self, Error> {
        meter.spend(2 * text.len())?;
        let letters = Names::of_symbols(text, search.ignored);
        let mut splitter = Splitter::default();
        let mut roots = Groups {
            starts: (0..text.len() as u32).collect(),
            ends: vec![text.len() as u32],
        };
        roots.refine(&letters, 0, &mut splitter, meter)?;
        let mut length = 1;
        while length < search.min_length && !roots.ends.is_empty() {
            let shift = length.min(search.min_length - length);
            roots.refine(&roots.names(text.len()), shift, &mut splitter, meter)?;
            length += shift;
        }
        let coverable = roots.names(text.len()).covered(length);
        Ok(Self {
            letters,
            roots,
            splitter: RefCell::default(),
            min_length: length,
            max_length: search.max_length.min(text.len()),
            coverable,
        })
    }

    pub fn text_length(&self) -> usize {
        self.letters.by_position.len() - 1
    }

    pub fn walk(&self) -> Walk<'_> {
        Walk {
            repeats: self,
            next_root: 0,
            starts: Vec::new(),
            current: Node {
                starts: 0..0,
                length: 0,
            },
            pending: Vec::new(),
        }
    }
}

impl Names {
    fn of_symbols<S: Symbol>(text: &[S], ignored: &[S]) -> Self {
        const UNNAMED: u32 = u32::MAX;
        let mut small = [UNNAMED; 256];
        let mut large = HashMap::new();
        let mut name_once = |symbol: S, fresh: u32| {
            let value: u32 = symbol.into();
            let name = small
                .get_mut(value as usize)
                .unwrap_or_else(|| large.entry(value).or_insert(UNNAMED));
            if *name == UNNAMED {
                *name = fresh;
            }
            *name
        };
        for &symbol in ignored {
            name_once(symbol, DROP);
        }
        let mut max = DROP;
        let named = text.iter().map(|&symbol| {
            let name = name_once(symbol, max + 1);
            max = max.max(name);
            name
        });
        let by_position = named.chain([DROP]).collect();
        Self {
            by_position,
            max: max as usize,
        }
    }

    /// How many positions lie in a named string, if these have `length` symbols.
    fn covered(&self, length: usize) -> usize {
        let (mut covered, mut end) = (0, 0);
        for (position, &name) in self.by_position.iter().enumerate() {
            if name != DROP {
                end = position + length;
            }
            covered += usize::from(position < end);
        }
        covered
    }
}

impl Groups {
    fn range(&self, group: usize) -> Range<usize> {
        group
            .checked_sub(1)
            .map_or(0, |previous| self.ends[previous] as usize)..self.ends[group] as usize
    }

    fn names(&self, text_length: usize) -> Names {
        let mut by_position = vec![DROP; text_length + 1];
        for group in 0..self.ends.len() {
            for &start in &self.starts[self.range(group)] {
                by_position[start as usize] = group as u32 + 1;
            }
        }
        Names {
            by_position,
            max: self.ends.len(),
        }
    }

    /// Splits each group by the name `shift` symbols on, and drops what no longer repeats.
    fn refine(
        &mut self,
        names: &Names,
        shift: usize,
        splitter: &mut Splitter,
        meter: &mut Meter,
    ) -> Result<(), Error> {
        let mut ends = Vec::new();
        let mut parts = Vec::new();
        let mut kept = 0;
        for group in 0..self.ends.len() {
            let range = self.range(group);
            meter.spend(4 * range.len())?;
            let keys = &names.by_position[shift..];
            splitter.split(&mut self.starts[range.clone()], keys, names.max, |part| {
                // Narrowed, since there can be a part for every two symbols of the text.
                parts.push(part.start as u32..part.end as u32);
            });
            for part in parts.drain(..) {
                let start = range.start + part.start as usize;
                self.starts.copy_within(start..start + part.len(), kept);
                kept += part.len();
                ends.push(kept as u32);
            }
        }
        self.starts.truncate(kept);
        self.ends = ends;
        Ok(())
    }
}

/// A depth-first walk that enters a string's extensions only when asked to.
pub(super) struct Walk<'a> {
    repeats: &'a Repeats,
    next_root: usize,
    /// The current root's starts, rearranged as the walk goes down.
    starts: Vec<u32>,
    current: Node,
    pending: Vec<Node>,
}

struct Node {
    starts: Range<usize>,
    length: usize,
}

/// A string on a walk.
pub(super) struct Repeat<'a> {
    pub motif: Motif,
    /// Where it occurs, rising.
    pub starts: &'a [u32],
    /// No extension of it covers more positions than this.
    pub reach: usize,
}

impl Walk<'_> {
    pub fn next(&mut self, meter: &mut Meter) -> Result<Option<Repeat<'_>>, Error> {
        let Some(node) = self.pending.pop().or_else(|| self.load_root()) else {
            return Ok(None);
        };
        self.current = node;
        let (starts, length) = (
            &self.starts[self.current.starts.clone()],
            self.current.length,
        );
        meter.spend(VISIT_STEPS + 2 * starts.len())?;

        let covered_with = |length: usize| {
            let last = starts[starts.len() - 1] as usize;
            let before_last: u32 = starts
                .iter()
                .zip(&starts[1..])
                .map(|(start, next)| (next - start).min(length as u32))
                .sum();
            before_last as usize + length.min(self.repeats.text_length() - last)
        };
        let span = Span::new(starts[0] as usize, length);
        let motif = Motif {
            span,
            covered: covered_with(length),
            occurrences: starts.len(),
        };
        Ok(Some(Repeat {
            motif,
            starts,
            reach: covered_with(self.repeats.max_length),
        }))
    }

    /// Has the walk visit the extensions of the string that it returned last.
    pub fn descend(&mut self) {
        let Node { ref starts, length } = self.current;
        if length < self.repeats.max_length {
            let letters = &self.repeats.letters;
            self.repeats.splitter.borrow_mut().split(
                &mut self.starts[starts.clone()],
                &letters.by_position[length..],
                letters.max,
                |part| {
                    let starts = starts.start + part.start..starts.start + part.end;
                    self.pending.push(Node {
                        starts,
                        length: length + 1,
                    });
                },
            );
        }
    }

    fn load_root(&mut self) -> Option<Node> {
        let roots = &self.repeats.roots;
        if self.next_root == roots.ends.len() {
            return None;
        }
        let starts = &roots.starts[roots.range(self.next_root)];
        self.next_root += 1;
        self.starts.clear();
        self.starts.reserve_exact(starts.len());
        self.starts.extend_from_slice(starts);
        Some(Node {
            starts: 0..starts.len(),
            length: self.repeats.min_length,
        })
    }
}
