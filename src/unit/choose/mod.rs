//! The choice of units: a local search over candidates, each move judged by the exact parse.
//!
//! Each round looks for candidates in what the last parse left unexplained, offers each chosen
//! unit its consensus, and moves to a cheaper set. It ends with a round that finds none.

mod candidates;
mod consensus;
pub(super) mod echoes;
mod moves;
mod pool;
mod residue;
mod runs;

use super::align::{Aligner, Tract};
use super::alphabet::Code;
use super::text::{Symbols, Text};
use super::word::{self, Word};
use super::{Alphabet, Error, Search};
use candidates::Scout;
use consensus::Votes;
use pool::Pool;

/// The rounds allowed beyond one for each unit.
const SPARE_ROUNDS: usize = 4;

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
    let (units, mut tracts) = choose(&[text.codes(0..text.len())], free, 1, search, aligner)?;
    let tracts = tracts.pop().unwrap_or_default();
    Ok(Solution { units, tracts })
}

/// The best units found for the texts when each is paid for `times` times, and each text's parse.
pub(super) fn choose(
    texts: &[Vec<Code>],
    free: &[Word],
    times: usize,
    search: &Search,
    aligner: &mut Aligner,
) -> Result<(Vec<Word>, Vec<Vec<Tract>>), Error> {
    let mut pool = Pool::new(texts, times, search);
    pool.start_with(free, aligner)?;
    let mut scout = Scout::new(texts, search, aligner)?;
    let mut units = pool.chosen();
    let mut parses = trace(&units, texts, aligner)?;
    for _ in 0..search.max_units + SPARE_ROUNDS {
        scout.look_past(&parses);
        let mut cheap = scout.roots(times);
        cheap.extend(consensus(&units, texts, &parses, aligner.alphabet));
        // Long candidates are dear, and short ones often explain their echoes away.
        let has_moved =
            pool.offer(cheap, aligner)? || pool.offer(scout.copies(aligner)?, aligner)?;
        if !has_moved {
            break;
        }
        units = pool.chosen();
        parses = trace(&units, texts, aligner)?;
    }
    Ok((units, parses))
}

fn trace(
    units: &[Word],
    texts: &[Vec<Code>],
    aligner: &mut Aligner,
) -> Result<Vec<Vec<Tract>>, Error> {
    let units = word::slices(units);
    let parse = |text: &Vec<Code>| aligner.trace(&units, &Symbols(text, Alphabet::Tokens));
    texts.iter().map(parse).collect()
}

fn consensus(
    units: &[Word],
    texts: &[Vec<Code>],
    parses: &[Vec<Tract>],
    alphabet: Alphabet,
) -> Vec<Word> {
    let mut votes: Vec<_> = units.iter().map(|unit| Votes::new(unit)).collect();
    for (text, tracts) in texts.iter().zip(parses) {
        tracts
            .iter()
            .for_each(|tract| votes[tract.unit].add(tract, text));
    }
    (votes
        .into_iter()
        .filter_map(|votes| votes.consensus(alphabet)))
    .collect()
}
