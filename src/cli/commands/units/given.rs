//! The units that the user gives, on the command line or in a FASTA file.

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::cli::output::symbol_count;
use crate::cli::{console, pattern};
use crate::input::{self, Format, Options, Piece, Reading, Sink, Source, Symbols};
use crate::unit::Search;
use crate::wire::pb;

#[derive(Default)]
pub struct Given {
    units: Vec<Vec<u8>>,
    /// Empty unless the units come from a file.
    pub names: Vec<String>,
}

impl Given {
    pub fn typed(units: &[OsString]) -> Self {
        Self {
            units: units
                .iter()
                .map(|unit| unit.as_encoded_bytes().to_vec())
                .collect(),
            names: Vec::new(),
        }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let options = Options {
            format: Some(Format::Fasta),
            ..Options::default()
        };
        let mut given = Self::default();
        input::read(&[Source::from_path(path)], &options, &|_| {}, &mut given)
            .context("--units-from")?;
        Ok(given)
    }

    pub fn is_empty(&self) -> bool {
        self.units.is_empty()
    }

    /// In the symbols of the sequences.
    pub fn texts(&self, symbols: Symbols) -> Result<Vec<pb::Text>> {
        let text = |unit: &Vec<u8>| {
            let text = pattern::text(unit, symbols)?;
            ensure!(
                symbol_count(&text) > 0,
                "a unit is empty; it needs a symbol"
            );
            Ok(text)
        };
        self.units
            .iter()
            .map(text)
            .collect::<Result<_>>()
            .context("--unit")
    }
}

/// It refuses early, since a genome given by mistake would otherwise be read whole.
impl Sink for Given {
    fn open(&mut self, _: &str, _: Reading) -> Result<()> {
        Ok(())
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        let most = Search::MAX_COPY_UNITS;
        ensure!(
            self.units.len() < most,
            "there are over {most} units; give fewer"
        );
        self.units.push(Vec::new());
        self.names.push(name.to_owned());
        Ok(())
    }

    fn append(&mut self, piece: Piece<'_>) -> Result<()> {
        if let (Some(unit), Some(name)) = (self.units.last_mut(), self.names.last()) {
            unit.extend(piece.as_bytes());
            let most = Search::MAX_LENGTH;
            ensure!(
                unit.len() <= most,
                "the unit '{name}' has over {most} symbols; give one copy of each unit"
            );
        }
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        if let (Some(unit), Some(name)) = (self.units.last_mut(), self.names.last()) {
            ensure!(!unit.is_empty(), "the unit '{name}' is empty; remove it");
            unit.make_ascii_uppercase();
        }
        Ok(())
    }

    fn warn(&mut self, message: String) {
        console::warn(message);
    }
}
