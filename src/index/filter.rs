//! The filter that restricts a question to covers of certain lengths.

/// Selects the covers that a question is about. The default lets every proper cover pass. Bounds
/// are inclusive.
///
/// ```
/// let short_and_even = twocover::Filter {
///     max_total_length: Some(12),
///     balanced: true,
///     ..Default::default()
/// };
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Filter {
    /// The greatest allowed sum of the two lengths.
    pub max_total_length: Option<usize>,
    /// The least allowed length of each of the two strings.
    pub min_string_length: Option<usize>,
    /// The greatest allowed length of each of the two strings.
    pub max_string_length: Option<usize>,
    /// Only pairs of equal length: the balanced 2-covers of Radoszewski and Straszyński.
    pub balanced: bool,
    /// Also report and count the pairs of a 1-cover with each distinct substring, itself included.
    /// If any such pair is within the bounds, the query first sorts the suffixes of the text. That
    /// takes linear time, and up to 20 bytes a symbol.
    pub expand_one_covers: bool,
}

/// A filter with every bound filled in, and lowered to what the text and the other bounds allow.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub min_length: i64,
    pub max_length: i64,
    pub max_total: i64,
    pub balanced: bool,
}

impl Filter {
    pub(super) fn bounds(&self, text_length: usize) -> Bounds {
        let at_most =
            |bound: Option<usize>, cap: usize| bound.map_or(cap, |bound| bound.min(cap)) as i64;
        let min_length = self
            .min_string_length
            .unwrap_or(1)
            .clamp(1, text_length + 1) as i64;
        let max_total = at_most(self.max_total_length, 2 * text_length);
        let room = if self.balanced {
            max_total / 2
        } else {
            max_total - min_length
        };
        let max_length = at_most(self.max_string_length, text_length).min(room);
        Bounds {
            min_length,
            max_length,
            max_total,
            balanced: self.balanced,
        }
    }
}
