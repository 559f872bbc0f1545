//! Aligns two tracts by diagonal transitions (Ukkonen 1985; Berghel and Roach 1996).
//!
//! For each number of edits it keeps the furthest point on each diagonal from which the end can still
//! be reached within a limit. With D edits, of which G are the difference in length, that takes
//! O(D·(D − G)) cells, so tracts that differ only in their number of copies are cheap.

use smallvec::SmallVec;

use super::Error;
use crate::Cancel;

/// An alignment that needs more cells is given up. That is about 2,000 edits beyond the difference in length.
const MOST_CELLS: usize = 1 << 23;
const NOWHERE: i32 = i32::MIN / 2;
const LEAST_SLACK: usize = 4;
/// The unreachable cells on either side of a wave, which spare the next wave its special cases.
const MARGIN: usize = 2;
const WORD: usize = size_of::<u64>();

/// One substitution, or a row of insertions or of deletions. They stand as far right as they can.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Change {
    pub at: usize,
    pub removed: usize,
    pub inserted: SmallVec<[u8; 16]>,
}

impl Change {
    pub fn growth(&self) -> isize {
        self.inserted.len() as isize - self.removed as isize
    }
}

/// The text with the changes, which are in order. One that overlaps an earlier one is left out.
pub fn changed<'a>(text: &[u8], changes: impl IntoIterator<Item = &'a Change>) -> Vec<u8> {
    let (mut result, mut next) = (Vec::with_capacity(text.len()), 0);
    for change in changes {
        if change.at >= next {
            result.extend(&text[next..change.at]);
            result.extend(&change.inserted);
            next = change.at + change.removed;
        }
    }
    result.extend(&text[next..]);
    result
}

/// Keeps its buffers from one alignment to the next.
pub struct Aligner<'a> {
    pub cancel: &'a Cancel,
    /// The furthest position in the first text, by edits and then by diagonal.
    cells: Vec<i32>,
    /// For each number of edits, where its cells start, and its first diagonal.
    waves: Vec<(usize, i32)>,
    /// The two texts, each with a word of a byte that equals nothing in the other.
    padded: [Vec<u8>; 2],
    /// The edits for each base in the last alignment, beyond its gap. It suggests the first limit to try.
    error_rate: f32,
}

impl<'a> Aligner<'a> {
    /// The most memory that one takes.
    #[cfg(feature = "cli")]
    pub const BYTES: usize = 2 * MOST_CELLS * size_of::<i32>();

    pub fn new(cancel: &'a Cancel) -> Self {
        Self {
            cancel,
            cells: Vec::new(),
            waves: Vec::new(),
            padded: Default::default(),
            error_rate: 0.0,
        }
    }

    /// The edit distance, or the greater length if the texts are too unlike to align.
    pub fn distance(&mut self, from: &[u8], to: &[u8]) -> Result<usize, Error> {
        Ok(self.search(from, to)?.unwrap_or(from.len().max(to.len())))
    }

    /// Likewise, and appends the changes that make `to` of `from`, in order.
    pub fn align(
        &mut self,
        from: &[u8],
        to: &[u8],
        changes: &mut Vec<Change>,
    ) -> Result<usize, Error> {
        let Some(distance) = self.search(from, to)? else {
            return Ok(from.len().max(to.len()));
        };
        let (first, mut diagonal) = (changes.len(), to.len() as i32 - from.len() as i32);
        // How the diagonal changed at the edit after this one.
        let mut later = 0;
        for edits in (0..distance).rev() {
            let reach = |step: i32| self.reach(edits, diagonal, step, from, to);
            let step = [-1, 1, 0, later]
                .into_iter()
                .max_by_key(|&step| reach(step))
                .unwrap_or(0);
            let (removed, inserted) = (usize::from(step <= 0), usize::from(step >= 0));
            let (at, end_in_read) = (
                reach(step) as usize - removed,
                (reach(step) + diagonal) as usize,
            );
            let inserted = &to[end_in_read - inserted..end_in_read];
            match changes[first..].last_mut() {
                Some(next) if step != 0 && step == later && next.at == at + removed => {
                    (next.at, next.removed) = (at, next.removed + removed);
                    next.inserted.extend_from_slice(inserted);
                }
                _ => changes.push(Change {
                    at,
                    removed,
                    inserted: inserted.into(),
                }),
            }
            (diagonal, later) = (diagonal - step, step);
        }
        changes[first..].reverse();
        (changes[first..].iter_mut()).for_each(|change| change.inserted.reverse());
        Ok(distance)
    }

    /// Where one more edit leads on `diagonal`, from the diagonal that is `step` lower.
    fn reach(&self, edits: usize, diagonal: i32, step: i32, from: &[u8], to: &[u8]) -> i32 {
        let ((start, lowest), (end, _)) = (self.waves[edits], self.waves[edits + 1]);
        let before = usize::try_from(diagonal - step - lowest)
            .ok()
            .and_then(|place| self.cells[start..end].get(place));
        let reached = before.map_or(NOWHERE, |before| before + i32::from(step <= 0));
        if reached > (from.len() as i32).min(to.len() as i32 - diagonal) {
            NOWHERE
        } else {
            reached
        }
    }

    fn search(&mut self, from: &[u8], to: &[u8]) -> Result<Option<usize>, Error> {
        if from == to {
            return Ok(Some(0));
        }
        for (padded, (text, stop)) in self.padded.iter_mut().zip([(from, 0xfe), (to, 0xff)]) {
            padded.clear();
            padded.extend_from_slice(text);
            padded.extend([stop; WORD]);
        }
        let (gap, length) = (from.len().abs_diff(to.len()), from.len().min(to.len()));
        let fits = |slack: usize| (gap + slack / 2) * slack <= MOST_CELLS;
        // The limits are always among the same ones, so what is given up does not depend on history.
        let mut slack = LEAST_SLACK;
        while (slack as f32) < self.error_rate * length as f32 && fits(2 * slack) {
            slack *= 2;
        }
        while fits(slack) {
            if self.cancel.is_cancelled() {
                return Err(Error::Cancelled);
            }
            if let Some(distance) = self.search_within((gap + slack) as i32) {
                self.error_rate = (distance - gap) as f32 / length.max(1) as f32;
                return Ok(Some(distance));
            }
            slack *= 2;
        }
        Ok(None)
    }

    fn search_within(&mut self, limit: i32) -> Option<usize> {
        let [from, to] = &self.padded;
        let [rows, columns] = [from, to].map(|text| (text.len() - WORD) as i32);
        let goal = columns - rows;
        self.cells.clear();
        self.waves.clear();
        self.cells.resize(1 + 2 * MARGIN, NOWHERE);
        self.cells[MARGIN] = slide(from, to, 0, 0);
        self.waves.push((0, -(MARGIN as i32)));
        for edits in 1..=limit {
            let ((earlier, earlier_lowest), start) =
                (self.waves[edits as usize - 1], self.cells.len());
            let lowest = (-edits).max(goal - (limit - edits)).max(-rows);
            let highest = edits.min(goal + (limit - edits)).min(columns);
            let width = (highest + 1 - lowest) as usize;
            self.waves.push((start, lowest - MARGIN as i32));
            self.cells.resize(start + width + 2 * MARGIN, NOWHERE);
            let (before, wave) = self.cells[earlier..].split_at_mut(start - earlier);
            let neighbours = before[(lowest - 1 - earlier_lowest) as usize..].windows(3);
            let wave = &mut wave[MARGIN..][..width];
            for ((diagonal, cell), near) in (lowest..).zip(&mut *wave).zip(neighbours) {
                let last = rows.min(columns - diagonal);
                let within = |reached: i32| if reached > last { NOWHERE } else { reached };
                let reached = (within(near[1] + 1).max(within(near[2] + 1))).max(within(near[0]));
                if reached >= 0 {
                    *cell = slide(from, to, reached, diagonal);
                }
            }
            if wave.get((goal - lowest) as usize) == Some(&rows) {
                return Some(edits as usize);
            }
        }
        None
    }
}

/// The first position of `from`, at or after `start`, at which the padded texts differ on a diagonal.
#[inline(always)]
fn slide(from: &[u8], to: &[u8], start: i32, diagonal: i32) -> i32 {
    let word = |text: &[u8], at: usize| {
        u64::from_le_bytes(text[at..at + WORD].try_into().expect("a word's length"))
    };
    let (mut row, mut column) = (start as u32 as usize, (start + diagonal) as u32 as usize);
    loop {
        match word(from, row) ^ word(to, column) {
            0 => (row, column) = (row + WORD, column + WORD),
            differences => return row as i32 + differences.trailing_zeros() as i32 / 8,
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::super::flank::Flank;
    use super::*;

    /// For each prefix of `to`, its distance from `from`, or that of its best suffix.
    fn distances(from: &[u8], to: &[u8], skips_start: bool) -> Vec<usize> {
        let mut row =
            Vec::from_iter((0..=to.len()).map(|length| if skips_start { 0 } else { length }));
        for (length, symbol) in (1..).zip(from) {
            let mut diagonal = std::mem::replace(&mut row[0], length);
            for (at, other) in to.iter().enumerate() {
                let best =
                    (diagonal + usize::from(symbol != other)).min(row[at].min(row[at + 1]) + 1);
                diagonal = std::mem::replace(&mut row[at + 1], best);
            }
        }
        row
    }

    /// Two texts that are alike, often repeats, and at times of very different lengths.
    fn pair(random: &mut Rng) -> [Vec<u8>; 2] {
        let base = |random: &mut Rng| b"ACGT"[random.usize(..4)];
        let unit = Vec::from_iter((0..[1, 2, 3, 7, 128][random.usize(..5)]).map(|_| base(random)));
        let (length, spread) = (random.usize(..100), [1, 5, 29][random.usize(..3)]);
        [(); 2].map(|()| {
            let mut text = Vec::from_iter(
                unit.iter()
                    .copied()
                    .cycle()
                    .take(length + random.usize(..spread)),
            );
            for _ in 0..random.usize(..12).min(text.len() / 2) {
                let at = random.usize(..text.len());
                text.splice(
                    at..at + random.usize(..2),
                    random.bool().then(|| base(random)),
                );
            }
            text
        })
    }

    #[test]
    fn an_alignment_has_the_fewest_edits_and_makes_one_text_of_the_other() {
        let (random, cancel) = (&mut Rng::with_seed(1), Cancel::new());
        let mut aligner = Aligner::new(&cancel);
        for _ in 0..3000 {
            let ([from, to], mut changes) = (pair(random), Vec::new());
            let distance = aligner.align(&from, &to, &mut changes).unwrap();
            assert_eq!(Some(distance), distances(&from, &to, false).pop());
            assert_eq!(changed(&from, &changes), to);
            let edits = changes
                .iter()
                .map(|change| change.removed.max(change.inserted.len()));
            assert_eq!(edits.sum::<usize>(), distance);
        }
    }

    #[test]
    fn a_flank_is_found_where_it_has_the_fewest_edits() {
        let random = &mut Rng::with_seed(2);
        for _ in 0..3000 {
            let [mut flank, read] = pair(random);
            flank.truncate(128);
            let ends = distances(&flank, &read, true);
            let least = ends[1..]
                .iter()
                .copied()
                .min()
                .filter(|least| 5 * least <= flank.len() && !flank.is_empty());
            let found = Flank::new(&flank, false).find(&read);
            assert_eq!(found.is_some(), least.is_some());
            if let Some(found) = found {
                assert_eq!(found.edits, ends[found.end]);
                assert!(Some(found.edits) == least || 32 * found.edits <= flank.len());
            }
        }
    }
}
