//! Repeat units as solid blocks, with edits as ticks and each track's structure beside it.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use super::colours::{ALERT, HOLE, INK, WIDE_PALETTE};
use super::legend::{Key, Legend};
use super::markup::{Label, MAX_TOOLTIP_COLUMNS, MONOSPACE, open_document};
use super::profile::MAX_BINS;
use super::scale::{AXIS_HEIGHT, Scale};
use super::{GAP, MARGIN, WIDTH};

/// The size at which labels are measured.
const FONT_SIZE: f64 = 12.0;
const STRAND_WIDTH: f64 = 10.0;
const HEADING_HEIGHT: f64 = 22.0;
const HEADING_COLUMNS: usize = 110;
const HISTOGRAM_HEIGHT: f64 = 44.0;
const THIN: Rows = Rows {
    bar: 3.0,
    pitch: 4.0,
    font: 0.0,
    name_columns: 0,
    structure_columns: 0,
};

/// One sequence, turned the way it is drawn.
pub struct Allele {
    name: String,
    pub length: u64,
    structure: String,
    /// The bytes of the structure that a cut must keep.
    main: Range<usize>,
    /// What it belongs to, such as the locus of a read. That is written above the first of its tracks.
    pub locus: Option<String>,
    /// It is one of many reads, and is drawn thin and without labels.
    pub is_thin: bool,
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
            is_thin: false,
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
    /// For a histogram above the axis.
    lengths: &'a [u64],
}

impl<'a> Alleles<'a> {
    /// `units` has the label of each unit, and the axis starts at `origin`.
    pub fn new(alleles: &'a [Allele], units: &[String], origin: u64) -> Self {
        let labelled = || alleles.iter().filter(|allele| !allele.is_thin);
        let rows = match labelled().count() {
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
            labelled()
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
            lengths: &[],
        }
    }

    /// Adds a histogram of these lengths, on the axis of the tracks.
    pub fn with_histogram(self, lengths: &'a [u64]) -> Self {
        Self { lengths, ..self }
    }

    fn rows(&self, allele: &Allele) -> &Rows {
        if allele.is_thin { &THIN } else { &self.rows }
    }

    fn draw_labels(&self, out: &mut Formatter, allele: &Allele, top: f64) -> fmt::Result {
        let Self { scale, rows, .. } = self;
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
        text(scale.right + GAP, allele.label(rows.structure_columns))
    }

    fn draw_track(&self, out: &mut Formatter, allele: &Allele, top: f64) -> fmt::Result {
        let (scale, rows) = (&self.scale, self.rows(allele));
        let tooltip = format!(
            "{}, {} long: {}",
            allele.name, allele.length, allele.structure
        );
        writeln!(
            out,
            "<g><title>{}</title>",
            Label::new(&tooltip, MAX_TOOLTIP_COLUMNS)
        )?;
        if !allele.is_thin {
            self.draw_labels(out, allele, top)?;
        }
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
        let (scale, rows) = (&self.scale, self.rows(allele));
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
            (rows.bar * 0.45).max(THIN.bar),
        );
        let thin = (spacing(all) / 3.0)
            .min(self.rows.bar / 7.0)
            .clamp(0.05, 1.0);
        if allele.is_thin || spacing(allele.substitutions.len()) < CROWDED {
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

    fn draw_histogram(&self, out: &mut Formatter, bottom: f64) -> fmt::Result {
        const THINNEST: f64 = 4.0;
        let (scale, mut counts) = (&self.scale, BTreeMap::<u64, usize>::new());
        let bin = (THINNEST / scale.width(1)).ceil() as u64;
        (self.lengths.iter()).for_each(|length| *counts.entry(length / bin).or_default() += 1);
        let Some(&most) = counts.values().max() else {
            return Ok(());
        };
        for (place, count) in counts {
            let height = ((HISTOGRAM_HEIGHT - GAP) * count as f64 / most as f64).max(1.5);
            let (x, y, width) = (
                scale.left + scale.width(place * bin) - scale.width(1) / 2.0,
                bottom - height,
                scale.width(bin),
            );
            writeln!(
                out,
                r#"<rect x="{x:.2}" y="{y:.1}" width="{width:.2}" height="{height:.1}" fill="{INK}"/>"#
            )?;
        }
        let above = bottom - HISTOGRAM_HEIGHT / 3.0;
        writeln!(
            out,
            r#"<text x="{MARGIN}" y="{above:.1}">reads,</text><text x="{MARGIN}" y="{bottom}">0 to {most}</text>"#
        )
    }

    /// Where the axis lies.
    fn axis(&self) -> f64 {
        let headings = (0..self.alleles.len()).filter_map(|row| self.heading(row));
        let tracks: f64 = self
            .alleles
            .iter()
            .map(|allele| self.rows(allele).pitch)
            .sum();
        let histogram = if self.lengths.is_empty() {
            0.0
        } else {
            HISTOGRAM_HEIGHT
        };
        MARGIN
            + self.legend.height()
            + GAP
            + tracks
            + HEADING_HEIGHT * headings.count() as f64
            + histogram
            + 2.5
    }

    pub(super) fn height(&self) -> f64 {
        (self.axis() + AXIS_HEIGHT + MARGIN - 4.0).ceil()
    }

    /// All but the document around it.
    pub(super) fn draw(&self, out: &mut Formatter, caption: &str) -> fmt::Result {
        let mut top = MARGIN + self.legend.height() + GAP;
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
            top += self.rows(allele).pitch;
        }
        self.draw_histogram(out, self.axis())?;
        writeln!(out, "</g>")?;
        self.scale.draw_axis(out, self.axis(), caption)
    }
}

impl Display for Alleles<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        open_document(out, self.height(), "The repeat units of each sequence")?;
        self.draw(out, "position")?;
        writeln!(out, "</svg>")
    }
}
