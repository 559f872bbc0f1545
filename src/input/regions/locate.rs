//! Where regions lie, once the lengths of the sequences are known.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Result, bail};

use super::{Region, Regions};
use crate::input::quote;

/// What a sequence that was cut from another remembers of that.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Placement {
    pub locus: Option<String>,
    /// `None` for a read, whose positions are its own.
    pub parent: Option<(String, Frame)>,
}

/// A range of a parent sequence, and the way it is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    pub start: u64,
    pub length: u64,
    pub is_reversed: bool,
}

impl Frame {
    pub fn range(self) -> Range<u64> {
        self.start..self.start + self.length
    }

    /// Where a span of the region starts in the parent.
    pub fn outward(self, start: u64, length: u64) -> u64 {
        match self.is_reversed {
            false => self.start + start,
            true => (self.start + self.length).saturating_sub(start + length),
        }
    }

    /// Where a span of the parent starts in the region, unless it lies before the region's start.
    pub fn inward(self, start: u64, length: u64) -> Option<u64> {
        match self.is_reversed {
            false => start.checked_sub(self.start),
            true => (self.start + self.length).checked_sub(start.checked_add(length)?),
        }
    }
}

/// A region that was found, with its flanks.
pub struct Located {
    pub name: String,
    pub parent: String,
    pub frame: Frame,
    /// The region without its flanks.
    pub core: Range<u64>,
    pub locus: Option<String>,
    pub motifs: Vec<String>,
}

impl Located {
    pub fn placement(&self) -> Placement {
        Placement {
            locus: self.locus.clone(),
            parent: Some((self.parent.clone(), self.frame)),
        }
    }
}

/// The sequences that the regions may mean.
pub struct Known<'a> {
    regions: &'a Regions,
    /// By every name that matters, the length once that sequence was seen.
    lengths: HashMap<String, Option<u64>>,
    /// The first names seen, as a hint when a region names none of them.
    examples: Vec<String>,
}

/// The totals of the regions that were found.
#[derive(Default)]
pub struct Survey {
    pub count: u64,
    pub symbols: u64,
    /// About those that were skipped.
    pub warning: Option<String>,
}

/// The name that the other of the two usual conventions gives a chromosome.
fn other_name(name: &str) -> String {
    match name {
        "MT" => "chrM".into(),
        "chrM" => "MT".into(),
        _ => (name.strip_prefix("chr")).map_or_else(|| format!("chr{name}"), String::from),
    }
}

impl<'a> Known<'a> {
    pub fn new(regions: &'a Regions) -> Result<Self> {
        let mut lengths = HashMap::new();
        regions.for_each(&mut |region| {
            let whole = region.line.is_none().then_some(&region.name);
            for name in whole
                .into_iter()
                .chain(region.interval.as_ref().map(|at| &at.sequence))
            {
                if !lengths.contains_key(name) {
                    lengths.extend([(name.clone(), None), (other_name(name), None)]);
                }
            }
            Ok(())
        })?;
        Ok(Self {
            regions,
            lengths,
            examples: Vec::new(),
        })
    }

    /// All that the regions may mean.
    pub fn names(&self) -> Vec<String> {
        self.lengths.keys().cloned().collect()
    }

    pub fn has_examples(&self) -> bool {
        !self.examples.is_empty()
    }

    /// Of two sequences with one name, the first counts.
    pub fn add(&mut self, name: &str, length: u64) {
        if self.examples.len() < 3 {
            self.examples.push(quote(name));
        }
        if let Some(known) = self.lengths.get_mut(name) {
            known.get_or_insert(length);
        }
    }

    /// For a file that does not list its sequences: takes every region at its word.
    pub fn trust(&mut self) -> Result<()> {
        self.regions.for_each(&mut |region| {
            (region.interval.iter())
                .for_each(|interval| self.add(&interval.sequence, u32::MAX.into()));
            Ok(())
        })
    }

    pub fn length(&self, name: &str) -> Option<u64> {
        *self.lengths.get(name)?
    }

    /// Checks every region, before anything is done with any.
    pub fn survey(&self) -> Result<Survey> {
        let (mut survey, mut missing) = (Survey::default(), 0);
        self.regions.for_each(&mut |region| {
            match self.locate(region) {
                Ok(located) => {
                    survey.count += 1;
                    survey.symbols += located.frame.length;
                }
                Err(fault) if self.regions.skips_missing => {
                    missing += 1;
                    (survey.warning)
                        .get_or_insert_with(|| format!("{}: {fault}", self.regions.origin(region)));
                }
                Err(fault) if region.line.is_some() => bail!(
                    "{}: {fault}; --skip-missing goes on without such regions",
                    self.regions.origin(region)
                ),
                Err(fault) => bail!("{}: {fault}", self.regions.origin(region)),
            }
            Ok(())
        })?;
        let (count, first) = (survey.count, survey.warning.take());
        match first {
            Some(first) if count == 0 => bail!("none of the regions was found: {first}"),
            first => {
                survey.warning = first.map(|first| {
                    format!(
                        "skipped {missing} of {} regions; the first is {first}",
                        count + missing
                    )
                })
            }
        }
        Ok(survey)
    }

    /// The regions that the survey counted.
    pub fn for_each(&self, each: &mut dyn FnMut(Located) -> Result<()>) -> Result<()> {
        (self.regions).for_each(&mut |region| self.locate(region).map_or(Ok(()), &mut *each))
    }

    pub fn locate(&self, region: &Region) -> Result<Located, String> {
        let located = |name, parent: &str, range: Range<u64>, core| Located {
            core,
            motifs: region.motifs.clone(),
            name,
            parent: parent.to_owned(),
            frame: Frame {
                start: range.start,
                length: range.end - range.start,
                is_reversed: self.regions.is_stranded && region.is_on_minus_strand,
            },
            locus: region.locus.clone(),
        };
        if let (None, Some(length)) = (region.line, self.length(&region.name)) {
            return Ok(located(
                region.name.clone(),
                &region.name,
                0..length,
                0..length,
            ));
        }
        let Some(interval) = &region.interval else {
            return Err(format!(
                "{}, and it is not NAME:START-END with 1 <= START <= END",
                self.unknown(&region.name)
            ));
        };
        let (parent, flank) = (&interval.sequence, self.regions.flank);
        let length = self.length(parent).ok_or_else(|| self.unknown(parent))?;
        if interval.end.unwrap_or(interval.start + 1) > length {
            return Err(format!(
                "the region runs past the end of {}, which has {length} symbols",
                quote(parent)
            ));
        }
        let start = interval.start.saturating_sub(flank);
        let end = (interval.end).map_or(length, |end| end.saturating_add(flank).min(length));
        let name = match flank {
            0 => region.name.clone(),
            _ => format!("{parent}:{}-{end}", start + 1),
        };
        let core = interval.start..interval.end.unwrap_or(length);
        Ok(located(name, parent, start..end, core))
    }

    fn unknown(&self, name: &str) -> String {
        let (other, name) = (other_name(name), quote(name));
        match self.length(&other) {
            Some(_) => format!(
                "no sequence is named {name}, but one is named {}, so write that",
                quote(other)
            ),
            None => format!(
                "no sequence is named {name} (some that are there: {})",
                self.examples.join(", ")
            ),
        }
    }
}
