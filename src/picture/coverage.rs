//! Which string covers each position.
//!
//! A track is a row of columns, each of one position or of many. The strings are stacked in a
//! column by their shares of it, and what is left shows the grey of the holes behind.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use super::colours::{HOLE, PALETTE};
use super::legend::{Key, Legend};
use super::markup::{Label, MAX_TOOLTIP_COLUMNS, MONOSPACE, open_document};
use super::scale::{AXIS_HEIGHT, Scale, with_commas};
use super::{GAP, MARGIN, Percent, Profile, WIDTH};

const PERCENT_WIDTH: f64 = 52.0;
const MAX_NAME_COLUMNS: usize = 30;
/// The heights that a share is rounded to. Even splits between up to four strings are exact.
const LEVELS: i32 = 96;

pub struct Track {
    pub name: String,
    pub strings: Vec<TrackString>,
    pub profile: Profile,
    pub covered: u64,
    pub tract: Option<Range<u64>>,
}

pub struct TrackString {
    /// Equal labels get equal colours.
    pub label: String,
    pub covered: u64,
}

/// Displays as a whole SVG document.
pub struct Picture<'a> {
    tracks: &'a [Track],
    /// The strings of all tracks, in order, as the legend numbers them.
    labels: Vec<&'a str>,
    legend: Legend,
    scale: Scale,
    rows: Rows,
}

/// The vertical measures of a track.
struct Rows {
    bar: f64,
    pitch: f64,
    shows_tracts: bool,
}

impl<'a> Picture<'a> {
    /// The axis starts at `origin`.
    pub fn new(tracks: &'a [Track], origin: u64) -> Self {
        let names = tracks
            .iter()
            .map(|track| Label::new(&track.name, MAX_NAME_COLUMNS).width());
        let left = (MARGIN + names.fold(0.0, f64::max) + GAP).ceil();
        let longest = tracks
            .iter()
            .map(|track| track.profile.length())
            .max()
            .unwrap_or(0);
        let scale = Scale::new(left, WIDTH - MARGIN - PERCENT_WIDTH, longest, origin);
        let rows = match tracks.len() {
            ..=3 if scale.column_length > 1 => Rows {
                bar: 96.0,
                pitch: 108.0,
                shows_tracts: true,
            },
            ..=24 => Rows {
                bar: 20.0,
                pitch: 30.0,
                shows_tracts: true,
            },
            _ => Rows {
                bar: 10.0,
                pitch: 12.0,
                shows_tracts: false,
            },
        };
        let mut covered = BTreeMap::<&str, u64>::new();
        for string in tracks.iter().flat_map(|track| &track.strings) {
            *covered.entry(&string.label).or_default() += string.covered;
        }
        let (labels, covered): (Vec<_>, Vec<_>) = covered.into_iter().unzip();
        let mut legend = Legend::new(
            &labels,
            &covered,
            &PALETTE,
            "strings",
            WIDTH - PERCENT_WIDTH,
        );
        legend.push(Key::Note(HOLE), "hole");
        if rows.shows_tracts {
            legend.push(Key::Tract, "longest tract");
        }
        Self {
            tracks,
            labels,
            legend,
            scale,
            rows,
        }
    }

    fn draw_track(&self, out: &mut Formatter, track: &Track, top: f64) -> fmt::Result {
        let Self { scale, rows, .. } = self;
        let length = track.profile.length();
        let strings: Vec<_> = track
            .strings
            .iter()
            .map(|string| string.label.as_str())
            .collect();
        let tooltip = format!(
            "{}: {} of {length} covered by {}",
            track.name,
            track.covered,
            strings.join(" and ")
        );
        let baseline = top + rows.bar / 2.0 + 4.0;
        writeln!(
            out,
            "<g><title>{}</title>",
            Label::new(&tooltip, MAX_TOOLTIP_COLUMNS)
        )?;
        let name = Label::new(&track.name, MAX_NAME_COLUMNS);
        writeln!(
            out,
            r#"<text x="{MARGIN}" y="{baseline}"{MONOSPACE}>{name}</text>"#
        )?;
        let percent = Percent {
            part: track.covered,
            whole: length,
        };
        writeln!(
            out,
            r#"<text x="{}" y="{baseline}" text-anchor="end">{percent}</text>"#,
            WIDTH - MARGIN
        )?;
        self.draw_bar(out, track, top + rows.bar)?;
        if let Some(tract) = track.tract.as_ref().filter(|_| rows.shows_tracts) {
            let (x, y) = (scale.left + scale.width(tract.start), top + rows.bar + 2.0);
            let width = scale.width(tract.end - tract.start).max(2.0);
            writeln!(
                out,
                r#"<rect x="{x:.1}" y="{y}" width="{width:.1}" height="2"/>"#
            )?;
        }
        writeln!(out, "</g>")
    }

    /// Draws in whole columns and levels, upwards from `bottom`, which keeps the paths short.
    fn draw_bar(&self, out: &mut Formatter, track: &Track, bottom: f64) -> fmt::Result {
        let Scale {
            left,
            column_length,
            ..
        } = self.scale;
        let columns = track.profile.length().div_ceil(column_length) as usize;
        let (across, up) = (
            self.scale.width(column_length),
            -self.rows.bar / f64::from(LEVELS),
        );
        writeln!(
            out,
            r#"<g transform="matrix({across:.5} 0 0 {up:.5} {left} {bottom})">"#
        )?;
        writeln!(
            out,
            r#"<rect width="{columns}" height="{LEVELS}" fill="{HOLE}"/>"#
        )?;

        let mut stacked = vec![0.0; columns];
        let mut floor = vec![0; columns];
        for (place, string) in track.strings.iter().enumerate() {
            for (sum, fraction) in stacked
                .iter_mut()
                .zip(track.profile.fractions(place, column_length))
            {
                *sum += fraction;
            }
            let ceiling: Vec<_> = stacked.iter().map(|&sum| level(sum)).collect();
            write!(
                out,
                r#"<path fill="{}" d=""#,
                self.legend
                    .colour(self.labels.partition_point(|&label| label < &*string.label))
            )?;
            draw_band(out, &floor, &ceiling)?;
            writeln!(out, r#""/>"#)?;
            floor = ceiling;
        }
        writeln!(out, "</g>")
    }
}

/// Rounds so that a column looks empty or full only if it is, up to the error of the sums.
fn level(fraction: f32) -> i32 {
    match fraction {
        ..=0.0 => 0,
        0.99999.. => LEVELS,
        _ => ((fraction * LEVELS as f32).round() as i32).clamp(1, LEVELS - 1),
    }
}

/// Outlines each run of columns in which `ceiling` is above `floor`: out along one, back along the other.
fn draw_band(out: &mut Formatter, floor: &[i32], ceiling: &[i32]) -> fmt::Result {
    let columns: Vec<_> = (0..floor.len()).collect();
    let is_filled = |column: usize| ceiling[column] > floor[column];
    for run in columns
        .chunk_by(|&a, &b| is_filled(a) == is_filled(b))
        .filter(|run| is_filled(run[0]))
    {
        let run = run[0]..run[0] + run.len();
        write!(out, "M{} {}", run.start, floor[run.start])?;
        for step in ceiling[run.clone()].chunk_by(i32::eq) {
            write!(out, "V{}h{}", step[0], step.len())?;
        }
        for step in floor[run].chunk_by(i32::eq).rev() {
            write!(out, "V{}h-{}", step[0], step.len())?;
        }
    }
    Ok(())
}

impl Display for Picture<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let top = MARGIN + self.legend.height() + GAP;
        let axis = top + self.rows.pitch * self.tracks.len() as f64 + 2.5;
        let height = (axis + AXIS_HEIGHT + MARGIN - 4.0).ceil();
        open_document(out, height, "Which string covers each position")?;
        self.legend.draw(out)?;
        writeln!(
            out,
            r#"<text x="{}" y="{}" text-anchor="end">covered</text>"#,
            WIDTH - MARGIN,
            top - GAP - 9.5
        )?;
        for (row, track) in self.tracks.iter().enumerate() {
            self.draw_track(out, track, top + self.rows.pitch * row as f64)?;
        }
        let caption = match self.scale.column_length {
            1 => "position".to_owned(),
            length => format!(
                "position (a column shows the shares of {} positions)",
                with_commas(length)
            ),
        };
        self.scale.draw_axis(out, axis, &caption)?;
        writeln!(out, "</svg>")
    }
}
