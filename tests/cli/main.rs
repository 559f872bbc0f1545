//! The built binary's command line, from outside.
#![cfg(feature = "cli")]

mod alleles;
mod check;
mod connection;
mod corpus;
mod docs;
mod files;
mod help;
mod motifs;
mod output;
mod queries;
mod regions;
mod remedies;
mod structures;
mod support;
mod units;
mod updates;
