//! Where a sequence was cut from, and how its positions are counted.

use std::sync::Arc;

use super::Cell;
use crate::input::{Frame, Placement};
use crate::wire::pb;

#[derive(Clone, Default)]
pub struct Place {
    pub placement: Option<Arc<Placement>>,
    pub is_absolute: bool,
}

impl Place {
    pub fn absolute(&self) -> Self {
        Self {
            is_absolute: true,
            ..self.clone()
        }
    }

    pub fn locus(&self) -> Cell<'_> {
        let locus = self
            .placement
            .as_ref()
            .and_then(|placement| placement.locus.as_deref());
        locus.map_or(Cell::Null, Cell::Text)
    }

    pub fn parent(&self) -> Option<(&str, Frame)> {
        let (name, frame) = self.placement.as_ref()?.parent.as_ref()?;
        Some((name, *frame))
    }

    /// The parent, if positions count from its start.
    pub fn reference(&self) -> Option<(&str, Frame)> {
        self.parent().filter(|_| self.is_absolute)
    }

    pub fn is_reversed(&self) -> bool {
        self.reference().is_some_and(|(_, frame)| frame.is_reversed)
    }

    /// The start of a span, as the user counts.
    pub fn start(&self, start: u64, length: u64) -> u64 {
        self.reference()
            .map_or(start, |(_, frame)| frame.outward(start, length))
    }

    pub fn span(&self, span: pb::Span) -> pb::Span {
        pb::Span {
            start: self.start(span.start, span.length),
            ..span
        }
    }
}
