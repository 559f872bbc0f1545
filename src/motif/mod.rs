//! Partial covers: the pair of strings that covers the most, and what it leaves.
