//! Searches whose cost is logarithmic in how far they go.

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

/// How far to look ahead in a row of tables, each a part of the one before. Where two are equal, so
/// are all between them. It looks at each table once if all differ, and at O(log) of equal ones.
#[derive(Default)]
pub struct Lookahead {
    unchanged: usize,
    /// One of so many next tables is known to differ, or 0.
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
