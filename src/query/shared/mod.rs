//! What the questions have in common.

pub mod advice;
mod regions;
pub mod scope;
pub mod selection;
pub mod sets;
pub mod sorting;
pub mod spelling;
pub mod stream;
