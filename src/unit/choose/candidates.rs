//! The units that a search starts from.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::consensus::Votes;
use super::echoes::{self, Chain};
use super::runs;
use crate::unit::align::{Aligner, Part};
use crate::unit::alphabet::Code;
use crate::unit::text::Symbols;
use crate::unit::word::{self, Word};
use crate::unit::{Alphabet, Error, Search};

/// What the scans cost for one symbol.
const SCAN_STEPS: usize = 20;

/// The most rounds of consensus for a copy from a chain.
const POLISH_ROUNDS: usize = 3;

pub fn propose(parts: &[Part], search: &Search, aligner: &mut Aligner) -> Result<Vec<Word>, Error> {
    let alphabet = aligner.alphabet;
    let mut repeated = BTreeMap::<Word, usize>::new();
    let mut chains = Vec::new();
    for part in parts {
        let codes = &part.codes[..];
        aligner.meter.spend(codes.len(), SCAN_STEPS)?;
        runs::scan(codes, alphabet, search.max_length, |run, period| {
            let unit = &codes[run.start..][..period];
            if word::root(unit).len() == period {
                *repeated.entry(word::normal(unit)).or_default() +=
                    (run.len() - period) * part.weight;
            }
        });
        let found = echoes::chains(codes, alphabet, search.max_length);
        chains.extend(found.into_iter().map(|chain| (chain, part)));
    }
    let mut roots: Vec<_> = repeated.into_iter().collect();
    roots.sort_by_key(|&(_, repeated)| Reverse(repeated));
    roots.truncate(20 + 2 * search.max_units);
    let mut units: Vec<_> = roots.into_iter().map(|(unit, _)| unit).collect();

    chains.sort_by_key(|(chain, part)| Reverse(chain.votes * part.weight));
    for (chain, part) in chains.iter().take(4 + 2 * search.max_units) {
        units.extend(polish(chain, &part.codes, aligner)?);
    }
    Ok(units)
}

/// The consensus of the copies around a chain's typical one.
fn polish(chain: &Chain, codes: &[Code], aligner: &mut Aligner) -> Result<Option<Word>, Error> {
    let alphabet = aligner.alphabet;
    let period = chain.copy.len();
    let reach = 200 + 6 * period;
    let start = chain
        .range
        .start
        .max(chain.copy.start.saturating_sub(reach));
    let end = chain.range.end.min(chain.copy.end + reach);
    let around = &codes[start.saturating_sub(period)..codes.len().min(end + period)];

    let mut copy = codes[chain.copy.clone()].to_vec();
    copy.retain(|&code| alphabet.is_known(code));
    let mut unit = word::normal(&copy);
    for _ in 0..POLISH_ROUNDS {
        let tracts = aligner.trace(&[&unit], &Symbols(around, Alphabet::Tokens))?;
        if tracts.is_empty() {
            return Ok(None);
        }
        let mut votes = Votes::new(&unit);
        tracts.iter().for_each(|tract| votes.add(tract, around));
        match votes.consensus(alphabet) {
            Some(better) => unit = better,
            None => break,
        }
    }
    Ok(Some(unit))
}
