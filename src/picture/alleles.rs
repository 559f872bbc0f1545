//! Repeat units as solid blocks, with edits as ticks and each track's structure beside it.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use super::legend::{HOLE, INK, Key, Legend};
use super::markup::{Label, MAX_TOOLTIP_COLUMNS, MONOSPACE, open_document};
use super::profile::MAX_BINS;
use super::scale::{AXIS_HEIGHT, Scale};
use super::{GAP, MARGIN, WIDTH};

/// The size at which labels are measured.
const FONT_SIZE: f64 = 12.0;
const STRAND_WIDTH: f64 = 10.0;

/// One sequence, turned the way it is drawn.
pub struct Allele {
    name: String,
    pub length: u64,
    structure: String,
    is_reversed: bool,
    /// Each with the number of its unit.
    pub blocks: Vec<(Range<u64>, usize)>,
    ticks: Vec<u64>,
}

impl Allele {
    pub fn new(name: String, length: u64, structure: String, is_reversed: bool) -> Self {
        Self {
            name,
            length,
            structure,
            is_reversed,
            blocks: Vec::new(),
            ticks: Vec::new(),
        }
    }

    /// Takes the edits, in order. Those too close to tell apart make one tick.
    pub fn mark(&mut self, positions: impl Iterator<Item = u64>) {
        let bin_length = self.length.div_ceil(MAX_BINS).max(1);
        self.ticks = positions.collect();
        self.ticks.dedup_by_key(|position| *position / bin_length);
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
                structure_columns: 42,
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
            - widest(&|allele| Label::new(&allele.structure, rows.structure_columns))
                .max(2.0 * GAP);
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
        let mut legend = Legend::new(&labels, &covered, "units", WIDTH - MARGIN);
        legend.push(Key::Note(HOLE), "no repeat");
        if alleles.iter().any(|allele| !allele.ticks.is_empty()) {
            legend.push(Key::Tick, "edit");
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
        text(
            scale.right + GAP,
            Label::new(&allele.structure, rows.structure_columns),
        )?;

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
        self.draw_ticks(out, allele, top)?;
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

    /// They fill the foot of the bar and thin out when crowded, so that the unit's colour shows.
    fn draw_ticks(&self, out: &mut Formatter, allele: &Allele, top: f64) -> fmt::Result {
        if allele.ticks.is_empty() {
            return Ok(());
        }
        let Self { scale, rows, .. } = self;
        let spacing = scale.width(allele.length) / allele.ticks.len() as f64;
        let (width, height) = (
            (spacing / 3.0).min(rows.bar / 7.0).clamp(0.05, 1.0),
            rows.bar * 0.45,
        );
        write!(out, r#"<path stroke="{INK}" stroke-width="{width:.2}" d=""#)?;
        for &tick in &allele.ticks {
            let x = scale.left + scale.width(2 * tick + 1) / 2.0;
            write!(out, "M{x:.2} {}v-{height:.1}", top + rows.bar)?;
        }
        writeln!(out, r#""/>"#)
    }
}

impl Display for Alleles<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let top = MARGIN + self.legend.height() + GAP;
        let axis = top + self.rows.pitch * self.alleles.len() as f64 + 2.5;
        open_document(
            out,
            (axis + AXIS_HEIGHT + MARGIN - 4.0).ceil(),
            "The repeat units of each sequence",
        )?;
        self.legend.draw(out)?;
        writeln!(out, r#"<g font-size="{}"{MONOSPACE}>"#, self.rows.font)?;
        for (row, allele) in self.alleles.iter().enumerate() {
            self.draw_track(out, allele, top + self.rows.pitch * row as f64)?;
        }
        writeln!(out, "</g>")?;
        self.scale.draw_axis(out, axis, "position")?;
        writeln!(out, "</svg>")
    }
}
