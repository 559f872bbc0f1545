//! The protobuf codec, with a short cut for the one message that comes by the million.
//!
//! prost takes longer to decode a pair of spans than the oracle takes to answer it. Pairs in the
//! usual encoding are read here directly, and everything else still goes to prost.

use std::any::Any;
use std::marker::PhantomData;

use bytes::Buf;
use prost::{DecodeError, Message};
use tonic::Status;
use tonic::codec::{BufferSettings, DecodeBuf};
use tonic_prost::ProstEncoder;

use super::pb::{self, check_covers_request::Pair};

pub struct Codec<Out, In>(PhantomData<(Out, In)>);

impl<Out, In> Default for Codec<Out, In> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Out: Message + 'static, In: Message + Default + 'static> tonic::codec::Codec
    for Codec<Out, In>
{
    type Encode = Out;
    type Decode = In;
    type Encoder = ProstEncoder<Out>;
    type Decoder = Decoder<In>;

    fn encoder(&mut self) -> Self::Encoder {
        ProstEncoder::new(BufferSettings::default())
    }

    fn decoder(&mut self) -> Self::Decoder {
        Decoder(PhantomData)
    }
}

pub struct Decoder<In>(PhantomData<In>);

impl<In: Message + Default + 'static> tonic::codec::Decoder for Decoder<In> {
    type Item = In;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<In>, Status> {
        let bytes = buffer.copy_to_bytes(buffer.remaining());
        let mut message = In::default();
        let merged = match (&mut message as &mut dyn Any).downcast_mut() {
            Some(request) => merge_check(request, &bytes),
            None => message.merge(&bytes[..]),
        };
        merged.map_err(|cause| Status::internal(cause.to_string()))?;
        Ok(Some(message))
    }
}

/// Does what `request.merge(bytes)` does.
fn merge_check(request: &mut pb::CheckCoversRequest, mut bytes: &[u8]) -> Result<(), DecodeError> {
    loop {
        let mut rest = bytes;
        let pair = match nested(&mut rest, 2) {
            Some(pair) => pair_of_spans(pair),
            None if nested(&mut rest, 1).is_some() => None,
            None => return request.merge(bytes),
        };
        match pair {
            Some(pair) => request.pairs.push(pair),
            None => request.merge(&bytes[..bytes.len() - rest.len()])?,
        }
        bytes = rest;
    }
}

fn pair_of_spans(mut bytes: &[u8]) -> Option<Pair> {
    let first = Some(span_pattern(nested(&mut bytes, 1)?)?);
    let second = Some(span_pattern(nested(&mut bytes, 2)?)?);
    bytes.is_empty().then_some(Pair { first, second })
}

#[inline]
fn span_pattern(mut bytes: &[u8]) -> Option<pb::Pattern> {
    let mut span = nested(&mut bytes, 1)?;
    let start = number(&mut span, 1 << 3).unwrap_or(0);
    let length = number(&mut span, 2 << 3)?;
    let given = Some(pb::pattern::Given::Span(pb::Span { start, length }));
    (bytes.is_empty() && span.is_empty()).then_some(pb::Pattern { given })
}

/// Takes the length-delimited `field` off the front, if it is there.
#[inline]
fn nested<'a>(bytes: &mut &'a [u8], field: u8) -> Option<&'a [u8]> {
    let mut rest = *bytes;
    let length = number(&mut rest, field << 3 | 2)?;
    let content;
    (content, *bytes) = rest.split_at_checked(length.try_into().ok()?)?;
    Some(content)
}

/// Takes `key` and a varint of up to five bytes off the front, if they are there.
#[inline]
fn number(bytes: &mut &[u8], key: u8) -> Option<u64> {
    let rest = bytes.strip_prefix(&[key])?;
    let mut value = 0;
    for (at, &byte) in rest.iter().take(5).enumerate() {
        value |= u64::from(byte & 0x7f) << (7 * at);
        if byte < 0x80 {
            *bytes = &rest[at + 1..];
            return Some(value);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random_pattern(random: &mut fastrand::Rng) -> Option<pb::Pattern> {
        let [start, length] = [(); 2].map(|()| random.u64(..) >> random.u32(20..64) >> 1);
        let given = match random.u8(..10) {
            0 => return None,
            1 => pb::pattern::Given::Text(crate::corpus::Text::Chars("ab".into()).into()),
            _ => pb::pattern::Given::Span(pb::Span { start, length }),
        };
        Some(pb::Pattern { given: Some(given) })
    }

    #[test]
    fn the_short_cut_agrees_with_prost_on_sound_and_altered_messages() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let pairs = (0..3).map(|_| Pair {
                first: random_pattern(&mut random),
                second: random_pattern(&mut random),
            });
            let pairs = pairs.collect();
            let source = random.bool().then(pb::Source::default);
            let mut bytes = pb::CheckCoversRequest { source, pairs }.encode_to_vec();
            for _ in 0..random.u8(..3) {
                let at = random.usize(..bytes.len());
                match random.u8(..3) {
                    0 => bytes[at] ^= 1 << random.u8(..8),
                    1 => bytes.truncate(at + 1),
                    _ => bytes.rotate_left(at),
                }
            }
            let mut request = pb::CheckCoversRequest::default();
            let ours = merge_check(&mut request, &bytes).ok().map(|()| request);
            assert_eq!(
                ours,
                pb::CheckCoversRequest::decode(&bytes[..]).ok(),
                "{bytes:?}"
            );
        }
    }
}
