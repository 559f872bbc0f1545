//! Finds the regions that a read touches, in O(log n) for each, however long some regions are.

use std::collections::HashMap;
use std::ops::Range;

use super::Near;

/// An index cannot tell places apart that are closer.
const INDEX_GRAIN: u64 = 1 << 14;

/// Numbered regions on any references.
pub struct Targets<'a>(hashbrown::HashMap<&'a [u8], Overlaps>);

impl<'a> Targets<'a> {
    pub fn new(regions: impl Iterator<Item = (&'a str, Range<u64>)>) -> Self {
        let mut listed = HashMap::<&[u8], Vec<_>>::new();
        for (number, (reference, range)) in regions.enumerate() {
            listed
                .entry(reference.as_bytes())
                .or_default()
                .push((number, range));
        }
        Self(
            listed
                .into_iter()
                .map(|(name, ranges)| (name, Overlaps::new(ranges)))
                .collect(),
        )
    }

    pub fn on(&self, reference: Option<&[u8]>) -> Option<&Overlaps> {
        self.0.get(reference?)
    }

    /// The parts to read of a file with these references.
    pub fn near(&self, references: &[(String, u64)]) -> Vec<Near> {
        let near = |(reference, (name, _)): (_, &(String, u64))| {
            let ranges = self.0.get(name.as_bytes())?.clusters(INDEX_GRAIN);
            Some(Near { reference, ranges })
        };
        references.iter().enumerate().filter_map(near).collect()
    }
}

struct Node {
    range: Range<u64>,
    number: usize,
    /// The furthest end in its subtree.
    reach: u64,
}

/// A balanced tree that is laid out by start: the root of each slice is its middle.
pub struct Overlaps(Vec<Node>);

impl Overlaps {
    fn new(numbered: Vec<(usize, Range<u64>)>) -> Self {
        fn fill(nodes: &mut [Node]) -> u64 {
            let (before, rest) = nodes.split_at_mut(nodes.len() / 2);
            let Some((root, after)) = rest.split_first_mut() else {
                return 0;
            };
            root.reach = root.range.end.max(fill(before)).max(fill(after));
            root.reach
        }
        let mut nodes = Vec::from_iter(numbered.into_iter().map(|(number, range)| Node {
            range,
            number,
            reach: 0,
        }));
        nodes.sort_by_key(|node| node.range.start);
        fill(&mut nodes);
        Self(nodes)
    }

    /// Replaces `numbers` with those of the regions that overlap `range` or abut on it.
    pub fn find(&self, range: &Range<u64>, numbers: &mut Vec<usize>) {
        fn visit(nodes: &[Node], range: &Range<u64>, numbers: &mut Vec<usize>) {
            let (before, rest) = nodes.split_at(nodes.len() / 2);
            if let Some((root, after)) = rest
                .split_first()
                .filter(|(root, _)| root.reach >= range.start)
            {
                visit(before, range, numbers);
                if root.range.start <= range.end {
                    numbers.extend((root.range.end >= range.start).then_some(root.number));
                    visit(after, range, numbers);
                }
            }
        }
        numbers.clear();
        visit(&self.0, range, numbers);
    }

    /// The regions in order, joined wherever they are at most `gap` apart.
    fn clusters(&self, gap: u64) -> Vec<Range<u64>> {
        let mut clusters = Vec::from_iter(
            self.0
                .iter()
                .map(|node| node.range.start..node.range.end + gap),
        );
        crate::text::merge_ranges(&mut clusters);
        clusters.iter_mut().for_each(|cluster| cluster.end -= gap);
        clusters
    }
}
