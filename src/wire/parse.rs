//! A parse that crosses the wire in parts.

use prost::Message;

use super::pb::{self, parse::Unit};

/// For people, a longer unit goes by a name, or by its length and its first symbols.
pub const LONGEST_SPELLED_UNIT: u64 = 16;

impl pb::Parse {
    /// Cuts it after each item that fills `bytes`.
    pub fn into_parts(self, bytes: usize) -> Vec<Self> {
        if self.encoded_len() <= bytes {
            return vec![self];
        }
        let mut parts = Parts {
            parts: vec![Self::default()],
            bytes,
            used: 0,
        };
        parts.spread(self.units, |part| &mut part.units);
        parts.spread(self.segments, |part| &mut part.segments);
        parts.spread(self.edits, |part| &mut part.edits);
        parts.spread(self.compact, |part| &mut part.compact);
        parts.spread(self.notation, |part| &mut part.notation);
        parts.parts
    }

    /// Adds `part` to the `earlier` ones. After the last it leaves the whole in `part`, and says so.
    pub fn gather(earlier: &mut Option<Self>, part: &mut Option<Self>) -> bool {
        let mut whole = part.take().unwrap_or_default();
        if let Some(mut start) = earlier.take() {
            start.append(whole);
            whole = start;
        }
        let is_whole = !whole.has_more;
        *(if is_whole { part } else { earlier }) = Some(whole);
        is_whole
    }

    fn append(&mut self, mut more: Self) {
        self.units.append(&mut more.units);
        self.segments.append(&mut more.segments);
        self.edits.append(&mut more.edits);
        self.compact.append(&mut more.compact);
        self.notation.append(&mut more.notation);
        self.has_more = more.has_more;
    }

    /// Each segment with its unit.
    pub fn tracts(&self) -> impl DoubleEndedIterator<Item = (&pb::parse::Segment, &Unit)> {
        (self.segments.iter())
            .filter_map(|segment| Some((segment, self.units.get(segment.unit as usize)?)))
    }
}

struct Parts {
    parts: Vec<pb::Parse>,
    bytes: usize,
    used: usize,
}

impl Parts {
    fn spread<T: Message>(&mut self, items: Vec<T>, list: fn(&mut pb::Parse) -> &mut Vec<T>) {
        for item in items {
            if self.used >= self.bytes {
                let full = self.parts.len() - 1;
                self.parts[full].has_more = true;
                self.parts.push(pb::Parse::default());
                self.used = 0;
            }
            self.used += item.encoded_len() + 4;
            let last = self.parts.len() - 1;
            list(&mut self.parts[last]).push(item);
        }
    }
}
