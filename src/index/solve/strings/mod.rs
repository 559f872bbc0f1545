//! The strings that can be in a cover, in groups, and where they occur.

pub mod borders;
pub mod copies;
pub mod groups;
