//! Answers a browser or `curl` that has come to a gRPC port.

use std::time::Duration;

use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::time::timeout;

const METHODS: [&str; 7] = ["GET ", "HEAD", "POST", "PUT ", "DELE", "OPTI", "PATC"];
const ANSWER: &[u8] = b"HTTP/1.1 415 Unsupported Media Type\r\nconnection: close\r\n\
    content-type: text/plain\r\ncontent-length: 36\r\n\r\nthis port speaks gRPC, over HTTP/2.\n";

/// If the connection starts with an HTTP/1 request, answers it and returns `None`. Otherwise
/// returns the connection with no bytes consumed.
pub async fn reject_http_1<T: AsyncRead + AsyncWrite + Unpin>(io: T) -> Option<BufReader<T>> {
    // The tiny buffer does not slow later reads, because larger reads bypass it.
    let mut io = BufReader::with_capacity(METHODS[0].len(), io);
    let start = io.fill_buf().await.ok()?;
    if !METHODS.iter().any(|method| start == method.as_bytes()) {
        return Some(io);
    }
    let answer = async {
        io.write_all(ANSWER).await?;
        io.shutdown().await?;
        // Closing with the request unread would reset the connection, and could lose the answer.
        tokio::io::copy(&mut io, &mut tokio::io::sink()).await
    };
    let _ = timeout(Duration::from_secs(2), answer).await;
    None
}
