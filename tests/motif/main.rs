//! Partial covers, through the public library and the built binary.

mod brute_force;
mod coverage;
mod search;
mod texts;
