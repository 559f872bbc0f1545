//! Opens the socket of a connection, to one of a name's addresses at random.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use hyper_util::rt::TokioIo;
use tokio::net::{TcpStream, UnixStream, lookup_host};
use tokio::time::timeout;
use tokio_util::either::Either;
use tonic::transport::Uri;

const TIMEOUT: Duration = Duration::from_secs(10);
/// For an address that is not the last to try.
const SHORT_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub enum Connector {
    Tcp,
    Unix(PathBuf),
}

impl Connector {
    pub async fn connect(self, uri: Uri) -> io::Result<TokioIo<Either<TcpStream, UnixStream>>> {
        Ok(TokioIo::new(match self {
            Self::Tcp => Either::Left(any_address(&uri).await?),
            Self::Unix(path) => Either::Right(UnixStream::connect(path).await?),
        }))
    }
}

/// Looks the name up each time, so that a new connection finds the replicas that there are now.
async fn any_address(uri: &Uri) -> io::Result<TcpStream> {
    let usual_port = if uri.scheme_str() == Some("https") {
        443
    } else {
        80
    };
    let place = (
        super::connection::bare_host(uri),
        uri.port_u16().unwrap_or(usual_port),
    );
    let mut addresses: Vec<_> = timeout(TIMEOUT, lookup_host(place)).await??.collect();
    let chance = RandomState::new();
    addresses.sort_by_key(|address| chance.hash_one(address));
    let mut failure = io::Error::other("the name has no address");
    while let Some(address) = addresses.pop() {
        let patience = if addresses.is_empty() {
            TIMEOUT
        } else {
            SHORT_TIMEOUT
        };
        match timeout(patience, TcpStream::connect(address)).await {
            Ok(Ok(stream)) => return stream.set_nodelay(true).map(|()| stream),
            Ok(Err(error)) => failure = error,
            Err(elapsed) => failure = elapsed.into(),
        }
    }
    Err(failure)
}
