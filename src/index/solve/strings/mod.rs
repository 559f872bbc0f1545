//! The strings that can be part of a cover, sorted into groups, and where they occur. Finding the
//! groups takes O(n log n) for each reference position.

pub mod borders;
pub mod copies;
pub mod groups;
pub mod hole_list;
