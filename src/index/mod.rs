//! The index: a text in, tiles out, and the questions that the tiles answer.
