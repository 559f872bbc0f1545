//! Reads and writes FASTA.

use std::io::Write;

use anyhow::{Result, ensure};

use super::lines::{Lines, visible};
use super::residues::{Record, first_word, is_comment, is_residue};
use super::{Piece, Reading, Sink, quote};

const LINE_LETTERS: usize = 60;

pub(super) fn read(mut lines: Lines<'_>, mut record: Record<'_>) -> Result<()> {
    let mut in_sequence_line = false;
    while let Some(part) = lines.next_part()? {
        if part.starts_line {
            in_sequence_line = false;
            match visible(part.bytes) {
                [b'>', header @ ..] => {
                    if record.has_begun() {
                        record.end(part.place.file)?;
                    }
                    record.begin(first_word(header), part.place)?;
                }
                [] if part.ends_line => {}
                line if is_comment(line) => {}
                _ if !record.has_begun() => record.skip_title(part.place),
                _ => in_sequence_line = true,
            }
        }
        if in_sequence_line {
            record.extend(part)?;
        }
    }
    if record.has_begun() {
        record.end(lines.label())?;
    }
    Ok(())
}

/// Writes the sequences that it is given as FASTA, and refuses what would not read back the same.
pub struct Writer<W> {
    out: W,
    name: String,
    column: usize,
}

impl<W> Writer<W> {
    pub fn new(out: W) -> Self {
        Self {
            out,
            name: String::new(),
            column: 0,
        }
    }
}

impl<W: Write> Sink for Writer<W> {
    fn open(&mut self, _: &str, reading: Reading) -> Result<()> {
        ensure!(
            !reading.symbols.are_tokens(),
            "FASTA cannot hold tokens; drop --fasta"
        );
        Ok(())
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        ensure!(
            !name.is_empty() && !name.contains(|c: char| c == ' ' || c.is_control()),
            "a FASTA header cannot hold the name {}; drop --fasta",
            quote(name)
        );
        name.clone_into(&mut self.name);
        Ok(writeln!(self.out, ">{name}")?)
    }

    fn append(&mut self, piece: Piece<'_>) -> Result<()> {
        let mut letters = piece.as_bytes();
        ensure!(
            letters.iter().all(|&letter| is_residue(letter)),
            "{} has symbols that are not sequence letters; drop --fasta",
            quote(&self.name)
        );
        while let Some((line, rest)) = letters.split_at_checked(LINE_LETTERS - self.column) {
            self.out.write_all(line)?;
            self.out.write_all(b"\n")?;
            (letters, self.column) = (rest, 0);
        }
        self.column += letters.len();
        Ok(self.out.write_all(letters)?)
    }

    fn end(&mut self) -> Result<()> {
        if std::mem::take(&mut self.column) > 0 {
            writeln!(self.out)?;
        }
        Ok(())
    }

    fn warn(&mut self, _: String) {}
}
