//! One set of units for many reads of a locus, which come from both strands.

use std::cmp::{Ordering, Reverse};

use super::align::Aligner;
use super::spelling::{Spelling, settle_borders};
use super::strands::Compass;
use super::text::{Text, View};
use super::word::{self, Word};
use super::{Error, Search, Strand, choose};

/// The most times that the reads are turned to suit the units, and the units chosen again.
const TURNS: usize = 2;

/// The units, spelled and ranked, and the way that the reads point.
pub(super) fn units(
    reads: &[&dyn Text],
    search: &Search,
    aligner: &mut Aligner,
) -> Result<(Vec<Word>, Compass), Error> {
    let has_strands = search.reads_both_strands(aligner.alphabet);
    let mut compass = Compass::new();
    let mut strands = vec![Strand::Forward; reads.len()];
    if has_strands {
        for (&read, strand) in reads.iter().zip(&mut strands) {
            *strand = compass.strand(read);
            compass.add(&View::on(*strand, read));
        }
    }
    let mut units = Vec::new();
    for _ in 0..TURNS {
        let views = reads
            .iter()
            .zip(&strands)
            .map(|(&read, &strand)| View::on(strand, read));
        let texts: Vec<_> = views.map(|view| view.codes(0..view.len())).collect();
        units = choose::choose(&texts, &[], reads.len().div_ceil(4), search, aligner)?.0;
        if !has_strands {
            break;
        }
        let cheaper = |&read| cheaper_strand(&units, Some(&compass), read, aligner);
        let turned: Vec<_> = reads.iter().map(cheaper).collect::<Result<_, _>>()?;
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
    Ok((spell(&units, reads, &strands, aligner)?, compass))
}

fn spell(
    units: &[Word],
    reads: &[&dyn Text],
    strands: &[Strand],
    aligner: &mut Aligner,
) -> Result<Vec<Word>, Error> {
    let alphabet = aligner.alphabet;
    let mut tallies: Vec<_> = units
        .iter()
        .map(|unit| (unit, Spelling::new(unit, alphabet), 0))
        .collect();
    for (&read, &strand) in reads.iter().zip(strands) {
        let view = View::on(strand, read);
        let mut tracts = aligner.trace(&word::slices(units), &view)?;
        settle_borders(&mut tracts, units, &view, alphabet);
        for (place, tract) in tracts.iter().enumerate() {
            let (_, spelling, saved) = &mut tallies[tract.unit];
            spelling.add(&tracts, place, &view);
            *saved += tract.saved(alphabet);
        }
    }
    tallies.retain(|&(.., saved)| saved > 0);
    tallies.sort_by_key(|&(.., saved)| Reverse(saved));
    let spelled = tallies
        .iter()
        .map(|(unit, spelling, _)| word::rotated(unit, spelling.rotation()));
    Ok(spelled.collect())
}

/// The strand on which the units save more. A tie goes to the compass, and else forward.
pub(super) fn cheaper_strand(
    units: &[Word],
    compass: Option<&Compass>,
    read: &dyn Text,
    aligner: &mut Aligner,
) -> Result<Strand, Error> {
    let opposite: Vec<_> = units
        .iter()
        .map(|unit| word::reverse_complement(unit))
        .collect();
    let whole = read.codes(0..read.len());
    let saved = aligner.savings(&[word::slices(units), word::slices(&opposite)], &[whole])?;
    Ok(match saved[0].cmp(&saved[1]) {
        Ordering::Greater => Strand::Forward,
        Ordering::Less => Strand::Reverse,
        Ordering::Equal => compass.map_or(Strand::Forward, |compass| compass.strand(read)),
    })
}
