//! Removes the interruptions of a run that the reads do not bear out.
//!
//! A vote by alignment keeps false ones: in a repeat, each read has some error nearby that an alignment
//! can pair with it. So this asks whether the reads spell the interruption out near its place, more often
//! than they do elsewhere by error.

use memchr::memmem::Finder;

use super::align::{Change, changed};
use super::slips::{self, SLIP_CHANCE};
use super::{Flanked, Tract};
use crate::run::Run;
use crate::{Cancel, Span};

/// More bases than this between two runs are a sequence of their own.
const LONGEST_INTERRUPTION: usize = 40;
/// The odds against an interruption at a given place, in bits.
const PRIOR_BITS: f64 = 8.0;
/// The least and the greatest share of all errors that spell one interruption. One that is commoner
/// than that is a part of the repeat.
const SHARE_OF_ERRORS: [f64; 2] = [0.02, 0.5];

/// The reads that can vouch for an interruption.
#[derive(Clone, Copy)]
pub struct Witnesses<'a> {
    /// Reads with one flank, all longer than any other allele. They know the bases next to that flank.
    pub partial: &'a [&'a Tract],
    /// The errors for each base.
    pub rate: f64,
}

/// The text, with the run of its main unit carried on through every interruption that has too little support.
pub fn purified(text: &[u8], whole: &[&[u8]], witnesses: Witnesses, cancel: &Cancel) -> Vec<u8> {
    let all = slips::all_runs(text, cancel);
    let covered = |period: usize| -> usize {
        let alike = all.iter().filter(|run| run.period == period);
        alike.map(|run| run.span.length - period).sum()
    };
    let period = (1..=slips::LONGEST_PERIOD).max_by_key(|&period| covered(period));
    // The short runs in the copies of a long unit are not one run with interruptions.
    let period = period.filter(|&period| 3 * covered(period) >= text.len());
    let alike = all.iter().filter(|run| Some(run.period) == period);
    let Some(main) = alike.max_by_key(|run| run.span.length) else {
        return text.to_vec();
    };
    let (period, twice) = (
        main.period,
        text[main.span.start..][..main.period].repeat(2),
    );
    let phase = |run: &Run| {
        twice
            .windows(period)
            .position(|copy| run.period == period && *copy == text[run.span.start..][..period])
    };
    let runs: Vec<_> = all
        .iter()
        .filter_map(|run| Some((run.span, phase(run)?)))
        .collect();
    let bridge = |pair: &[(Span, usize)]| {
        let [(left, left_phase), (right, right_phase)] = [pair[0], pair[1]];
        // Two runs of one unit overlap by less than a period.
        let (at, end) = (left.end(), left.end().max(right.start));
        if end - at > LONGEST_INTERRUPTION || is_supported(text, at, period, whole, witnesses) {
            return None;
        }
        let (from, to) = (left_phase + left.length, right_phase + end - right.start);
        // Of the lengths that keep the phase, it takes the nearest.
        let surplus = (to + (period - 1) * (from + end - at)) % period;
        let removed = end - at + if 2 * surplus > period { period } else { 0 };
        let length = end - at + surplus;
        let inserted = twice[..period]
            .iter()
            .cycle()
            .skip(from % period)
            .take(length)
            .copied()
            .collect();
        Some(Change {
            at,
            removed,
            inserted,
        })
    };
    changed(text, &Vec::from_iter(runs.windows(2).filter_map(bridge)))
}

/// Whether the reads have the bases around `at`, where a run breaks off.
fn is_supported(
    text: &[u8],
    at: usize,
    period: usize,
    whole: &[&[u8]],
    Witnesses { partial, rate }: Witnesses,
) -> bool {
    let start = at - period - 1;
    let word = &text[start..text.len().min(at + 4)];
    let (finder, from_end) = (Finder::new(word), text.len() - start);
    let nearer = if start <= from_end {
        Flanked::Left
    } else {
        Flanked::Right
    };
    let reads = (whole.iter().map(|&read| (read, nearer)))
        .chain(partial.iter().map(|tract| (&tract.text[..], tract.flanked)));

    let [
        mut with,
        mut without,
        mut elsewhere,
        mut bases_elsewhere,
        mut bases_near,
    ] = [0.0; 5];
    for (read, flank) in reads {
        let (distance, place) = match flank {
            Flanked::Right => (from_end, read.len().checked_sub(from_end)),
            _ => (
                start,
                Some(start).filter(|start| start + word.len() <= read.len()),
            ),
        };
        let Some(place) = place else { continue };
        // Slips and other errors between the flank and the interruption move it.
        let drift = 3.0 * (SLIP_CHANCE * distance as f64).sqrt() + 0.2 * rate * distance as f64;
        let drift = period + 2 + drift as usize;
        let (near, all) = finder.find_iter(read).fold((0, 0), |(near, all), found| {
            (near + usize::from(found.abs_diff(place) <= drift), all + 1)
        });
        *(if near > 0 { &mut with } else { &mut without }) += 1.0;
        elsewhere += (all - near) as f64;
        bases_elsewhere += read.len().saturating_sub(2 * drift) as f64;
        bases_near += 2.0 * drift as f64;
    }
    let density = (elsewhere / f64::max(bases_elsewhere, 1.0))
        .clamp(SHARE_OF_ERRORS[0] * rate, SHARE_OF_ERRORS[1] * rate);
    let by_error = 1.0 - (-density * bases_near / f64::max(with + without, 1.0)).exp();
    let if_true = 1.0 - (1.0 - 0.95 * (1.0 - rate).powi(word.len() as i32)) * (1.0 - by_error);
    with * (if_true / by_error).log2() + without * ((1.0 - if_true) / (1.0 - by_error)).log2()
        >= PRIOR_BITS
}
