//! Makes sure that all files of a corpus are read alike.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};

use super::reading::InputArgs;
use crate::input::{Format, Options, Reading};
pub use crate::wire::labels::reading;
use crate::wire::{labels, pb};

/// The first file of an upload, which the later ones must be read like.
#[derive(Default)]
pub struct FirstFile(Option<(String, Reading)>);

impl FirstFile {
    pub fn agree(&mut self, file: &str, reading: Reading) -> Result<()> {
        let (first_file, first) = self.0.get_or_insert_with(|| (file.to_owned(), reading));
        ensure!(
            reading.symbols == first.symbols,
            "{first_file} and {file} have different kinds of symbol; add them as two corpora"
        );
        ensure!(
            reading.fold_case == first.fold_case,
            "of {first_file} and {file}, one is upper-cased and one is not, and a corpus has one \
             rule for patterns; give --keep-case, or add them as two corpora"
        );
        first.sequence_file &= reading.sequence_file;
        Ok(())
    }

    pub fn labels(&self) -> BTreeMap<String, String> {
        let reading = self.0.as_ref().map(|first| first.1).unwrap_or_default();
        labels::of(reading)
    }
}

/// Has files read as those of a corpus were, so that their sequences can join it.
pub struct Joining {
    own: Reading,
    name: String,
    pub options: Options,
}

impl Joining {
    pub fn new(corpus: &pb::Corpus, input: &InputArgs) -> Result<Self> {
        let (own, name, mut options) = (reading(corpus), corpus.name.clone(), input.options()?);
        ensure!(
            input
                .symbols()?
                .is_none_or(|symbols| symbols == own.symbols)
                && !(options.keep_case && own.fold_case),
            "files are read as those of corpus '{name}' were; drop --symbols, --separator and --keep-case"
        );
        (options.symbols, options.keep_case) = (own.symbols, !own.fold_case);
        options.inherits_symbols = true;
        Ok(Self { own, name, options })
    }

    pub fn agree(&self, file: &str, reading: Reading) -> Result<()> {
        let Self { own, name, .. } = self;
        let splits_residues =
            reading.sequence_file && own.symbols.are_tokens() && !own.sequence_file;
        ensure!(
            reading.symbols == own.symbols && !splits_residues,
            "{file} has another kind of symbol than corpus '{name}', so nothing was changed; add it as a corpus of its own"
        );
        ensure!(
            reading.sequence_file
                || !own.sequence_file
                || self.options.format == Some(Format::Text),
            "{file} is not a sequence file as those of corpus '{name}' were, so nothing was changed; \
             give --input-format text to add it as plain text"
        );
        Ok(())
    }
}
