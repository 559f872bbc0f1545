//! Recognises compressed streams by their magic numbers and unpacks every member.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::stream::{Stream, peek};

/// A browser may gzip a download that was gzipped already; an archive that holds itself never ends.
const MAX_LAYERS: usize = 3;
/// The largest window that xz or zstd may ask for, as a power of two. `zstd --long=31` needs it.
/// A fuzzer takes so large an allocation for a fault.
const MAX_WINDOW_LOG: u32 = if cfg!(fuzzing) { 26 } else { 31 };

/// The name of the compression that `head` starts with.
pub fn name(head: &[u8]) -> Option<&'static str> {
    Codec::of(head).map(Codec::name)
}

/// The content of `stream`, which need not be compressed.
pub fn unpack(mut stream: Stream<'_>) -> io::Result<Stream<'_>> {
    for _ in 0..=MAX_LAYERS {
        let Some(codec) = Codec::of(&peek(&mut stream)?) else {
            return Ok(stream);
        };
        let inner = codec.decoder(BufReader::with_capacity(1 << 16, stream))?;
        stream = Box::new(Explained { inner, codec });
    }
    Err(io::Error::other(format!(
        "it is compressed more than {MAX_LAYERS} times over; unpack it first"
    )))
}

#[derive(Clone, Copy)]
enum Codec {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Codec {
    fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // "BZh9" could start a text, so look at the mark of the first block too.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if [b"1AY&SY", b"\x17rE8P\x90"]
                    .iter()
                    .any(|mark| rest.iter().zip(*mark).all(|(a, b)| a == b)) =>
            {
                Some(Self::Bzip2)
            }
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            // pzstd starts with a skippable frame.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    fn decoder<'a>(self, packed: impl BufRead + 'a) -> io::Result<Stream<'a>> {
        Ok(match self {
            Self::Gzip => Box::new(GzipMembers {
                member: Some(GzDecoder::new(packed)),
                member_has_data: false,
            }),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(packed)),
            Self::Xz => {
                use liblzma::{bufread, stream};
                let state =
                    stream::Stream::new_stream_decoder(1 << MAX_WINDOW_LOG, stream::CONCATENATED)?;
                Box::new(bufread::XzDecoder::new_stream(packed, state))
            }
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?;
                decoder.window_log_max(MAX_WINDOW_LOG)?;
                Box::new(decoder)
            }
        })
    }
}

/// Puts a decoder's terse errors into words that a user can act on.
struct Explained<'a> {
    inner: Stream<'a>,
    codec: Codec,
}

impl Read for Explained<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).map_err(|error| {
            if error.raw_os_error().is_some() {
                return error;
            }
            io::Error::other(format!(
                "the {} stream is truncated or damaged ({error}); copy or download the file again",
                self.codec.name()
            ))
        })
    }
}

/// Unlike flate2's `MultiGzDecoder`, this notices BGZF that was cut between two blocks, and allows
/// the zero padding that `gzip` allows.
struct GzipMembers<R> {
    member: Option<GzDecoder<R>>,
    member_has_data: bool,
}

impl<R: BufRead> Read for GzipMembers<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut member) = self.member.take() {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                self.member_has_data |= count > 0;
                self.member = Some(member);
                return Ok(count);
            }
            let extra = member.header().and_then(|header| header.extra());
            let is_bgzf = extra.is_some_and(|extra| extra.starts_with(b"BC\x02\0"));
            let mut packed = member.into_inner();
            if skip_padding(&mut packed)? {
                self.member = Some(GzDecoder::new(packed));
                self.member_has_data = false;
            } else if is_bgzf && self.member_has_data {
                return Err(io::Error::other("BGZF without its end-of-file block"));
            }
        }
        Ok(0)
    }
}

/// Skips zero bytes, and says whether anything follows them.
fn skip_padding(packed: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = packed.fill_buf()?;
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!bytes.is_empty());
        }
        packed.consume(zeros);
    }
}
