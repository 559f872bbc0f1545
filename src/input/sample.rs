//! A file of reads that is one sample: aligned or not, and with an index or without.

use anyhow::{Result, bail, ensure};

use super::alignments::{Alignments, Indexed};
use super::formats::sniff::Content;
use super::opened::Opened;
use super::{Options, Sink, Source, quote};

pub enum Reads<'a> {
    Indexed(Box<dyn Indexed>),
    /// They can be read only from start to end.
    Aligned(Box<dyn Alignments + 'a>),
    Unaligned(Unaligned<'a>),
}

pub struct Unaligned<'a> {
    opened: Opened<'a>,
    source: &'a Source,
    on_read: &'a dyn Fn(usize),
}

impl Unaligned<'_> {
    pub fn read(self, options: &Options, sink: &mut dyn Sink) -> Result<()> {
        (self.opened).read(self.source, options, self.on_read, sink)
    }
}

/// The sample's name and its reads. `check` gets the references that the header of aligned reads lists.
pub fn open<'a>(
    source: &'a Source,
    options: &Options,
    on_read: &'a dyn Fn(usize),
    check: impl FnOnce(&[(String, u64)]) -> Result<()>,
    sink: &mut dyn Sink,
) -> Result<(String, Reads<'a>)> {
    let unaligned = |opened| {
        Reads::Unaligned(Unaligned {
            opened,
            source,
            on_read,
        })
    };
    let file = match Opened::new(source, options, on_read, sink)? {
        Opened::Alignments(file) => file,
        opened @ Opened::Lines(Content::Fasta | Content::Fastq | Content::Nothing, _) => {
            return Ok((name_of(source), unaligned(opened)));
        }
        _ => bail!(
            "{} holds no reads; give BAM, CRAM, SAM, FASTA or FASTQ",
            source.label()
        ),
    };
    let samples = &file.samples().0;
    ensure!(
        samples.len() < 2,
        "{} holds more than one sample ({} and {}); part them with `samtools split`",
        source.label(),
        quote(&samples[0]),
        quote(&samples[1])
    );
    let name = samples.first().cloned().unwrap_or_else(|| name_of(source));
    // Sequencers write BAM before any alignment, and such a file lists no references.
    if file.references().is_empty() {
        return Ok((name, unaligned(Opened::Alignments(file))));
    }
    check(file.references())?;
    Ok((
        name,
        file.open_index(sink)
            .map_or(Reads::Aligned(file), Reads::Indexed),
    ))
}

/// The file's name without its endings.
fn name_of(source: &Source) -> String {
    const ENDINGS: [&[&str]; 2] = [
        &["gz", "bgz", "bz2", "xz", "zst"],
        &["bam", "cram", "sam", "fa", "fasta", "fna", "fq", "fastq"],
    ];
    let mut name = source.name();
    for endings in ENDINGS {
        if let Some((stem, ending)) = name.rsplit_once('.')
            && !stem.is_empty()
            && endings.contains(&&*ending.to_ascii_lowercase())
        {
            name.truncate(stem.len());
        }
    }
    name
}
