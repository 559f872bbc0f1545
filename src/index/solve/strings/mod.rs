//! The strings that can be in a cover, in groups, and where they occur. Finding them takes
//! O(n log n) for each reference position.

pub mod borders;
pub mod copies;
pub mod groups;
pub mod hole_list;
