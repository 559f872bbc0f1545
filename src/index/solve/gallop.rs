//! Galloping (exponential) searches, whose cost is logarithmic in the distance that they go.

/// `items.partition_point(is_before)`, in time logarithmic in the distance from `hint`.
#[inline(always)]
pub fn gallop<T>(items: &[T], hint: usize, is_before: impl Fn(&T) -> bool) -> usize {
    let (mut low, mut high) = (hint.min(items.len()), hint.min(items.len()));
    let mut step = 1;
    while low > 0 && !is_before(&items[low - 1]) {
        high = low - 1;
        low = high.saturating_sub(step - 1);
        step *= 2;
    }
    while high < items.len() && is_before(&items[high]) {
        low = high + 1;
        high = (low + step - 1).min(items.len());
        step *= 2;
    }
    low + items[low..high].partition_point(is_before)
}

/// Chooses how far to skip ahead in a sequence of tables, each of which is a subset of the one
/// before. If two of them are equal, so are all between them, and those need not be solved.
///
/// The distance grows while nothing changes, and is halved to locate a change. So each table is
/// solved once if all differ, and k equal tables take O(log k) solutions.
#[derive(Default)]
pub struct Lookahead {
    unchanged: usize,
    /// A change is known to lie within this many tables ahead. 0 if none is known.
    change_within: usize,
}

impl Lookahead {
    pub fn length(&self) -> usize {
        match self.change_within {
            0 => 1 + 2 * self.unchanged,
            change_within => change_within.div_ceil(2),
        }
    }

    pub fn note_no_change(&mut self, tables: usize) {
        self.unchanged += tables;
        self.change_within = self.change_within.saturating_sub(tables);
    }

    pub fn note_change_within(&mut self, tables: usize) {
        self.change_within = tables;
    }
}
