//! Repeat units as solid blocks, with edits as ticks and each track's structure beside it.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use super::legend::{ALERT, HOLE, INK, Key, Legend, WIDE_PALETTE};
use super::markup::{Label, MAX_TOOLTIP_COLUMNS, MONOSPACE, open_document};
use super::profile::MAX_BINS;
use super::scale::{AXIS_HEIGHT, Scale};
use super::{GAP, MARGIN, WIDTH};

/// The size at which labels are measured.
const FONT_SIZE: f64 = 12.0;
const STRAND_WIDTH: f64 = 10.0;
const HEADING_HEIGHT: f64 = 22.0;
const HEADING_COLUMNS: usize = 110;

/// One sequence, turned the way it is drawn.
pub struct Allele {
    name: String,
    pub length: u64,
    structure: String,
    /// The bytes of the structure that a cut must keep.
    main: Range<usize>,
    /// The locus that it is a read of. It is written above the first of its reads.
    pub locus: Option<String>,
    is_reversed: bool,
    /// Each with the number of its unit.
    pub blocks: Vec<(Range<u64>, usize)>,
    substitutions: Vec<u64>,
    indels: Vec<u64>,
}

impl Allele {
    pub fn new(
        name: String,
        length: u64,
        structure: String,
        main: Range<usize>,
        is_reversed: bool,
    ) -> Self {
        Self {
            name,
            length,
            structure,
            main,
            locus: None,
            is_reversed,
            blocks: Vec::new(),
            substitutions: Vec::new(),
            indels: Vec::new(),
        }
    }

    /// Takes the edits in order, and whether each is a substitution. Those too close to tell apart
    /// make one tick.
    pub fn mark(&mut self, edits: impl Iterator<Item = (u64, bool)>) {
        let bin_length = self.length.div_ceil(MAX_BINS).max(1);
        for (position, is_substitution) in edits {
            let ticks = if is_substitution {
                &mut self.substitutions
            } else {
                &mut self.indels
            };
            if ticks
                .last()
                .is_none_or(|last| last / bin_length != position / bin_length)
            {
                ticks.push(position);
            }
        }
    }

    fn label(&self, max_columns: usize) -> Label {
        Label::around(&self.structure, self.main.clone(), max_columns)
    }
}

/// The measures of a track.
struct Rows {
    bar: f64,
    pitch: f64,
    font: f64,
    name_columns: usize,
    structure_columns: usize,
}

/// Displays as a whole SVG document.
pub struct Alleles<'a> {
    alleles: &'a [Allele],
    legend: Legend,
    scale: Scale,
    rows: Rows,
    shows_strands: bool,
}

impl<'a> Alleles<'a> {
    /// `units` has the label of each unit, and the axis starts at `origin`.
    pub fn new(alleles: &'a [Allele], units: &[String], origin: u64) -> Self {
        let rows = match alleles.len() {
            ..=40 => Rows {
                bar: 14.0,
                pitch: 20.0,
                font: 11.0,
                name_columns: 20,
                structure_columns: 52,
            },
            _ => Rows {
                bar: 5.0,
                pitch: 6.0,
                font: 6.0,
                name_columns: 24,
                structure_columns: 56,
            },
        };
        let widest = |label: &dyn Fn(&Allele) -> Label| {
            alleles
                .iter()
                .map(|allele| label(allele).width())
                .fold(0.0, f64::max)
                * rows.font
                / FONT_SIZE
        };
        let shows_strands = alleles.iter().any(|allele| allele.is_reversed);
        let names = widest(&|allele| Label::new(&allele.name, rows.name_columns));
        let left = MARGIN + names + GAP + if shows_strands { STRAND_WIDTH } else { 0.0 };
        let right = WIDTH
            - MARGIN
            - GAP
            - widest(&|allele| allele.label(rows.structure_columns)).max(2.0 * GAP);
        let longest = alleles
            .iter()
            .map(|allele| allele.length)
            .max()
            .unwrap_or(0);

        let mut covered = vec![0; units.len()];
        for (range, unit) in alleles.iter().flat_map(|allele| &allele.blocks) {
            covered[*unit] += range.end - range.start;
        }
        let labels: Vec<_> = units.iter().map(String::as_str).collect();
        let mut legend = Legend::new(&labels, &covered, &WIDE_PALETTE, "units", WIDTH - MARGIN);
        legend.push(Key::Note(HOLE), "no repeat");
        if alleles
            .iter()
            .any(|allele| !allele.substitutions.is_empty())
        {
            legend.push(Key::Tick(ALERT), "substitution");
        }
        if alleles.iter().any(|allele| !allele.indels.is_empty()) {
            legend.push(Key::Tick(INK), "insertion or deletion");
        }
        Self {
            alleles,
            legend,
            scale: Scale::new(left.ceil(), right.floor(), longest, origin),
            rows,
            shows_strands,
        }
    }

    fn draw_track(&self, out: &mut Formatter, allele: &Allele, top: f64) -> fmt::Result {
        let Self { scale, rows, .. } = self;
        let tooltip = format!(
            "{}, {} long: {}",
            allele.name, allele.length, allele.structure
        );
        writeln!(
            out,
            "<g><title>{}</title>",
            Label::new(&tooltip, MAX_TOOLTIP_COLUMNS)
        )?;
        let baseline = top + rows.bar / 2.0 + rows.font * 0.35;
        let mut text = |x: f64, label: Label| {
            writeln!(out, r#"<text x="{x}" y="{baseline:.1}">{label}</text>"#)
        };
        text(MARGIN, Label::new(&allele.name, rows.name_columns))?;
        if self.shows_strands {
            text(
                scale.left - STRAND_WIDTH - 2.0,
                Label::new(if allele.is_reversed { "−" } else { "+" }, 1),
            )?;
        }
        text(scale.right + GAP, allele.label(rows.structure_columns))?;

        let mut bar = |from: f64, to: f64, colour: &str| {
            let (x, width, height) = (scale.left + from, to - from, rows.bar);
            writeln!(
                out,
                r#"<rect x="{x:.2}" y="{top}" width="{width:.2}" height="{height}" fill="{colour}"/>"#
            )
        };
        bar(0.0, scale.width(allele.length), HOLE)?;
        for (span, colour) in self.stretches(allele) {
            bar(span.start, span.end, colour)?;
        }
        self.draw_edits(out, allele, top)?;
        writeln!(out, "</g>")
    }

    /// The blocks in pixels. None is too thin to see, and one that another would hide is left out.
    fn stretches(&self, allele: &Allele) -> Vec<(Range<f64>, &'static str)> {
        const THINNEST: f64 = 0.25;
        let mut blocks: Vec<_> = allele.blocks.iter().collect();
        blocks.sort_by_key(|(range, _)| range.start);
        let mut stretches: Vec<(Range<f64>, _)> = Vec::new();
        for (range, unit) in blocks {
            let (from, to, colour) = (
                self.scale.width(range.start),
                self.scale.width(range.end),
                self.legend.colour(*unit),
            );
            match stretches.last_mut() {
                Some((last, _)) if to <= last.end => {}
                Some((last, same)) if *same == colour && from <= last.end => last.end = to,
                last => {
                    let from = last.map_or(from, |(last, _)| from.max(last.end));
                    stretches.push((from..to.max(from + THINNEST), colour));
                }
            }
        }
        stretches
    }

    /// A substitution cuts through the bar, with a white edge that sets it off from any colour. Other
    /// edits fill the bar's foot, and so do all when they are crowded, so that the unit's colour shows.
    fn draw_edits(&self, out: &mut Formatter, allele: &Allele, top: f64) -> fmt::Result {
        const CROWDED: f64 = 8.0;
        let Self { scale, rows, .. } = self;
        let mut ticks = |positions: &[u64], colour: &str, width: f64, height: f64| {
            if positions.is_empty() {
                return Ok(());
            }
            write!(
                out,
                r#"<path stroke="{colour}" stroke-width="{width:.2}" d=""#
            )?;
            for &position in positions {
                let x = scale.left + scale.width(2 * position + 1) / 2.0;
                write!(out, "M{x:.2} {}v-{height:.1}", top + rows.bar)?;
            }
            writeln!(out, r#""/>"#)
        };
        let spacing = |count: usize| scale.width(allele.length) / count as f64;
        let (all, foot) = (
            allele.substitutions.len() + allele.indels.len(),
            rows.bar * 0.45,
        );
        let thin = (spacing(all) / 3.0).min(rows.bar / 7.0).clamp(0.05, 1.0);
        if spacing(allele.substitutions.len()) < CROWDED {
            ticks(&allele.substitutions, ALERT, thin, foot)?;
        } else {
            let wide = scale.width(1).max(1.5);
            ticks(&allele.substitutions, "#fff", wide + 1.5, rows.bar)?;
            ticks(&allele.substitutions, ALERT, wide, rows.bar)?;
        }
        ticks(&allele.indels, INK, thin, foot)
    }

    /// The locus that starts with this track.
    fn heading(&self, row: usize) -> Option<&str> {
        let (locus, before) = (&self.alleles[row].locus, row.checked_sub(1));
        let is_new = before.is_none_or(|before| self.alleles[before].locus != *locus);
        locus.as_deref().filter(|_| is_new)
    }
}

impl Display for Alleles<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut top = MARGIN + self.legend.height() + GAP;
        let headings = (0..self.alleles.len()).filter_map(|row| self.heading(row));
        let axis = top
            + self.rows.pitch * self.alleles.len() as f64
            + HEADING_HEIGHT * headings.count() as f64
            + 2.5;
        open_document(
            out,
            (axis + AXIS_HEIGHT + MARGIN - 4.0).ceil(),
            "The repeat units of each sequence",
        )?;
        self.legend.draw(out)?;
        writeln!(out, r#"<g font-size="{}"{MONOSPACE}>"#, self.rows.font)?;
        for (row, allele) in self.alleles.iter().enumerate() {
            if let Some(locus) = self.heading(row) {
                top += HEADING_HEIGHT;
                let (y, label) = (top - 6.0, Label::new(locus, HEADING_COLUMNS));
                writeln!(
                    out,
                    r#"<text x="{MARGIN}" y="{y}" font-size="{FONT_SIZE}" font-weight="bold">{label}</text>"#
                )?;
            }
            self.draw_track(out, allele, top)?;
            top += self.rows.pitch;
        }
        writeln!(out, "</g>")?;
        self.scale.draw_axis(out, axis, "position")?;
        writeln!(out, "</svg>")
    }
}
