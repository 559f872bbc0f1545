//! One message for many sequences.

use anyhow::{Result, bail};

use super::console;

/// The sequences that one note is about.
#[derive(Default)]
pub struct Tally {
    first: Option<String>,
    count: u64,
}

impl Tally {
    pub fn add(&mut self, sequence: &str) {
        self.first.get_or_insert_with(|| sequence.to_owned());
        self.count += 1;
    }

    pub fn has_any(&self) -> bool {
        self.count > 0
    }

    pub fn note(&self, fact: &str, remedy: &str) {
        let Some(first) = &self.first else { return };
        match self.count - 1 {
            0 => console::note(format_args!("{fact} in '{first}'; {remedy}")),
            more => console::note(format_args!(
                "{fact} in '{first}' and {more} more; {remedy}"
            )),
        }
    }
}

/// The sequences that got an error in place of an answer.
#[derive(Default)]
pub struct Failures(u64);

impl Failures {
    pub fn add(&mut self, sequence: &str, error: &str) {
        console::error(format_args!("sequence '{sequence}': {error}"));
        self.0 += 1;
    }

    pub fn outcome(&self) -> Result<()> {
        match self.0 {
            0 => Ok(()),
            1 => bail!("1 sequence has no answer; the others were answered"),
            count => bail!("{count} sequences have no answer; the others were answered"),
        }
    }
}
