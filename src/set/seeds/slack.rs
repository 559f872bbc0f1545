//! How much of each end of a text a seed of a given length can cover by overhang alone.

use crate::Cancel;
use crate::compare::Text;
use crate::set::Error;
use crate::set::error::POSITIONS_A_POLL;

#[derive(Clone)]
pub struct Slack {
    text_length: usize,
    /// For each length ℓ, the longest prefix that has a period of at most ℓ.
    prefixes: Vec<u32>,
    suffixes: Vec<u32>,
}

impl Slack {
    /// For the lengths below `end`.
    pub fn new(text: Text, end: usize, cancel: &Cancel) -> Result<Self, Error> {
        let n = text.len();
        let forward = |a: usize, b: usize| text.from(a).common_prefix(text.from(b));
        let backward = |a: usize, b: usize| text.before(n - a).common_suffix(text.before(n - b));
        Ok(Self {
            text_length: n,
            prefixes: longest_periodic(end, forward, cancel)?,
            suffixes: longest_periodic(end, backward, cancel)?,
        })
    }

    /// The first occurrence of a seed starts here or before.
    #[inline]
    pub fn last_start(&self, length: usize) -> usize {
        (self.prefixes[length] as usize - length).min(length - 1)
    }

    /// The last occurrence of a seed ends here or after.
    #[inline]
    pub fn least_end(&self, length: usize) -> usize {
        self.text_length + length - self.suffixes[length] as usize
    }
}

/// The Z algorithm. `matching(a, b)` is how far the text from `a` on matches the text from `b` on.
fn longest_periodic(
    end: usize,
    matching: impl Fn(usize, usize) -> usize,
    cancel: &Cancel,
) -> Result<Vec<u32>, Error> {
    let mut lengths = vec![0u32; end];
    let (mut best_period, mut reach) = (0, 0);
    for period in 1..end {
        if period % POSITIONS_A_POLL == 0 {
            Error::if_cancelled(cancel)?;
        }
        let known = reach.max(period) - period;
        let earlier = if known > 0 {
            lengths[period - best_period] as usize
        } else {
            0
        };
        lengths[period] = earlier.min(known) as u32;
        if earlier >= known {
            let matched = known + matching(known, period + known);
            (lengths[period], best_period, reach) = (matched as u32, period, period + matched);
        }
    }
    let mut longest = 0;
    for (period, length) in (0..).zip(&mut lengths) {
        longest = longest.max(period + *length);
        *length = longest;
    }
    Ok(lengths)
}
