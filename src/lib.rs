//! Exact 2-covers of strings.

mod cancel;
mod index;
pub mod motif;
mod text;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod corpus;
#[cfg(feature = "cli")]
mod input;
#[cfg(feature = "cli")]
mod server;

pub use cancel::Cancel;
pub use index::{ARCHIVE_LAYOUT, Cover, Cursor, Error, Filter, Index, Kind, Lengths, Report};
pub use text::{MAX_TEXT_LENGTH, Pattern, Span, Symbol};

/// Entry points for the fuzz targets.
#[cfg(all(fuzzing, feature = "cli"))]
#[doc(hidden)]
pub mod fuzzing {
    pub use crate::input::fuzzing::readers;
    pub use crate::server::fuzzing::{snapshot, tokens};
}
