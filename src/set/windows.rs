//! The distinct neighbourhoods of some texts, which is all that short strings can tell apart.
//!
//! Whether a string of at most `reach` symbols covers a position depends only on the symbols within
//! `reach` of it. A text that such strings nearly cover repeats itself, so it has few distinct windows.

use std::collections::HashSet;
use std::ops::Range;

use super::overhang::{head, tail};
use crate::compare::{Text, occurrences};
use crate::text::merge_ranges;
use crate::work::{Meter, Stop};

const LEAST_CORE: usize = 64;

/// Some positions of one text, with `reach` symbols on either side as far as the text has them.
#[derive(Clone)]
pub struct Window {
    /// Which text it is in.
    pub text: usize,
    pub core: Range<usize>,
    pub padded: Range<usize>,
}

/// Every position of `texts` is in the core of one of them, or looks like one that is.
pub fn distinct_windows(
    texts: &[Text],
    reach: usize,
    meter: &mut Meter,
) -> Result<Vec<Window>, Stop> {
    let width = reach.max(LEAST_CORE);
    let (mut windows, mut seen) = (Vec::new(), HashSet::new());
    for (index, text) in texts.iter().enumerate() {
        for start in (0..text.len()).step_by(width) {
            meter.spend(3 * width)?;
            let core = start..text.len().min(start + width);
            let padded = start.saturating_sub(reach)..text.len().min(core.end + reach);
            let paddings = (core.start - padded.start, padded.end - core.end);
            if seen.insert((text.slice(padded.clone()).bytes(), paddings)) {
                windows.push(Window {
                    text: index,
                    core,
                    padded,
                });
            }
        }
    }
    Ok(windows)
}

impl Window {
    /// Puts into `holes` the ranges of the core that `strings` leave uncovered, in order.
    pub fn find_holes(
        &self,
        text: Text,
        strings: &[Text],
        overhang: bool,
        holes: &mut Vec<Range<usize>>,
    ) {
        let (padded, offset) = (text.slice(self.padded.clone()), self.padded.start);
        holes.clear();
        let covered = holes;
        for &string in strings {
            let length = string.len();
            if length <= padded.len() {
                for start in occurrences(padded, string) {
                    let start = offset + start as usize;
                    match covered.last_mut() {
                        Some(last) if (last.start..=last.end).contains(&start) => {
                            last.end = last.end.max(start + length);
                        }
                        _ => covered.push(start..start + length),
                    }
                }
            }
            if overhang && self.core.start < length {
                covered.push(0..head(text, string));
            }
            if overhang && self.core.end + length > text.len() {
                covered.push(text.len() - tail(text, string)..text.len());
            }
        }
        complement(covered, self.core.clone());
    }
}

/// Replaces `ranges` with the parts of `whole` that none of them holds, in order.
pub fn complement(ranges: &mut Vec<Range<usize>>, whole: Range<usize>) {
    ranges.retain(|range| !range.is_empty());
    merge_ranges(ranges);
    ranges.push(whole.end..whole.end);
    let mut from = whole.start;
    ranges.retain_mut(|range| {
        let gap = from..range.start.min(whole.end);
        from = from.max(range.end);
        *range = gap;
        range.start < range.end
    });
}
