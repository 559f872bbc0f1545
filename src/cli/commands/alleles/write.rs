//! The output formats of `alleles`.

use std::io;

use super::vcf::Vcf;
use crate::cli::output::{self, Cell, Column, Rows};
use crate::input::Site;
use crate::table::alleles;
use crate::wire::pb::call_alleles_response::{Allele, Result as Called};

/// A row has two structures.
const TABLE_COLUMNS: usize = 130;

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Aligned columns, for people; long structures are cut
    #[default]
    Table,
    /// Tab-separated, with a header line; lists have one value for each allele
    Tsv,
    /// One object for each sample and locus
    Json,
    /// One record for each locus, with all samples
    Vcf,
    /// An Arrow IPC stream
    Arrow,
    /// A Parquet file
    Parquet,
}

pub enum Writer {
    Table(Rows),
    Data(Rows),
    Vcf(Vcf),
}

impl Writer {
    pub fn new(
        format: Format,
        samples: &[&str],
        contigs: &[(String, u64)],
    ) -> anyhow::Result<Self> {
        use output::Format::{Arrow, Json, Parquet, Table, Tsv};
        let table = [
            Column::table("SAMPLE").elastic(),
            Column::table("LOCUS").elastic(),
            Column::table("LENGTHS"),
            Column::table("READS"),
            Column::table("ASIDE"),
            Column::table("LONGER READ"),
            Column::table("ALLELE 1").elastic(),
            Column::table("ALLELE 2").elastic(),
        ];
        let data = |format| Rows::of_answer(format, &alleles::columns(true, false)).map(Self::Data);
        match format {
            Format::Table => Ok(Self::Table(Rows::new(Table, &table).within(TABLE_COLUMNS))),
            Format::Tsv => data(Tsv),
            Format::Json => data(Json),
            Format::Arrow => data(Arrow),
            Format::Parquet => data(Parquet),
            Format::Vcf => Ok(Self::Vcf(Vcf::new(samples, contigs)?)),
        }
    }

    pub fn push(
        &mut self,
        site: &Site,
        is_haploid: bool,
        samples: &[&str],
        calls: &[&Called],
    ) -> io::Result<()> {
        let mut each = samples.iter().zip(calls);
        match self {
            Self::Table(rows) => {
                each.try_for_each(|(sample, called)| push_table(rows, sample, called))
            }
            Self::Data(rows) => {
                each.try_for_each(|(sample, called)| alleles::push(rows, sample, called))
            }
            Self::Vcf(vcf) => vcf.push(site, is_haploid, calls),
        }
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::Table(rows) | Self::Data(rows) => rows.finish(),
            Self::Vcf(vcf) => vcf.finish(),
        }
    }
}

pub fn length(bases: u64, is_lower_bound: bool) -> String {
    format!("{}{bases}", if is_lower_bound { "≥" } else { "" })
}

fn push_table(rows: &mut Rows, sample: &str, called: &Called) -> io::Result<()> {
    let both =
        |value: fn(&Allele) -> String| Vec::from_iter(called.alleles.iter().map(value)).join("/");
    let longer = (called.longer_reads.first()).map(|read| length(read.length, read.lower_bound));
    let structures: Vec<_> = (called.alleles.iter())
        .map(|allele| alleles::brief(&allele.structure))
        .collect();
    let structure = |place: usize| match structures.get(place) {
        Some(structure) if structure.text.is_empty() => Cell::Shown("empty"),
        Some(structure) => structure.cell(),
        None if place == 0 => Cell::Shown("no call"),
        None => Cell::Null,
    };
    rows.push(&[
        Cell::Text(sample),
        Cell::Text(&called.locus),
        Cell::unless_empty(&both(|allele| length(allele.length, allele.lower_bound))),
        Cell::unless_empty(&both(|allele| allele.reads.to_string())),
        Cell::Number(called.set_aside),
        Cell::unless_empty(&longer.unwrap_or_default()),
        structure(0),
        structure(1),
    ])
}
