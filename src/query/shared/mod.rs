//! What the questions have in common.

pub mod room;
pub mod selection;
pub mod sorting;
pub mod spelling;
