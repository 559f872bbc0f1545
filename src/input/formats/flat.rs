//! Reads the flat files of GenBank, GenPept, EMBL and UniProt: each record's sequence, under its
//! accession and version.

use anyhow::Result;

use super::residues::Record;
use crate::input::bytes::lines::{Lines, Place, visible};

const UNITS: [&str; 4] = ["bp", "aa", "BP", "AA"];

pub fn starts(head: &[u8]) -> bool {
    let has_line = |start: &[u8]| {
        head.split(|&byte| byte == b'\n')
            .any(|line| line.starts_with(start))
    };
    let has_any = |fields: &[&[u8]]| fields.iter().any(|field| has_line(field));
    head.starts_with(b"LOCUS  ")
        || has_line("LOCUS\u{a0}".as_bytes())
        || has_line(b"LOCUS ") && has_any(&[b"DEFINITION", b"FEATURES", b"ORIGIN"])
        || has_line(b"ID   ") && has_any(&[b"AC   ", b"SQ   ", b"XX"])
}

/// What the lines above a sequence say.
#[derive(Default)]
struct Entry {
    line: u64,
    locus: String,
    accession: Option<String>,
    version: Option<String>,
    length: Option<usize>,
    /// The length stands at the end of `locus`, with no space between them.
    has_length_in_name: bool,
    /// The part of the accession that the record is, as NCBI writes it in FASTA.
    range: Option<String>,
    is_in_sequence: bool,
}

impl Entry {
    fn new(words: &[&str], line: u64) -> Self {
        let before = |units: &[&str]| {
            words
                .windows(2)
                .find(|pair| units.contains(&pair[1]))
                .map(|pair| pair[0])
        };
        let length = before(&UNITS);
        let locus = words.get(1).copied().unwrap_or_default().to_owned();
        let version = (words.get(2) == Some(&"SV"))
            .then(|| words.get(3))
            .flatten();
        Self {
            line,
            accession: version.map(|_| locus.clone()),
            version: version.map(|&version| version.to_owned()),
            length: length.and_then(|length| length.parse().ok()),
            has_length_in_name: words.get(2).is_some_and(|word| UNITS.contains(word))
                && locus.parse::<usize>().is_err(),
            locus,
            ..Self::default()
        }
    }

    fn note(&mut self, words: &[&str]) {
        match *words {
            ["ACCESSION" | "AC", accession, ref rest @ ..] if accession != "unknown" => {
                if let [.., "REGION:", range] = rest {
                    let reversed = range
                        .strip_prefix("complement(")
                        .and_then(|rest| rest.strip_suffix(')')?.split_once(".."));
                    self.range = Some(reversed.map_or_else(
                        || range.replace("..", "-"),
                        |(first, last)| format!("c{last}-{first}"),
                    ));
                }
                self.accession.get_or_insert(accession.into());
            }
            ["VERSION" | "SV", both, ..]
                if let Some((accession, version)) = both.rsplit_once('.') =>
            {
                (self.accession, self.version) = (Some(accession.into()), Some(version.into()));
            }
            ["DT", _, "sequence", "version", version] => self.version = Some(version.into()),
            _ => {}
        }
    }

    /// The feature `source` spans the whole record, and so tells where the name ends.
    fn note_feature(&mut self, line: &[u8]) {
        let line = String::from_utf8_lossy(line);
        if let ["source", range] = Vec::from_iter(line.split_whitespace())[..]
            && let Some(length) = range.strip_prefix("1..")
            && let Some(name) = self.locus.strip_suffix(length)
        {
            (self.length, self.has_length_in_name) = (length.parse().ok(), false);
            self.locus.truncate(name.len());
        }
    }

    fn name(&self) -> String {
        let accession = self.accession.as_ref().unwrap_or(&self.locus);
        let name = match &self.version {
            Some(version) if version.bytes().all(|byte| byte.is_ascii_digit()) => {
                format!("{accession}.{version}")
            }
            _ => accession.clone(),
        };
        match &self.range {
            Some(range) => format!("{name}:{range}"),
            None => name,
        }
    }

    fn end(mut self, record: &mut Record<'_>, file: &str) -> Result<()> {
        let place = Place {
            file,
            line: self.line,
        };
        if !std::mem::take(&mut self.is_in_sequence) {
            record.begin(self.name().as_bytes(), place)?;
        }
        if let Some(stated) = self.length.filter(|&stated| stated != record.length()) {
            let held = record.length();
            record.doubt(place, format_args!("the record holds {held} of its {stated} letters; download it again with its whole sequence"));
        }
        if self.has_length_in_name && self.accession.is_none() {
            record.doubt(
                place,
                "its name runs into its length, which stays in the name; put a space between them",
            );
        }
        record.end(file)
    }
}

pub fn read(mut lines: Lines<'_>, mut record: Record<'_>) -> Result<()> {
    let mut entry: Option<Entry> = None;
    while let Some(part) = lines.next_part()? {
        let (place, line) = (part.place, part.unmarked().bytes);
        if line.starts_with("LOCUS\u{a0}".as_bytes()) {
            return Err(place.error(
                "this record has no-break spaces, as from a web page; download it as a file",
            ));
        }
        let is_first = part.starts_line
            && [&b"LOCUS "[..], b"ID   "]
                .iter()
                .any(|key| line.starts_with(key));
        if part.starts_line && visible(line).starts_with(b"//") {
            entry
                .take()
                .map_or(Ok(()), |entry| entry.end(&mut record, place.file))?;
        } else if is_first && let Some(entry) = entry {
            return Err(cut_off(&entry, place));
        } else if entry.as_ref().is_some_and(|entry| entry.is_in_sequence) {
            record.extend(part)?;
        } else if let Some(entry) = entry
            .as_mut()
            .filter(|entry| entry.has_length_in_name && line.starts_with(b" "))
        {
            entry.note_feature(line);
        } else if part.starts_line && line.first().is_some_and(u8::is_ascii_uppercase) {
            let text = String::from_utf8_lossy(line);
            let words = text
                .split_whitespace()
                .map(|word| word.trim_end_matches([';', '.', ',']));
            let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
            match &mut entry {
                None if is_first => entry = Some(Entry::new(&words, place.line)),
                Some(entry) if matches!(words[0], "ORIGIN" | "SQ") => {
                    entry.is_in_sequence = true;
                    record.begin(
                        entry.name().as_bytes(),
                        Place {
                            line: entry.line,
                            ..place
                        },
                    )?;
                }
                Some(entry) => entry.note(&words),
                None if words[0] == "ORIGIN" => {
                    return Err(place.error("this record has no LOCUS line; add it"));
                }
                None => {}
            }
        }
    }
    match entry {
        Some(entry) if entry.is_in_sequence && entry.length == Some(record.length()) => {
            entry.end(&mut record, lines.label())
        }
        Some(entry) => Err(cut_off(&entry, lines.place())),
        None => Ok(()),
    }
}

fn cut_off(entry: &Entry, place: Place<'_>) -> anyhow::Error {
    place.error(format_args!(
        "the record of line {} is cut off before its `//`; copy or download the file again, \
         or give --input-format text to read it as plain text",
        entry.line
    ))
}
