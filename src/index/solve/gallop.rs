//! Searching a sorted list from where the last search ended.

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
