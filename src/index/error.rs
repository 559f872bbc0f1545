//! What can go wrong in building, opening or asking an index.

use crate::{MAX_TEXT_LENGTH, Span};

/// Why an [`Index`](crate::Index) could not be built, opened or asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text has more than [`MAX_TEXT_LENGTH`] symbols.
    #[error("the text has {length} symbols and the limit is {MAX_TEXT_LENGTH}; index it in parts")]
    TextTooLong {
        /// The length of the text.
        length: usize,
    },
    /// The build's flag was cancelled.
    #[error("the build was cancelled")]
    Cancelled,
    /// The bytes are not an index of this text in this release's layout.
    #[error("the stored index cannot be read ({reason}); build it again from the text")]
    BadArchive {
        /// What is wrong with them.
        reason: String,
    },
    /// No report with this text and filter passes through the cursor.
    #[error("the cursor does not belong to this report; start the report again")]
    BadCursor,
    /// A string in a question has no symbols.
    #[error("a pattern is empty; give at least one symbol")]
    EmptyPattern,
    /// A span in a question does not lie within the text.
    #[error(
        "the span with start {} and length {} runs past the end of the text, which has {text_length} \
         symbols; positions start at 0",
        span.start, span.length
    )]
    SpanPastEnd {
        /// The span.
        span: Span,
        /// The length of the text.
        text_length: usize,
    },
}
