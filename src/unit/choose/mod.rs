//! The choice of units: a local search over candidates, each move judged by the exact parse.

mod candidates;
mod consensus;
mod echoes;
mod pool;
mod runs;

use super::align::{Aligner, Part, Tract};
use super::text::{Symbols, Text};
use super::word::Word;
use super::{Alphabet, Error, Search};
use consensus::Votes;
use pool::Pool;

/// The most times that the chosen units are offered their consensus.
const CONSENSUS_ROUNDS: usize = 4;

/// Units, and the parse of a text with them.
#[derive(Clone, Debug, Default)]
pub(super) struct Solution {
    pub units: Vec<Word>,
    pub tracts: Vec<Tract>,
}

/// The best units found for one text. Those in `free` cost nothing, and keep their spelling.
pub(super) fn solve(
    text: &dyn Text,
    free: &[Word],
    search: &Search,
    aligner: &mut Aligner,
) -> Result<Solution, Error> {
    let parts = [Part {
        codes: text.codes(0..text.len()),
        weight: 1,
    }];
    let (units, mut tracts) = choose(&parts, free, 1, search, aligner)?;
    let tracts = tracts.pop().unwrap_or_default();
    Ok(Solution { units, tracts })
}

/// The best units found for the parts when each is paid for `times` times, and each part's parse.
pub(super) fn choose(
    parts: &[Part],
    free: &[Word],
    times: usize,
    search: &Search,
    aligner: &mut Aligner,
) -> Result<(Vec<Word>, Vec<Vec<Tract>>), Error> {
    let mut pool = Pool::new(parts, times, search);
    pool.start_with(free, aligner)?;
    pool.offer(candidates::propose(parts, search, aligner)?, aligner)?;
    pool.descend(aligner)?;
    let mut round = 0;
    loop {
        let units = pool.chosen();
        let trace = |part: &Part| aligner.trace(&units, &Symbols(&part.codes, Alphabet::Tokens));
        let tracts: Vec<_> = parts.iter().map(trace).collect::<Result<_, _>>()?;
        let mut votes: Vec<_> = units.iter().map(|unit| Votes::new(unit)).collect();
        for (part, tracts) in parts.iter().zip(&tracts) {
            for tract in tracts {
                votes[tract.unit].add(tract, &part.codes);
            }
        }
        let alphabet = aligner.alphabet;
        let better = votes
            .into_iter()
            .filter_map(|votes| votes.consensus(alphabet));
        let better = better.collect();
        let units = units.iter().map(|unit| unit.to_vec()).collect();
        round += 1;
        if round > CONSENSUS_ROUNDS || !pool.offer(better, aligner)? || !pool.descend(aligner)? {
            return Ok((units, tracts));
        }
    }
}
