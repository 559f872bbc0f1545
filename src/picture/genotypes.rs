//! A panel for each locus: its alleles, the reads of each, and a histogram of their lengths.

use std::fmt::{self, Display, Formatter};

use super::colours::HOLE;
use super::markup::{Label, open_document};
use super::{Allele, Alleles, MARGIN, WIDTH};

const TITLE_HEIGHT: f64 = 24.0;
const TITLE_COLUMNS: usize = 100;

pub struct Panel {
    pub title: String,
    pub tracks: Vec<Allele>,
    /// The label of each unit that the tracks number.
    pub units: Vec<String>,
    /// Of the reads that span the locus.
    pub lengths: Vec<u64>,
}

/// Displays as a whole SVG document.
pub struct Genotypes<'a>(pub &'a [Panel]);

impl Display for Genotypes<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let bodies: Vec<_> = (self.0.iter())
            .map(|panel| {
                (!panel.tracks.is_empty()).then(|| {
                    Alleles::new(&panel.tracks, &panel.units, 0).with_histogram(&panel.lengths)
                })
            })
            .collect();
        let height =
            |body: &Option<Alleles>| TITLE_HEIGHT + body.as_ref().map_or(MARGIN, Alleles::height);
        open_document(
            out,
            bodies.iter().map(height).sum(),
            "The alleles of each locus",
        )?;
        let mut top = 0.0;
        for (panel, body) in self.0.iter().zip(&bodies) {
            if top > 0.0 {
                writeln!(out, r#"<path stroke="{HOLE}" d="M0 {top}H{WIDTH}"/>"#)?;
            }
            let (y, title) = (
                top + TITLE_HEIGHT + 2.0,
                Label::new(&panel.title, TITLE_COLUMNS),
            );
            writeln!(
                out,
                r#"<text x="{MARGIN}" y="{y}" font-size="15" font-weight="bold">{title}</text>"#
            )?;
            if let Some(body) = body {
                writeln!(
                    out,
                    r#"<g transform="translate(0 {})">"#,
                    top + TITLE_HEIGHT
                )?;
                body.draw(out, "bases between the flanks")?;
                writeln!(out, "</g>")?;
            }
            top += height(body);
        }
        writeln!(out, "</svg>")
    }
}
