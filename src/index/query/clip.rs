//! Applies the length bounds of a filter by clipping each tile, so that covers are never tested one
//! by one. A tile is cut into O(1) shapes, in O(1) time.

use std::ops::{Range, RangeInclusive};

use super::lattice::Axis;
use super::shape::{Shape, shapes};
use crate::index::archive::Archive;
use crate::index::filter::Bounds;
use crate::index::linear::{Horizon, Linear};

/// Calls `visit` on shapes that together hold the proper covers whose two strings both have an
/// allowed length. The caller still has to apply `max_total` and `balanced`.
pub fn shapes_within(archive: &Archive, bounds: Bounds, visit: &mut dyn FnMut(Shape)) {
    let allowed = bounds.min_length..=bounds.max_length;
    if allowed.is_empty() {
        return;
    }
    for shape in shapes(archive) {
        if *shape.extent(shape.length).start() > bounds.max_total {
            continue;
        }
        for part in shape.with_row_lengths(allowed.clone()) {
            part.with_partner_lengths(allowed.clone(), visit);
        }
    }
}

impl Shape {
    /// The parts in which the row's string has an allowed length.
    pub fn with_row_lengths(self, allowed: RangeInclusive<i64>) -> impl Iterator<Item = Self> {
        let band = self.lattice.band;
        split(band, self.row_lengths(), allowed.clone()).filter_map(move |repeats| {
            let mut part = Self {
                length: self.length + repeats.start * band.step,
                ..self
            };
            part.lattice.band = Axis::new(band.step, repeats.end - repeats.start);
            let rows = (part.length - *allowed.start() + 1).positive_in(0..self.rows);
            let rows = (Linear::fixed(allowed.end() + 1) - part.length).positive_in(rows);
            (!rows.is_empty()).then(|| part.with_rows(rows))
        })
    }

    fn with_partner_lengths(self, allowed: RangeInclusive<i64>, visit: &mut dyn FnMut(Self)) {
        let partner = self.lattice.partner;
        for repeats in split(partner, self.extent(Linear::fixed(0)), allowed.clone()) {
            let offset = repeats.start * partner.step;
            let mut row = 0;
            while row < self.rows {
                let mut horizon = Horizon {
                    rows: self.rows - row,
                };
                let from = horizon.max(
                    self.from.starting_at(row) + offset,
                    Linear::fixed(*allowed.start()),
                );
                let to = horizon.min(
                    self.to.starting_at(row) + offset,
                    Linear::fixed(allowed.end() + 1),
                );
                if horizon.less(from, to) {
                    let mut part = Self {
                        from,
                        to,
                        ..self.with_rows(row..row + horizon.rows)
                    };
                    part.lattice.partner = Axis::new(partner.step, repeats.end - repeats.start);
                    visit(part);
                }
                row += horizon.rows;
            }
        }
    }
}

/// Splits the repeats of `extent` that overlap `allowed` into at most three ranges: the repeat that
/// starts below `allowed`, those that lie inside it, and the one that ends above it.
fn split(
    axis: Axis,
    extent: RangeInclusive<i64>,
    allowed: RangeInclusive<i64>,
) -> impl Iterator<Item = Range<i64>> {
    let ((low, high), (least, most)) = (extent.into_inner(), allowed.into_inner());
    let meeting = axis.between(least - high, most - low);
    let inside = axis.between(least - low, most - high);
    let start = inside.start.min(meeting.end);
    let end = inside.end.max(start).max(meeting.start);
    [meeting.start..start, start..end, end..meeting.end]
        .into_iter()
        .filter(|repeats| !repeats.is_empty())
}
