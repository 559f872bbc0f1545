//! Splits units into variants: a unit gives two where one edit is far too common for an error.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::f64::consts::LOG2_E;

use crate::unit::align::{Aligner, LANES, Prices, Tract};
use crate::unit::alphabet::Code;
use crate::unit::text::Symbols;
use crate::unit::word::{self, Word};
use crate::unit::{Alphabet, Edit, EditKind, Error, Search};

const MOST_UNITS: usize = 64;
const MOST_ROUNDS: usize = 16;
/// No round starts after about this many steps, so that all frames together stay within the work limit.
const MOST_STEPS: usize = 300_000_000;
/// An edit makes a variant if its count is this unlikely for an error, in bits.
const LEAST_SURPRISE: f64 = 16.0;
/// A unit with more copies than this is no accident of a few errors.
const FEW_COPIES: usize = 8;
/// A shorter unit takes only substitutions, or its variants drift out of frame.
const LEAST_LENGTH_FOR_INDELS: usize = 12;

/// An edit of a unit: its position, its kind and the symbol that it brings.
pub type Change = (usize, EditKind, Code);

pub fn change(position: usize, edit: Edit, text: &[Code]) -> Change {
    match edit.kind {
        EditKind::Deletion => (position, edit.kind, 0),
        _ => (position, edit.kind, text[edit.position]),
    }
}

/// The bits that it takes to say of each copy which kind it is, given how many are of each.
pub fn entropy(counts: impl Iterator<Item = usize>) -> f64 {
    let weight = |count: usize| count as f64 * (count.max(1) as f64).log2();
    let (total, sum) = counts.fold((0, 0.0), |(total, sum), count| {
        (total + count, sum + weight(count))
    });
    weight(total) - sum
}

/// How unlikely it is, in bits, to see an error `count` times in so many copies.
fn surprise(count: usize, copies: usize, rate: f64) -> f64 {
    let (count, expected) = (count as f64, copies as f64 * rate / 3.0);
    match count >= 2.0 && count > expected {
        true => count * (count / expected).log2() - (count - expected) * LOG2_E,
        false => 0.0,
    }
}

pub struct Dictionary {
    /// The commonest first.
    pub units: Vec<Word>,
    /// About what it takes to describe the texts with them, to compare dictionaries.
    pub bits: f64,
}

/// The copies of one unit in a parse.
#[derive(Clone, Default)]
struct Copies {
    whole: usize,
    /// How many lie between two others. Only those vote, since the end of a row may be flank.
    voters: usize,
    /// The edits of each voter that has any.
    edited: Vec<Vec<Change>>,
}

/// Splits and polishes the units until they no longer change.
pub fn grow(
    mut units: Vec<Word>,
    texts: &[Vec<Code>],
    search: &Search,
    aligner: &mut Aligner,
) -> Result<Dictionary, Error> {
    let alphabet = aligner.alphabet;
    let symbols: usize = texts.iter().map(Vec::len).sum();
    let (mut steps, mut round) = (0, 0);
    loop {
        let (mut copies, mut bits) = (
            vec![Copies::default(); units.len()],
            alphabet.symbol_bits() * symbols,
        );
        let (prices, set) = (Prices::by_copy(units.len()), word::slices(&units));
        for text in texts {
            let tracts = aligner.trace_at(prices, &set, &Symbols(text, Alphabet::Tokens))?;
            for (place, tract) in tracts.iter().enumerate() {
                copies[tract.unit].add(&tracts, place, text);
                bits += alphabet.edit_bits() * tract.edits.len();
                bits -= alphabet.symbol_bits() * tract.range.len();
            }
        }
        steps += 2 * symbols * units.len().div_ceil(LANES) * units[0].len();
        round += 1;

        let mut ranked: Vec<_> = units.iter().zip(&copies).collect();
        ranked.sort_by_key(|(_, copies)| Reverse(copies.whole));
        let used = ranked
            .iter()
            .filter(|(_, copies)| copies.whole >= 2)
            .count();
        ranked.truncate(used.max(1));
        let rate = error_rate(&ranked);
        drop_echoes_of_errors(&mut ranked, rate, aligner)?;
        let next = next_units(&ranked, rate, search, alphabet);
        let is_settled = next.len() == units.len() && next.iter().all(|unit| units.contains(unit));
        if is_settled || round == MOST_ROUNDS || steps > MOST_STEPS {
            return Ok(Dictionary {
                bits: bits as f64
                    + LEAST_SURPRISE * ranked.len() as f64
                    + entropy(ranked.iter().map(|(_, copies)| copies.whole)),
                units: ranked.into_iter().map(|(unit, _)| unit.clone()).collect(),
            });
        }
        units = next;
    }
}

/// The edits for each symbol of the copies that vote.
fn error_rate(units: &[(&Word, &Copies)]) -> f64 {
    let edits: usize = units
        .iter()
        .flat_map(|(_, copies)| &copies.edited)
        .map(Vec::len)
        .sum();
    let symbols: usize = units
        .iter()
        .map(|(unit, copies)| unit.len() * copies.voters)
        .sum();
    edits as f64 / symbols.max(1) as f64
}

/// An early split can leave a unit that holds on to a few copies of another by their errors alone.
fn drop_echoes_of_errors(
    units: &mut Vec<(&Word, &Copies)>,
    rate: f64,
    aligner: &mut Aligner,
) -> Result<(), Error> {
    const REPEATS: usize = 4;
    for place in (1..units.len()).rev() {
        let (unit, copies) = units[place];
        if copies.whole > FEW_COPIES {
            break;
        }
        let commoner: Vec<_> = units[..place].iter().map(|(unit, _)| &unit[..]).collect();
        let text = unit.repeat(REPEATS);
        let tracts = aligner.trace_at(
            Prices::by_copy(place),
            &commoner,
            &Symbols(&text, Alphabet::Tokens),
        )?;
        let [nearest] = &tracts[..] else { continue };
        let distance = nearest.edits.len().div_ceil(REPEATS) as f64;
        let rivals = copies.whole + units[nearest.unit].1.whole;
        if distance < 2.0 + rate * unit.len() as f64
            && surprise(copies.whole, rivals, rate) < LEAST_SURPRISE
        {
            units.remove(place);
        }
    }
    Ok(())
}

/// The consensus of each unit, or two where its copies fall into two kinds.
fn next_units(
    units: &[(&Word, &Copies)],
    rate: f64,
    search: &Search,
    alphabet: Alphabet,
) -> Vec<Word> {
    let (mut kept, mut split_off) = (Vec::new(), Vec::new());
    for &(unit, copies) in units {
        let (mut voters, mut edited) = (copies.voters, Vec::from_iter(&copies.edited));
        if let Some(change) = copies.telling_change(unit, rate, alphabet) {
            let with: Vec<_> = edited
                .extract_if(.., |edits| edits.contains(&change))
                .collect();
            split_off.push(consensus(unit, &with, with.len(), alphabet));
            voters -= with.len();
        }
        kept.push(consensus(unit, &edited, voters, alphabet));
    }
    let (mut next, mut seen) = (Vec::new(), Vec::new());
    for unit in kept.into_iter().chain(split_off) {
        let normal = word::rotated(&unit, word::least_rotation(&unit));
        if (1..=search.max_length).contains(&unit.len()) && !seen.contains(&normal) {
            seen.push(normal);
            next.push(unit);
        }
    }
    next.truncate(MOST_UNITS.max(units.len()));
    if next.is_empty() {
        next.push(units[0].0.clone());
    }
    next
}

impl Copies {
    /// Counts the copies of the tract at `place`.
    fn add(&mut self, tracts: &[Tract], place: usize, text: &[Code]) {
        let tract = &tracts[place];
        let mut voters = tract.whole_copies();
        self.whole += voters.len();
        if place == 0 || !tracts[place - 1].touches(tract) {
            voters.start += 1;
        }
        if !tracts
            .get(place + 1)
            .is_some_and(|next| tract.touches(next))
        {
            voters.end = voters.end.saturating_sub(1);
        }
        self.voters += voters.len();
        let mut last = None;
        for (copy, position, edit) in tract
            .edits_by_copy()
            .filter(|(copy, ..)| voters.contains(copy))
        {
            let change = change(position, edit, text);
            match self.edited.last_mut() {
                Some(edits) if last == Some(copy) => edits.push(change),
                _ => self.edited.push(vec![change]),
            }
            last = Some(copy);
        }
    }

    /// The edit that errors at this `rate` explain worst, if it is surprising enough.
    fn telling_change(&self, unit: &[Code], rate: f64, alphabet: Alphabet) -> Option<Change> {
        let weigh = |(change, count)| {
            (
                surprise(count, self.voters * ways(unit, change), rate),
                change,
            )
        };
        let weighed = tally(unit, &self.edited, alphabet).into_iter().map(weigh);
        let (bits, change) = weighed.max_by(|a, b| a.0.total_cmp(&b.0))?;
        (bits >= LEAST_SURPRISE).then_some(change)
    }
}

/// In how many copies each edit occurs that a variant may have.
fn tally(
    unit: &[Code],
    edited: &[impl AsRef<[Change]>],
    alphabet: Alphabet,
) -> BTreeMap<Change, usize> {
    let mut counts = BTreeMap::new();
    for edits in edited {
        for alike in edits.as_ref().chunk_by(|a, b| a == b) {
            let (_, kind, symbol) = alike[0];
            let is_known = kind == EditKind::Deletion || alphabet.is_known(symbol);
            if is_known && (kind == EditKind::Substitution || unit.len() >= LEAST_LENGTH_FOR_INDELS)
            {
                *counts.entry(alike[0]).or_default() += 1;
            }
        }
    }
    counts
}

/// How many errors look like this edit: one more or one less in a run of a symbol can be anywhere in it.
fn ways(unit: &[Code], (position, kind, symbol): Change) -> usize {
    let run_of = |symbol: Code| {
        let (before, after) = unit.split_at(position);
        let around = || after.iter().chain(before);
        let is_same = |code: &&Code| **code == symbol;
        around().take_while(is_same).count() + around().rev().take_while(is_same).count()
    };
    match kind {
        EditKind::Substitution => 1,
        EditKind::Insertion => 1 + run_of(symbol),
        EditKind::Deletion => run_of(unit[position]),
    }
}

/// The unit with every edit that most of the `voters` have. It keeps its frame.
fn consensus(unit: &[Code], edited: &[&Vec<Change>], voters: usize, alphabet: Alphabet) -> Word {
    let mut changes = tally(unit, edited, alphabet);
    changes.retain(|_, count| *count >= 2 && 2 * *count > voters);
    let (mut consensus, mut next) = (Word::new(), 0);
    let mut changes: Vec<_> = changes.into_keys().collect();
    changes.sort_by_key(|&(position, kind, _)| (position, kind != EditKind::Insertion));
    for (position, kind, symbol) in changes {
        consensus.extend(&unit[next.min(position)..position]);
        consensus.extend((kind != EditKind::Deletion).then_some(symbol));
        next = position + usize::from(kind != EditKind::Insertion);
    }
    consensus.extend(&unit[next..]);
    consensus
}
