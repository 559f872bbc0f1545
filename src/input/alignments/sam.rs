//! Reads SAM, with or without its header.

use anyhow::{Context, Result};
use noodles_sam as sam;

use super::{Alignments, Each};
use crate::input::bytes::lines::Lines;

const MAX_LINE_BYTES: usize = 1 << 28;
const ADVICE: &str = "mend the file, or give --input-format text if it is not SAM";

pub struct Sam<'a> {
    lines: Lines<'a>,
    references: Vec<(String, u64)>,
    samples: Samples,
    /// The line that was read last, which is not yet passed on.
    line: Vec<u8>,
}

/// A reference sequence, as a header lists it.
pub struct Listed {
    pub name: String,
    pub length: u64,
    pub md5: Option<String>,
}

/// The first two different sample names of a header's read groups.
#[derive(Default)]
pub struct Samples(pub Vec<String>);

impl Samples {
    pub fn add(&mut self, line: &str) {
        let name = tag(line, "@RG", "SM:")
            .map(str::trim)
            .filter(|name| !name.is_empty());
        if let Some(name) =
            name.filter(|name| self.0.len() < 2 && !self.0.iter().any(|known| known == name))
        {
            self.0.push(name.to_owned());
        }
    }
}

/// Some tools write spaces in place of the tabs.
fn tag<'a>(line: &'a str, code: &str, name: &str) -> Option<&'a str> {
    let separator = if line.contains('\t') { '\t' } else { ' ' };
    (line.strip_prefix(code)?.split(separator)).find_map(|tag| tag.trim_start().strip_prefix(name))
}

impl Listed {
    pub fn of_line(line: &str) -> Option<Self> {
        let tag = |name| tag(line, "@SQ", name);
        Some(Self {
            name: tag("SN:")?.to_owned(),
            length: tag("LN:")?.trim().parse::<u32>().ok()?.into(),
            md5: tag("M5:").map(|md5| md5.trim().to_owned()),
        })
    }
}

pub fn looks_like_sam(head: &[u8]) -> bool {
    let is_number = |field: &[u8]| !field.is_empty() && field.iter().all(u8::is_ascii_digit);
    let is_cigar = |field: &[u8]| {
        field == b"*"
            || field.last().is_some_and(|last| b"MIDNSHP=X".contains(last))
                && field[0].is_ascii_digit()
    };
    let is_header = |line: &[u8]| {
        let is_known = [b"@HD", b"@SQ", b"@PG", b"@RG", b"@CO"]
            .iter()
            .any(|code| line.starts_with(*code));
        is_known && line.get(3).is_none_or(u8::is_ascii_whitespace)
    };
    // A read of FASTQ can be called HD or CO, so such a line alone proves nothing.
    let mut has_header = false;
    for line in head
        .split(|&byte| byte == b'\n')
        .filter(|line| !line.is_empty())
    {
        match Vec::from_iter(line.splitn(11, |&byte| byte == b'\t'))[..] {
            [b"@HD" | b"@SQ" | b"@PG" | b"@RG", tag, ..] if tag.get(2) == Some(&b':') => {
                return true;
            }
            _ if is_header(line) => has_header = true,
            [_, flags, _, start, quality, cigar, _, _, _, _, ..] => {
                return [flags, start, quality].into_iter().all(is_number) && is_cigar(cigar);
            }
            _ => return false,
        }
    }
    has_header
}

impl<'a> Sam<'a> {
    pub fn open(mut lines: Lines<'a>) -> Result<Self> {
        let (mut line, mut references, mut samples) = (Vec::new(), Vec::new(), Samples::default());
        while lines
            .next_line(&mut line, MAX_LINE_BYTES, ADVICE)?
            .is_some()
            && is_skipped(&line)
        {
            let line = String::from_utf8_lossy(&line);
            samples.add(&line);
            references.extend(Listed::of_line(&line).map(|listed| (listed.name, listed.length)));
        }
        Ok(Self {
            lines,
            references,
            samples,
            line,
        })
    }
}

fn is_skipped(line: &[u8]) -> bool {
    line.starts_with(b"@") || line.trim_ascii().is_empty() || line == b"\x1a"
}

impl Alignments for Sam<'_> {
    fn label(&self) -> String {
        self.lines.label().to_owned()
    }

    fn references(&self) -> &[(String, u64)] {
        &self.references
    }

    fn samples(&self) -> &Samples {
        &self.samples
    }

    fn for_each(&mut self, each: &mut Each<'_>) -> Result<()> {
        let mut record = sam::Record::default();
        loop {
            if !is_skipped(&self.line) {
                let place = self.lines.place();
                let read = sam::io::Reader::new(self.line.trim_ascii()).read_record(&mut record);
                if read.is_err()
                    || memchr::memchr_iter(b'\t', &self.line).nth(9).is_none()
                    || record.flags().is_err()
                {
                    return Err(place.error(format_args!(
                        "this is no SAM record of eleven fields; {ADVICE}"
                    )));
                }
                each(
                    &record,
                    record.reference_sequence_name().map(|name| &**name),
                )
                .with_context(|| place.to_string())?;
            }
            if (self
                .lines
                .next_line(&mut self.line, MAX_LINE_BYTES, ADVICE)?)
            .is_none()
            {
                return Ok(());
            }
        }
    }
}
