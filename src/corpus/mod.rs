//! Sequences with their indexes, the snapshot format and the catalogue on disk.
