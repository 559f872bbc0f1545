//! `twocover alleles`.

mod plot;
mod rounds;
mod samples;
mod vcf;
mod write;

use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::allele::Locus;
use crate::cli::console::{self, Progress};
use crate::cli::output;
use crate::cli::output::svg::SvgFile;
use crate::input::{Catalogue, Options, Regions, Site, Source};
use crate::picture::Genotypes;
use samples::Warnings;
use write::{Format, Writer};

const EXAMPLES: &str = "\
Examples:
  twocover alleles sample.bam --reference hg38.fa --regions loci.bed
  twocover alleles *.cram --reference hg38.fa --regions loci.bed --format vcf > calls.vcf
  twocover alleles son.bam --reference hg38.fa --regions loci.bed --haploid chrX,chrY
  twocover alleles panel.fastq.gz --reference hg38.fa --region chr4:3074877-3074966 --plot htt.svg";

const LOCI: &str = "Loci";
/// A picture of more would be too tall to read.
const MOST_PANELS: usize = 200;

/// Call the one or two alleles of each repeat locus from long reads (for research)
///
/// Each read is cut between the two flanks of a locus, wherever its aligner has put an expansion or
/// clipped it. An allele is the consensus of its reads.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("loci").args(["region", "regions"]).required(true).multiple(true))]
pub struct Args {
    /// One file for each sample: BAM, CRAM or SAM, or unaligned FASTA or FASTQ of a panel; - is standard input
    #[arg(value_name = "READS", required = true)]
    reads: Vec<PathBuf>,

    /// The FASTA file that the loci lie in, and that the reads were aligned to
    #[arg(long, value_name = "REF.fa", help_heading = LOCI)]
    reference: PathBuf,

    /// The loci, as BED; its fourth column may give a name, motifs, or ID=NAME;MOTIFS=CAG,CCG
    #[arg(long, value_name = "LOCI.bed", help_heading = LOCI)]
    regions: Option<PathBuf>,

    /// One locus; positions start at 1 and END is included, as in samtools
    #[arg(long, value_name = "NAME:START-END", help_heading = LOCI)]
    region: Vec<String>,

    /// Go on without loci that are not in the reference
    #[arg(long, help_heading = LOCI)]
    skip_missing: bool,

    /// The chromosomes on which every sample has only one allele
    #[arg(long, value_name = "CHROM,...", value_delimiter = ',', help_heading = LOCI)]
    haploid: Vec<String>,

    /// How to write the calls
    #[arg(long, value_enum, default_value_t, help_heading = output::HEADING)]
    format: Format,

    /// Also draw the reads of each locus; - writes only the picture, to standard output
    #[arg(long, value_name = "FILE.svg", help_heading = output::HEADING)]
    plot: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    let file = (args.plot.as_deref())
        .map(|path| SvgFile::new(path, "--plot"))
        .transpose()?;
    let sources: Vec<_> = args
        .reads
        .iter()
        .map(|path| Source::from_path(path))
        .collect();
    let (reference, bed) = (
        Source::from_path(&args.reference),
        args.regions.as_deref().map(Source::from_path),
    );
    let pipes =
        (sources.iter().chain(&bed).chain([&reference])).filter(|&source| *source == Source::Stdin);
    ensure!(
        pipes.count() <= 1,
        "standard input can be read only once; give - once"
    );
    sources.iter().try_for_each(Source::check)?;

    let mut regions = Regions::typed(&args.region);
    if let Some(bed) = bed {
        regions = regions.and_file(bed, None)?;
    }
    (regions.flank, regions.skips_missing) = (Locus::FLANK_LENGTH as u64, args.skip_missing);
    let mut catalogue = {
        let _spinner = Progress::start("reading the loci", None);
        Catalogue::open(&reference, &regions, &mut Warnings)?
    };
    // A misspelt name would leave a chromosome diploid, with no sign of it.
    let has_loci = |name: &String| catalogue.contigs.iter().any(|(contig, _)| contig == name);
    if !args.haploid.is_empty() && !args.haploid.iter().any(has_loci) {
        console::warn(
            "no locus lies on a chromosome that --haploid names; spell them as the reference does",
        );
    }

    let options = Options {
        reference: Some(args.reference.clone()),
        ..Options::default()
    };
    let samples = samples::open_all(&sources, &options, &mut catalogue)?;
    let names: Vec<_> = samples.iter().map(|sample| &*sample.name).collect();
    let is_silent = file.as_ref().is_some_and(SvgFile::is_stdout);
    let mut writer = (!is_silent)
        .then(|| Writer::new(args.format, &names, &catalogue.contigs))
        .transpose()?;
    let plan = rounds::Plan {
        samples: &samples,
        is_haploid: &|site: &Site| args.haploid.contains(&site.contig),
        drawn_loci: file
            .as_ref()
            .map_or(0, |_| (MOST_PANELS / samples.len()).max(1)),
    };
    let mut panels = Vec::new();
    plan.call_all(&mut catalogue, &mut |site, calls| {
        panels.extend(calls.iter_mut().filter_map(|call| call.panel.take()));
        let calls: Vec<_> = calls.iter().map(|call| &call.message).collect();
        let is_haploid = (plan.is_haploid)(site);
        Ok((writer.iter_mut())
            .try_for_each(|writer| writer.push(site, is_haploid, &names, &calls))?)
    })?;
    writer.map_or(Ok(()), Writer::finish)?;
    samples.iter().for_each(samples::Sample::warn_if_unfit);
    let Some(file) = file else { return Ok(()) };
    if (plan.drawn_loci as u64) < catalogue.count {
        console::note(format_args!(
            "the picture shows the first {} of the {} loci; choose others with --region",
            plan.drawn_loci, catalogue.count
        ));
    }
    file.write(&Genotypes(&panels).to_string())
}
