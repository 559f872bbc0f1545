//! The lower envelope of a changing set of intervals. Each interval of columns has a value, and a
//! column gets the least value among the intervals that contain it. The intervals change from row
//! to row, and the result is reported as rectangles of equal value.
//!
//! The structure is a segment tree over the columns. A *block* is a node whose columns all have one
//! value while those of its parent do not, taken through as many rows as that lasts.
//!
//! ```text
//!     columns   0 1 2 3 4 5 6 7
//!     row 0     2 2 2 2 5 5 7 7      four blocks: columns 0..4 in both rows, 4..6 in row 0,
//!     row 1     2 2 2 2 7 7 7 7      6..8 in row 0, and 4..8 in row 1
//! ```
//!
//! For w columns, moving an interval costs O(log² w), and each block O(log w). Lemma G bounds the
//! number of blocks.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Range;

use crate::index::solve::strings::borders::Member;
use crate::steps::{Step, count};

const ROOT: usize = 1;

pub struct Block {
    pub rows: Range<i64>,
    pub columns: Range<i64>,
    pub value: Member,
}

pub struct Envelope {
    first_column: i64,
    /// The value of a column that no interval holds.
    default_value: Member,
    /// Node i has the children 2i and 2i + 1.
    nodes: Vec<Node>,
}

#[derive(Clone)]
struct Node {
    /// For each value, the number of intervals that contain all of this node's columns, but not all
    /// of its parent's.
    intervals: BTreeMap<Member, u32>,
    /// The least value in `intervals`. `least` and `greatest` are the extreme values among the
    /// columns of this node, counting only the intervals that are stored in its subtree.
    own: Member,
    least: Member,
    greatest: Member,
    has_changed: bool,
    state: State,
}

/// What a node was in the last row that was committed.
#[derive(Clone, Copy)]
enum State {
    /// Part of a larger block.
    InLargerBlock,
    Block {
        value: Member,
        since: u32,
    },
    /// Split into several blocks, whose greatest value was `greatest`.
    Split {
        greatest: Member,
    },
}

/// One interval that changes its columns.
struct Move<'a> {
    from: &'a Range<i64>,
    to: &'a Range<i64>,
    value: Member,
}

impl Envelope {
    pub fn new(columns: Range<i64>, default_value: Member) -> Self {
        let node = Node {
            intervals: BTreeMap::new(),
            own: default_value,
            least: default_value,
            greatest: default_value,
            has_changed: false,
            state: State::InLargerBlock,
        };
        let width = ((columns.end - columns.start) as usize).next_power_of_two();
        count(Step::Interval, width);
        Self {
            first_column: columns.start,
            default_value,
            nodes: vec![node; 2 * width],
        }
    }

    /// The columns. Their number is rounded up to a power of two, so there may be more than were
    /// asked for.
    pub fn columns(&self) -> Range<i64> {
        self.first_column..self.first_column + self.nodes.len() as i64 / 2
    }

    /// Replaces some intervals of one value by others. It costs least where they differ little.
    pub fn replace(&mut self, old: &[Range<i64>], new: &[Range<i64>], value: Member) {
        for index in 0..old.len().max(new.len()) {
            let [from, to] = [old, new].map(|intervals| intervals.get(index).unwrap_or(&(0..0)));
            if from != to {
                count(Step::Interval, 1);
                self.apply(ROOT, self.columns(), &Move { from, to, value });
            }
        }
    }

    /// Removes the interval `change.from` from this subtree, and inserts `change.to`.
    fn apply(&mut self, node: usize, columns: Range<i64>, change: &Move) {
        let holds = |range: &Range<i64>| range.start <= columns.start && columns.end <= range.end;
        let value = change.value;
        let intervals = &mut self.nodes[node].intervals;
        match (holds(change.from), holds(change.to)) {
            (true, true) => return,
            (false, false) => {}
            (false, true) => *intervals.entry(value).or_default() += 1,
            (true, false) => match intervals.entry(value) {
                Entry::Occupied(mut several) if *several.get() > 1 => *several.get_mut() -= 1,
                _ => drop(intervals.remove(&value)),
            },
        }
        let own = intervals
            .first_key_value()
            .map_or(self.default_value, |(&least, _)| least);
        let (mut least, mut greatest) = (own, own);
        if columns.end - columns.start > 1 {
            let [from, to] =
                [change.from, change.to].map(|range| if holds(range) { &(0..0) } else { range });
            for (child, half) in children(node, columns) {
                let meets =
                    |range: &Range<i64>| range.start.max(half.start) < range.end.min(half.end);
                if meets(from) || meets(to) {
                    self.apply(child, half, &Move { from, to, value });
                }
            }
            let (left, right) = (&self.nodes[2 * node], &self.nodes[2 * node + 1]);
            least = own.min(left.least.min(right.least));
            greatest = own.min(left.greatest.max(right.greatest));
        }
        let node = &mut self.nodes[node];
        (node.own, node.least, node.greatest, node.has_changed) = (own, least, greatest, true);
    }

    /// Records the current values as those of `row`, and calls `ended` on each block that does not
    /// continue into it.
    pub fn commit_row(&mut self, row: i64, ended: &mut impl FnMut(Block)) {
        self.commit_node(ROOT, self.columns(), self.default_value, row, ended);
    }

    /// `cap` is the least value of the intervals above the node.
    fn commit_node(
        &mut self,
        node: usize,
        columns: Range<i64>,
        cap: Member,
        row: i64,
        ended: &mut impl FnMut(Block),
    ) {
        let Node {
            own,
            least,
            greatest,
            has_changed,
            state,
            ..
        } = self.nodes[node];
        let (least, greatest) = (least.min(cap), greatest.min(cap));
        self.nodes[node].has_changed = false;
        match state {
            State::Block { value, .. } if value == least && value == greatest => {}
            State::Split { greatest: before } if before == greatest && !has_changed => {}
            _ if least == greatest => {
                self.end_node(node, columns, row, ended);
                self.nodes[node].state = State::Block {
                    value: least,
                    since: row as u32,
                };
            }
            _ => {
                if let State::Block { .. } = state {
                    self.end_node(node, columns.clone(), row, ended);
                }
                self.nodes[node].state = State::Split { greatest };
                for (child, half) in children(node, columns) {
                    self.commit_node(child, half, cap.min(own), row, ended);
                }
            }
        }
    }

    /// Ends every block before `row`.
    pub fn end_all(&mut self, row: i64, ended: &mut impl FnMut(Block)) {
        self.end_node(ROOT, self.columns(), row, ended);
    }

    fn end_node(
        &mut self,
        node: usize,
        columns: Range<i64>,
        row: i64,
        ended: &mut impl FnMut(Block),
    ) {
        match std::mem::replace(&mut self.nodes[node].state, State::InLargerBlock) {
            State::InLargerBlock => {}
            State::Block { value, since } => {
                count(Step::Interval, 1);
                ended(Block {
                    rows: since.into()..row,
                    columns,
                    value,
                });
            }
            State::Split { .. } => {
                for (child, half) in children(node, columns) {
                    self.end_node(child, half, row, ended);
                }
            }
        }
    }
}

fn children(node: usize, columns: Range<i64>) -> [(usize, Range<i64>); 2] {
    let middle = columns.start.midpoint(columns.end);
    [
        (2 * node, columns.start..middle),
        (2 * node + 1, middle..columns.end),
    ]
}
