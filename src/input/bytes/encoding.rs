//! Turns UTF-16 and legacy code pages into UTF-8, and drops the byte-order mark.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use super::stream::Stream;

/// What to do about text that cannot be decoded.
pub const ADVICE: &str = "name its encoding with --encoding, as in --encoding windows-1252, \
                                 or take the file as it is with --symbols bytes";

/// Decodes `stream`, which starts with `head`. A byte-order mark overrules `declared`.
///
/// UTF-8 passes unchecked, because a stray byte in a FASTA description does no harm.
pub fn decode<'a>(
    mut stream: Stream<'a>,
    head: &[u8],
    declared: Option<&'static Encoding>,
) -> io::Result<Stream<'a>> {
    let (encoding, mark) = Encoding::for_bom(head).unwrap_or((declared.unwrap_or(UTF_8), 0));
    stream.read_exact(&mut [0; 3][..mark])?;
    if encoding != UTF_8 {
        return Ok(Box::new(Transcoder {
            encoded: BufReader::with_capacity(1 << 15, stream),
            decoder: encoding.new_decoder_without_bom_handling(),
            decoded: io::Cursor::default(),
            state: State::Reading,
        }));
    }
    match unmarked_utf16(head) {
        None => Ok(stream),
        Some(label) => Err(io::Error::other(format!(
            "line 1: this looks like UTF-16 without a byte-order mark; \
             give --encoding {label}, or take the file as it is with --symbols bytes"
        ))),
    }
}

/// Mostly-ASCII UTF-16 has a zero in every other byte, and is also valid UTF-8.
fn unmarked_utf16(head: &[u8]) -> Option<&'static str> {
    let (units, _) = head.as_chunks::<2>();
    let mostly = |high: usize| {
        let is_ascii = |unit: &&[u8; 2]| unit[high] == 0 && unit[1 - high] != 0;
        units.iter().filter(is_ascii).count() * 2 > units.len()
    };
    [(1, "utf-16le"), (0, "utf-16be")]
        .into_iter()
        .find_map(|(high, label)| mostly(high).then_some(label))
}

enum State {
    Reading,
    /// Reported once the text before it is read, so that the line number is right.
    Malformed,
    Ended,
}

struct Transcoder<'a> {
    encoded: BufReader<Stream<'a>>,
    decoder: Decoder,
    decoded: io::Cursor<Vec<u8>>,
    state: State,
}

impl Transcoder<'_> {
    fn decode_more(&mut self) -> io::Result<()> {
        let encoded = self.encoded.fill_buf()?;
        let last = encoded.is_empty();
        let decoded = self.decoded.get_mut();
        decoded.resize(encoded.len() * 3 + 16, 0);
        let (result, read, written) = self
            .decoder
            .decode_to_utf8_without_replacement(encoded, decoded, last);
        decoded.truncate(written);
        self.decoded.set_position(0);
        self.encoded.consume(read);
        match result {
            DecoderResult::Malformed(..) => self.state = State::Malformed,
            DecoderResult::InputEmpty if last => self.state = State::Ended,
            _ => {}
        }
        Ok(())
    }
}

impl Read for Transcoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() {
            match self.state {
                State::Reading => self.decode_more()?,
                State::Ended => break,
                State::Malformed => {
                    let name = self.decoder.encoding().name();
                    return Err(io::Error::other(format!(
                        "the text is not valid {name}, or is cut off; {ADVICE}"
                    )));
                }
            }
        }
        self.decoded.read(buffer)
    }
}
