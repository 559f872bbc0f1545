//! One set of units for many reads of a locus, which come from both strands.

use std::cmp::Ordering;

use super::align::{Aligner, Prices};
use super::alphabet::Code;
use super::search::Goal;
use super::strands::Compass;
use super::text::{Text, View};
use super::word::{self, Word};
use super::{Error, Search, Strand, choose, copies, spelling};

/// The most times that the reads are turned to suit the units, and the units chosen again.
const TURNS: usize = 2;

/// The units, spelled and ranked, and the way that the reads point.
pub(super) fn units(
    reads: &[&dyn Text],
    search: &Search,
    aligner: &mut Aligner,
) -> Result<(Vec<Word>, Compass), Error> {
    let has_strands = search.reads_both_strands(aligner.alphabet);
    let (mut compass, mut strands) = Compass::of_reads(if has_strands { reads } else { &[] });
    strands.resize(reads.len(), Strand::Forward);
    let goal = if search.is_by_copy {
        Goal::Monomers
    } else {
        search.goal
    };
    let (mut units, times) = (Vec::new(), reads.len().div_ceil(4));
    for _ in 0..TURNS {
        let texts = oriented(reads, &strands);
        units = choose::choose(&texts, &[], times, &search.with_goal(goal), aligner)?.units;
        if !has_strands {
            break;
        }
        let strand = |&read| strand(&units, Prices::PLAIN, Some(&compass), read, aligner);
        let turned: Vec<_> = reads.iter().map(strand).collect::<Result<_, _>>()?;
        if std::mem::replace(&mut strands, turned) == strands {
            break;
        }
    }

    // Of two equal halves, the first read's sets the strand.
    let reversed = strands
        .iter()
        .filter(|&&strand| strand == Strand::Reverse)
        .count();
    if 2 * reversed + usize::from(strands.first() == Some(&Strand::Reverse)) > reads.len() {
        units
            .iter_mut()
            .for_each(|unit| *unit = word::reverse_complement(unit));
        strands
            .iter_mut()
            .for_each(|strand| *strand = strand.opposite());
        compass.turn();
    }
    let texts = oriented(reads, &strands);
    let units = match search.is_by_copy {
        true => copies::dictionary(&units, &texts, times, search, aligner)?,
        false => spelling::spell_all(&units, &texts, aligner)?,
    };
    Ok((units, compass))
}

fn oriented(reads: &[&dyn Text], strands: &[Strand]) -> Vec<Vec<Code>> {
    let views = reads
        .iter()
        .zip(strands)
        .map(|(&read, &strand)| View::on(strand, read));
    views.map(|view| view.codes(0..view.len())).collect()
}

/// The strand on which a read has the flanks of the others, or else that on which the units save
/// more. A tie goes to the compass, and else forward.
pub(super) fn strand(
    units: &[Word],
    prices: Prices,
    compass: Option<&Compass>,
    read: &dyn Text,
    aligner: &mut Aligner,
) -> Result<Strand, Error> {
    if let Some(strand) = compass.and_then(|compass| compass.by_flanks(read)) {
        return Ok(strand);
    }
    let opposite: Vec<_> = units
        .iter()
        .map(|unit| word::reverse_complement(unit))
        .collect();
    let (sets, whole) = (
        [word::slices(units), word::slices(&opposite)],
        [read.codes(0..read.len())],
    );
    let saved = match prices.switch {
        None => aligner.savings(&sets, &whole)?,
        Some(_) => sets
            .iter()
            .map(|set| aligner.saved(set, prices, &whole))
            .collect::<Result<_, _>>()?,
    };
    Ok(match saved[0].cmp(&saved[1]) {
        Ordering::Greater => Strand::Forward,
        Ordering::Less => Strand::Reverse,
        Ordering::Equal => compass.map_or(Strand::Forward, |compass| compass.by_content(read)),
    })
}
