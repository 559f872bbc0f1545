//! The shortest 1-cover of every prefix, by the on-line method of Breslauer (1992).

use super::Error;
use super::error::POSITIONS_A_POLL;
use super::question::lengths_within;
use crate::{Cancel, Filter, Symbol};

/// For each non-empty prefix, by rising length, the length of its shortest 1-cover that passes
/// `filter`, or 0 if none does. It takes linear time, and 12 bytes a symbol.
///
/// ```
/// # use twocover::{Cancel, Filter, set};
/// let lengths = set::cover_array(b"abaababa", &Filter::default(), &Cancel::new())?;
/// assert_eq!(lengths, [1, 2, 3, 4, 5, 3, 7, 3]);
/// # Ok::<(), set::Error>(())
/// ```
pub fn cover_array<S: Symbol>(
    text: &[S],
    filter: &Filter,
    cancel: &Cancel,
) -> Result<Vec<u32>, Error> {
    Error::unless_fits(text.len())?;
    let allowed = lengths_within(filter, text.len());
    // All three are indexed by the length of a prefix.
    let [mut borders, mut covers, mut covered_up_to] = [(); 3].map(|()| vec![0u32; text.len() + 1]);
    let mut border = 0;
    for (end, &symbol) in (1..).zip(text) {
        if end % POSITIONS_A_POLL == 0 {
            Error::if_cancelled(cancel)?;
        }
        while border > 0 && text[border] != symbol {
            border = borders[border] as usize;
        }
        border += usize::from(end > 1 && text[border] == symbol);
        borders[end] = border as u32;

        // A shorter cover of this prefix covers its longest border too, so only one can be the shortest.
        let inherited = covers[border] as usize;
        let cover = match inherited > 0 && covered_up_to[inherited] as usize + inherited >= end {
            true => inherited,
            false if allowed.contains(&end) => end,
            false => continue,
        };
        (covers[end], covered_up_to[cover]) = (cover as u32, end as u32);
    }
    covers.remove(0);
    Ok(covers)
}
