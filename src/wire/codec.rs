//! One codec for all messages, so that tonic's machinery is compiled once and not for each RPC.

use bytes::{Buf, BufMut, Bytes};
use prost::Message;
use tonic::Status;
use tonic::codec::{DecodeBuf, Decoder, EncodeBuf, Encoder};

use crate::error::Error;

/// Any message, on its way out.
pub trait Outgoing: Send + Sync {
    fn write(&self, buffer: &mut EncodeBuf<'_>);
}

impl<T: Message> Outgoing for T {
    fn write(&self, buffer: &mut EncodeBuf<'_>) {
        self.encode_raw(buffer);
    }
}

/// A large message that was encoded ahead, so that this was not left to the threads that serve all calls.
pub struct Encoded(Vec<u8>);

impl Encoded {
    pub fn new(message: &impl Message) -> Self {
        let mut bytes = Vec::new();
        message.encode_raw(&mut bytes);
        Self(bytes)
    }
}

impl Outgoing for Encoded {
    fn write(&self, buffer: &mut EncodeBuf<'_>) {
        buffer.put_slice(&self.0);
    }
}

pub fn decode<T: Message + Default>(bytes: Bytes) -> Result<T, Error> {
    T::decode(&bytes[..]).map_err(|cause| Error::invalid(cause.to_string()))
}

/// Leaves incoming messages as bytes, for [`decode`].
pub struct Codec;

impl tonic::codec::Codec for Codec {
    type Encode = Box<dyn Outgoing>;
    type Decode = Bytes;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Codec {
    type Item = Box<dyn Outgoing>;
    type Error = Status;

    fn encode(&mut self, message: Self::Item, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        (*message).write(buffer);
        Ok(())
    }
}

impl Decoder for Codec {
    type Item = Bytes;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Bytes>, Status> {
        Ok(Some(buffer.copy_to_bytes(buffer.remaining())))
    }
}
