//! How much memory a message takes once it is decoded, from its bytes alone.

use bytes::Buf;
use prost::encoding::{WireType, decode_key, decode_varint};

/// An entry of a list is at most 104 bytes in memory, and a list may have twice the room that it uses.
const BYTES_A_FIELD: u64 = 208;
/// No request nests its lists deeper.
const MOST_DEPTH: u32 = 7;

/// An upper bound that takes no time: the shortest field has two bytes.
pub fn most_decoded_bytes(message: &[u8]) -> u64 {
    message.len() as u64 * (1 + BYTES_A_FIELD / 2)
}

/// A closer upper bound. It needs no schema: a text that happens to parse only adds to it.
pub fn decoded_bytes(message: &[u8]) -> u64 {
    message.len() as u64 + BYTES_A_FIELD * nested_fields(message, MOST_DEPTH)
}

/// How often the field `number` occurs at the top of a message.
pub fn count_field(message: &[u8], number: u32) -> usize {
    delimited_fields(message)
        .filter(|&(tag, _)| tag == number)
        .count()
}

fn nested_fields(message: &[u8], depth: u32) -> u64 {
    let within = |content| {
        depth
            .checked_sub(1)
            .map_or(0, |depth| nested_fields(content, depth))
    };
    delimited_fields(message)
        .map(|(_, content)| 1 + within(content))
        .sum()
}

/// The strings and messages in a message, with their numbers, up to where it stops making sense.
fn delimited_fields(mut rest: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    std::iter::from_fn(move || {
        while rest.has_remaining() {
            let (number, kind) = decode_key(&mut rest).ok()?;
            let length = match kind {
                WireType::Varint => decode_varint(&mut rest).ok().map(|_| 0)?,
                WireType::ThirtyTwoBit => 4,
                WireType::SixtyFourBit => 8,
                WireType::LengthDelimited => decode_varint(&mut rest).ok()?.try_into().ok()?,
                // The decoder passes over an unknown group, so the count must go on too.
                WireType::StartGroup | WireType::EndGroup => 0,
            };
            let content = rest.split_off(..length)?;
            if kind == WireType::LengthDelimited {
                return Some((number, content));
            }
        }
        None
    })
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;
    use crate::wire::pb;

    #[test]
    fn the_largest_entries_fit_the_bound() {
        let sizes = [
            size_of::<pb::Region>(),
            size_of::<pb::Sequence>(),
            size_of::<pb::check_covers_request::Pair>(),
        ];
        assert!(
            sizes.iter().all(|&size| 2 * size as u64 <= BYTES_A_FIELD),
            "{sizes:?}"
        );
    }

    #[test]
    fn empty_entries_count_and_plain_text_does_not() {
        let inline = |sequences| {
            let origin = Some(pb::source::Origin::Inline(pb::source::Inline {
                sequences,
                ..Default::default()
            }));
            let source = Some(pb::Source {
                origin,
                ..Default::default()
            });
            pb::FindUnitsRequest {
                source,
                ..Default::default()
            }
            .encode_to_vec()
        };
        let empty = inline(vec![pb::Sequence::default(); 1000]);
        assert!(
            (1000 * BYTES_A_FIELD..most_decoded_bytes(&empty)).contains(&decoded_bytes(&empty))
        );
        let text = Some(pb::Text {
            form: Some(pb::text::Form::Chars("ACGTTGCA".repeat(10_000))),
        });
        let long = inline(vec![pb::Sequence {
            name: "s".into(),
            text,
        }]);
        assert!((80_000..82_000).contains(&decoded_bytes(&long)));
    }
}
