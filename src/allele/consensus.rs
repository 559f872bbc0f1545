//! The consensus of some tracts: a text that few edits separate from all of them.

use std::cmp::{Ordering, Reverse};
use std::ops::Range;

use super::align::{Aligner, Change, changed};
use super::purify::{Witnesses, purified};
use super::{Error, slips};
use crate::nucleotides::kmers_of;

const MOST_ROUNDS: usize = 8;
/// How many of the commonest changes are tried alone, when those of the majority do not help.
const LONE_CHANGES: usize = 3;
/// Of a long allele, only so many tracts vote, or more if their lengths are within 2% of the median.
const LEAST_VOTERS: usize = 5;
const LONG: usize = 300;
/// More bases than this improve no consensus, and only take time.
const MOST_BASES: usize = 100_000;

/// A text, and how each tract differs from it.
pub struct Aligned {
    pub text: Vec<u8>,
    pub distances: Vec<usize>,
    changes: Vec<Change>,
    /// The changes of each tract.
    spans: Vec<Range<usize>>,
}

impl Aligned {
    /// Equal tracts are aligned once if they are neighbours.
    pub fn new(text: Vec<u8>, tracts: &[&[u8]], aligner: &mut Aligner) -> Result<Self, Error> {
        let (mut distances, mut changes, mut spans) = (Vec::new(), Vec::new(), Vec::new());
        for alike in tracts.chunk_by(|a, b| a == b) {
            let start = changes.len();
            let distance = aligner.align(&text, alike[0], &mut changes)?;
            distances.resize(distances.len() + alike.len(), distance);
            spans.resize(distances.len(), start..changes.len());
        }
        Ok(Self {
            text,
            distances,
            changes,
            spans,
        })
    }

    pub fn total(&self) -> usize {
        self.distances.iter().sum()
    }

    pub fn changes(&self) -> impl Iterator<Item = &[Change]> {
        self.spans.iter().map(|span| &self.changes[span.clone()])
    }

    /// Each change with the number of tracts that have it, in order.
    pub fn tally(&self) -> Vec<(&Change, usize)> {
        let mut all: Vec<_> = self.changes().flatten().collect();
        all.sort_unstable();
        all.chunk_by(|a, b| a == b)
            .map(|alike| (alike[0], alike.len()))
            .collect()
    }

    /// With every change that most tracts have. A tie goes to the purer repeat.
    fn by_majority(&self, tally: &[(&Change, usize)]) -> Vec<u8> {
        let wins = |&&(change, votes): &&(&Change, usize)| match (2 * votes).cmp(&self.spans.len())
        {
            Ordering::Equal => is_purifying(&self.text, change),
            order => order.is_gt(),
        };
        let mut winners: Vec<_> = tally
            .iter()
            .filter(wins)
            .map(|&(change, _)| change)
            .collect();
        winners.sort_unstable();
        changed(&self.text, winners)
    }

    /// With the typical number of copies in each run.
    fn resized(&self, aligner: &Aligner) -> Vec<u8> {
        let runs = slips::runs(&self.text, aligner.cancel);
        let resizing = |place: usize| {
            let gains = self
                .changes()
                .map(|changes| slips::half_copies(&runs, place, changes));
            slips::resizing(
                &self.text,
                runs[place],
                slips::typical(
                    gains.collect(),
                    self.text.len() < LONG || self.spans.len() <= LEAST_VOTERS,
                ),
            )
        };
        let mut changes: Vec<_> = (0..runs.len()).map(resizing).collect();
        changes.sort_unstable();
        changed(&self.text, &changes)
    }
}

/// Whether a change leaves fewer different 8-mers around it.
fn is_purifying(text: &[u8], change: &Change) -> bool {
    const REACH: usize = 30;
    let variety = |text: &[u8]| {
        let mut kmers: Vec<_> = kmers_of::<8>(text).map(|(_, kmer, _)| kmer).collect();
        kmers.sort_unstable();
        kmers.dedup();
        kmers.len()
    };
    let (start, end) = (change.at.saturating_sub(REACH), change.at + change.removed);
    let stop = text.len().min(end + REACH);
    let after = [&text[start..change.at], &change.inserted, &text[end..stop]].concat();
    // Outside a repeat, a deletion removes 8-mers only by making the text shorter.
    variety(&after) + change.removed.saturating_sub(change.inserted.len())
        < variety(&text[start..stop])
}

/// The consensus of some tracts, which are in the order of their lengths and then their bases.
pub fn consensus(
    tracts: &[&[u8]],
    witnesses: Witnesses,
    aligner: &mut Aligner,
) -> Result<Vec<u8>, Error> {
    let median = tracts[(tracts.len() - 1) / 2].len();
    let alike = tracts
        .chunk_by(|a, b| a == b)
        .filter(|alike| alike[0].len() == median);
    let commonest = alike
        .max_by_key(|alike| alike.len())
        .map_or(&[][..], |alike| alike[0]);
    polish(commonest.to_vec(), tracts, witnesses, aligner)
}

/// Likewise, from a text that is close to it already.
pub fn polish(
    text: Vec<u8>,
    tracts: &[&[u8]],
    witnesses: Witnesses,
    aligner: &mut Aligner,
) -> Result<Vec<u8>, Error> {
    let copies = tracts.iter().filter(|tract| **tract == text).count();
    if copies >= 2 && 2 * copies > tracts.len() {
        return Ok(text);
    }
    let (voters, cancel) = (&voters(tracts), aligner.cancel);
    let purify = |text: &[u8]| purified(text, tracts, witnesses, cancel);
    let mut best = Aligned::new(purify(&text), voters, aligner)?;
    'rounds: for _ in 0..MOST_ROUNDS {
        let mut common = best.tally();
        common.retain(|&(_, votes)| 3 * votes >= voters.len());
        common.sort_by_key(|&(_, votes)| Reverse(votes));
        let majority = best.by_majority(&common);
        let lone = common
            .iter()
            .filter(|(_, votes)| *votes >= 2)
            .take(LONE_CHANGES);
        let offers = [majority]
            .into_iter()
            .chain(lone.map(|&(change, _)| changed(&best.text, [change])));
        for (place, offer) in offers.enumerate().filter(|(_, offer)| *offer != best.text) {
            let offer = purify(&offer);
            if offer != best.text {
                let next = Aligned::new(offer, voters, aligner)?;
                if next.total() < best.total() + usize::from(place == 0) {
                    best = next;
                    continue 'rounds;
                }
            }
        }
        break;
    }
    Ok(best.resized(aligner))
}

/// The tracts around the median length. Those of a mosaic that lie far from it are slow to align.
fn voters<'a>(tracts: &[&'a [u8]]) -> Vec<&'a [u8]> {
    let middle = (tracts.len() - 1) / 2;
    let median = tracts[middle].len();
    let most = (MOST_BASES / median.max(1)).max(LEAST_VOTERS);
    let votes = |&(place, tract): &(usize, &&[u8])| {
        let is_near = median < LONG || 50 * tract.len().abs_diff(median) <= median;
        is_near || place.abs_diff(middle) <= LEAST_VOTERS / 2
    };
    let near: Vec<_> = tracts
        .iter()
        .enumerate()
        .filter(votes)
        .map(|(_, &tract)| tract)
        .collect();
    spread(&near, most)
}

/// At most `most` of the items, evenly spaced.
pub fn spread<T: Copy>(items: &[T], most: usize) -> Vec<T> {
    let count = items.len().min(most);
    (0..count)
        .map(|place| items[(2 * place + 1) * items.len() / (2 * count)])
        .collect()
}
