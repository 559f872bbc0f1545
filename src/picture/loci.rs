//! The loci of long sequences, coloured by period, with the structures of the longest above them.

use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use super::colours::{HOLE, INK, PALETTE};
use super::legend::{Key, Legend};
use super::markup::{Label, MAX_TOOLTIP_COLUMNS, MONOSPACE, open_document};
use super::profile::MAX_BINS;
use super::scale::{AXIS_HEIGHT, Scale, with_commas};
use super::{GAP, MARGIN, WIDTH};

/// The greatest period of each colour.
const PERIODS: [(u64, &str); 5] = [
    (1, "period 1"),
    (6, "2 to 6"),
    (30, "7 to 30"),
    (100, "31 to 100"),
    (u64::MAX, "over 100"),
];
const BAR: f64 = 14.0;
const LINE: f64 = 13.0;
const FONT_SIZE: f64 = 10.0;
/// Labels are measured at a font size of 12.
const FONT_SCALE: f64 = FONT_SIZE / 12.0;
const MAX_LABEL_LINES: usize = 4;
const LABEL_COLUMNS: usize = 28;
const NAME_COLUMNS: usize = 20;

/// One sequence. Of loci too close to tell apart it keeps the longest.
pub struct LociTrack {
    name: String,
    pub length: u64,
    by_bin: BTreeMap<u64, Locus>,
}

struct Locus {
    range: Range<u64>,
    period: u64,
    label: Label,
}

impl Locus {
    fn length(&self) -> u64 {
        self.range.end - self.range.start
    }
}

impl LociTrack {
    pub fn new(name: String, length: u64) -> Self {
        let by_bin = BTreeMap::new();
        Self {
            name,
            length,
            by_bin,
        }
    }

    /// `main` is the bytes of the structure that a cut must keep.
    pub fn add(&mut self, range: Range<u64>, period: u64, structure: &str, main: Range<usize>) {
        let bin = range.start / self.length.div_ceil(MAX_BINS).max(1);
        if (self.by_bin.get(&bin)).is_none_or(|known| known.length() < range.end - range.start) {
            let label = Label::around(structure, main, LABEL_COLUMNS);
            self.by_bin.insert(
                bin,
                Locus {
                    range,
                    period,
                    label,
                },
            );
        }
    }
}

/// Displays as a whole SVG document.
pub struct LociPicture<'a> {
    tracks: &'a [LociTrack],
    legend: Legend,
    scale: Scale,
    origin: u64,
}

/// A label's place above its track. The line 0 is the lowest.
struct Placed<'a> {
    locus: &'a Locus,
    line: usize,
    /// Where its leader meets the bar.
    foot: f64,
    span: Range<f64>,
}

impl<'a> LociPicture<'a> {
    /// The axis starts at `origin`.
    pub fn new(tracks: &'a [LociTrack], origin: u64) -> Self {
        let mut legend = Legend::empty(WIDTH - MARGIN);
        for ((_, label), colour) in PERIODS.into_iter().zip(PALETTE) {
            legend.push(Key::Note(colour), label);
        }
        let names = tracks
            .iter()
            .map(|track| Label::new(&track.name, NAME_COLUMNS).width());
        let left = MARGIN + names.fold(0.0, f64::max) * FONT_SCALE + GAP;
        let longest = tracks.iter().map(|track| track.length).max().unwrap_or(0);
        Self {
            tracks,
            legend,
            scale: Scale::new(left.ceil(), WIDTH - 2.0 * MARGIN - GAP, longest, origin),
            origin,
        }
    }

    /// The longest loci get labels, as long as no label or leader crosses another label.
    fn labels(&self, track: &'a LociTrack) -> Vec<Placed<'a>> {
        let mut loci: Vec<_> = track.by_bin.values().collect();
        loci.sort_by_key(|locus| Reverse(locus.length()));
        let mut placed: Vec<Placed> = Vec::new();
        for locus in loci {
            let foot =
                self.scale.left + self.scale.width(locus.range.start + locus.range.end) / 2.0;
            let width = locus.label.width() * FONT_SCALE;
            let start = (foot - width / 2.0).clamp(MARGIN, WIDTH - MARGIN - width);
            let span = start - GAP / 2.0..start + width + GAP / 2.0;
            let is_free = |&line: &usize| {
                placed.iter().all(|other| match other.line.cmp(&line) {
                    Ordering::Equal => other.span.end <= span.start || span.end <= other.span.start,
                    Ordering::Less => !other.span.contains(&foot),
                    Ordering::Greater => !span.contains(&other.foot),
                })
            };
            if let Some(line) = (0..MAX_LABEL_LINES).find(is_free) {
                placed.push(Placed {
                    locus,
                    line,
                    foot,
                    span,
                });
            }
        }
        placed
    }

    fn draw_track(
        &self,
        out: &mut Formatter,
        track: &LociTrack,
        labels: &[Placed],
        top: f64,
    ) -> fmt::Result {
        const THINNEST: f64 = 0.8;
        let (scale, name) = (&self.scale, Label::new(&track.name, NAME_COLUMNS));
        let (left, width, baseline) = (scale.left, scale.width(track.length), top + 10.5);
        writeln!(out, r#"<text x="{MARGIN}" y="{baseline}">{name}</text>"#)?;
        writeln!(
            out,
            r#"<rect x="{left}" y="{top}" width="{width:.2}" height="{BAR}" fill="{HOLE}"/>"#
        )?;
        for Locus {
            range,
            period,
            label,
        } in track.by_bin.values()
        {
            let class = PERIODS.iter().take_while(|(most, _)| most < period).count();
            let (x, colour) = (left + scale.width(range.start), PALETTE[class]);
            let width = scale.width(range.end - range.start).max(THINNEST);
            let place = format!(
                "{}, from {}: ",
                track.name,
                with_commas(self.origin + range.start)
            );
            let place = Label::new(&place, MAX_TOOLTIP_COLUMNS);
            writeln!(
                out,
                r#"<rect x="{x:.2}" y="{top}" width="{width:.2}" height="{BAR}" fill="{colour}"><title>{place}{label}</title></rect>"#
            )?;
        }
        for Placed {
            locus,
            line,
            foot,
            span,
        } in labels
        {
            let (x, y, label) = (
                span.start + GAP / 2.0,
                top - 4.0 - LINE * *line as f64,
                &locus.label,
            );
            writeln!(
                out,
                r#"<path stroke="{INK}" stroke-width="0.5" d="M{foot:.1} {top}V{y}"/>"#
            )?;
            writeln!(out, r#"<text x="{x:.1}" y="{}">{label}</text>"#, y - 3.0)?;
        }
        Ok(())
    }
}

impl Display for LociPicture<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let (mut bottom, mut rows) = (MARGIN + self.legend.height(), Vec::new());
        for track in self.tracks {
            let labels = self.labels(track);
            let lines = labels.iter().map(|label| label.line + 1).max().unwrap_or(0);
            bottom += GAP + LINE * lines as f64 + BAR;
            rows.push((track, labels, bottom - BAR));
        }
        let axis = bottom + GAP + 0.5;
        open_document(
            out,
            (axis + AXIS_HEIGHT + MARGIN - 4.0).ceil(),
            "The tandem repeats of each sequence",
        )?;
        self.legend.draw(out)?;
        writeln!(out, r#"<g font-size="{FONT_SIZE}"{MONOSPACE}>"#)?;
        for (track, labels, top) in rows {
            self.draw_track(out, track, &labels, top)?;
        }
        writeln!(out, "</g>")?;
        self.scale.draw_axis(out, axis, "position")?;
        writeln!(out, "</svg>")
    }
}
