//! The loci to call, each with its flanks from the reference.
//!
//! With a `.fai` beside the reference, the loci stream past, and only their ends are held.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::regions::{self, Cutter, Cuttings, IndexedFasta};
use super::{Format, Known, Located, Options, Regions, Sink, Source, quote, read_all};
use crate::allele::Locus;

/// One locus of a catalogue.
pub struct Site {
    pub name: String,
    pub contig: String,
    pub range: Range<u64>,
    /// The reference's bases, and the one before them. At the start of a contig it is the one after.
    pub reference: Vec<u8>,
    pub anchor: u8,
    pub motifs: Vec<String>,
    pub locus: Locus,
}

enum Genome<'a> {
    Indexed(IndexedFasta<'a>),
    Held(Cuttings<'a>),
}

#[derive(Default)]
struct Contig {
    /// Of its loci, each list in order.
    starts: Vec<u64>,
    ends: Vec<u64>,
}

pub struct Catalogue<'a> {
    genome: Genome<'a>,
    label: String,
    by_name: HashMap<String, Contig>,
    /// The contigs that have loci, with their lengths, in the catalogue's order.
    pub contigs: Vec<(String, u64)>,
    pub count: u64,
}

impl<'a> Catalogue<'a> {
    /// `regions` must have the flanks of a [`Locus`].
    pub fn open(reference: &'a Source, regions: &'a Regions, sink: &mut dyn Sink) -> Result<Self> {
        reference.check()?;
        let indexed = reference
            .regular_path()
            .map(|path| IndexedFasta::open(path, regions, sink));
        let genome = match indexed.transpose()?.flatten() {
            Some(fasta) => Genome::Indexed(fasta),
            None => {
                let options = Options {
                    format: Some(Format::Fasta),
                    ..Options::default()
                };
                let mut cutter = Cutter::new(regions, sink, options.limits)?;
                read_all(
                    std::slice::from_ref(reference),
                    None,
                    &options,
                    &|_| {},
                    &mut cutter,
                )
                .context("--reference")?;
                Genome::Held(cutter.cuttings)
            }
        };
        let (known, label) = (genome.known(), reference.label());
        let survey = known
            .survey()
            .with_context(|| format!("a locus is not in the reference {label}"))?;
        survey
            .warning
            .into_iter()
            .for_each(|warning| sink.warn(warning));
        let (mut by_name, mut contigs) = (HashMap::<String, Contig>::new(), Vec::new());
        known.for_each(&mut |region| {
            // A fault must show before the first row is written.
            Locus::new(&[], &[])
                .motifs(&region.motifs)
                .with_context(|| format!("the motifs of {}", quote(name(&region))))?;
            let contig = by_name.entry(region.parent).or_insert_with_key(|name| {
                contigs.push((name.clone(), known.length(name).unwrap_or(0)));
                Contig::default()
            });
            contig.starts.push(region.core.start);
            contig.ends.push(region.core.end);
            Ok(())
        })?;
        for contig in by_name.values_mut() {
            contig.starts.sort_unstable();
            contig.ends.sort_unstable();
        }
        Ok(Self {
            genome,
            label,
            by_name,
            contigs,
            count: survey.count,
        })
    }

    /// Fails unless a file whose header lists these references was aligned to this one.
    pub fn check_header(&self, file: &str, references: &[(String, u64)]) -> Result<()> {
        const REMEDY: &str = "give the reference that the reads were aligned to";
        let lengths: HashMap<_, _> = references
            .iter()
            .map(|(name, length)| (name, *length))
            .collect();
        for (name, length) in &self.contigs {
            let (shown, reference) = (quote(name), &self.label);
            let example = references
                .first()
                .map_or(String::new(), |(name, _)| quote(name));
            let listed = lengths.get(name).with_context(|| {
                format!("{file} has no sequence {shown} in its header (its first is {example}), but {reference} and the loci do; {REMEDY}")
            })?;
            ensure!(
                listed == length,
                "{shown} has {listed} bases in the header of {file}, and {length} in {reference}; {REMEDY}"
            );
        }
        Ok(())
    }

    pub fn for_each(&mut self, each: &mut dyn FnMut(Site) -> Result<()>) -> Result<()> {
        let by_name = &self.by_name;
        let mut each = |region: Located, letters: &[u8]| {
            let contig = by_name
                .get(&region.parent)
                .context("the loci changed while they were read")?;
            each(contig.site(region, letters)?)
        };
        match &mut self.genome {
            Genome::Indexed(fasta) => fasta.for_each(&Options::default(), &mut each),
            Genome::Held(held) => held.known.for_each(&mut |region| {
                let letters = held.letters(&region);
                each(region, letters)
            }),
        }
    }
}

impl Genome<'_> {
    fn known(&self) -> &Known<'_> {
        match self {
            Self::Indexed(fasta) => &fasta.known,
            Self::Held(held) => &held.known,
        }
    }
}

fn name(region: &Located) -> String {
    // A fourth column that holds motifs is no name.
    let is_name = |name: &&String| regions::motifs(name).is_empty() && !name.starts_with('(');
    let position = || {
        format!(
            "{}:{}-{}",
            region.parent,
            region.core.start + 1,
            region.core.end
        )
    };
    region
        .locus
        .as_ref()
        .filter(is_name)
        .map_or_else(position, String::clone)
}

impl Contig {
    /// `letters` are the region's, with its flanks.
    fn site(&self, region: Located, letters: &[u8]) -> Result<Site> {
        let name = name(&region);
        let Located {
            parent: contig,
            core: range,
            frame,
            motifs,
            ..
        } = region;

        // A neighbour may have any length in a read, so a flank stops there. A locus of no length is
        // not its own neighbour.
        let itself = u64::from(range.is_empty());
        let before = self.ends[..self
            .ends
            .partition_point(|&end| end + itself <= range.start)]
            .last();
        let after = self.starts.get(
            self.starts
                .partition_point(|&start| start < range.end + itself),
        );
        let [left, right] = [
            before.map(|end| range.start - end),
            after.map(|start| start - range.end),
        ]
        .map(|room| {
            room.map_or(usize::MAX, |room| {
                (room as usize).max(Locus::MIN_FLANK_LENGTH)
            })
        });

        let letters = letters.to_ascii_uppercase();
        let (before, rest) = letters.split_at((range.start - frame.start) as usize);
        let (reference, after) = rest.split_at((range.end - range.start) as usize);
        let locus = Locus::new(
            &before[before.len().saturating_sub(left)..],
            &after[..after.len().min(right)],
        );
        let locus = locus.reference(reference).motifs(&motifs)?;
        Ok(Site {
            anchor: before.last().or(after.first()).copied().unwrap_or(b'N'),
            reference: reference.to_vec(),
            name,
            contig,
            range,
            motifs,
            locus,
        })
    }
}
