//! A TCP port or a Unix socket.

use std::fmt::{self, Display};
use std::net::SocketAddr;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use anyhow::Context;
use rustix::fs::Mode;
use rustix::net::sockopt;
use rustix::process::umask;
use tokio::net::{TcpListener, TcpSocket, TcpStream, UnixListener, UnixStream};
use tokio_util::either::Either;

/// TCP keep-alive probes start after this much silence. They free the streams of a vanished peer.
const KEEPALIVE: Duration = Duration::from_secs(60);
const BACKLOG: u32 = 1024;

pub type Socket = Either<TcpStream, UnixStream>;

#[derive(Clone, Debug)]
pub enum Address {
    Tcp(SocketAddr),
    Unix(PathBuf),
}

impl Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(address) => address.fmt(out),
            Self::Unix(path) => write!(out, "unix:{}", path.display()),
        }
    }
}

pub enum Listener {
    Tcp(TcpListener),
    Unix(UnixListener, PathBuf),
}

impl Listener {
    /// Updates `address` with the port that the system chose.
    pub fn bind(address: &mut Address, flag: &str) -> anyhow::Result<Self> {
        let bound = match address {
            Address::Tcp(address) => bind_tcp(address).map(Self::Tcp),
            Address::Unix(path) => {
                bind_unix(path).map(|listener| Self::Unix(listener, path.clone()))
            }
        };
        bound.with_context(|| format!("cannot listen on {address} (choose another with {flag})"))
    }

    /// The next connection, and where it comes from.
    pub async fn accept(&self) -> (Socket, Option<SocketAddr>) {
        loop {
            let accepted = match self {
                Self::Unix(listener, _) => {
                    (listener.accept().await).map(|(socket, _)| (Either::Right(socket), None))
                }
                Self::Tcp(listener) => listener.accept().await.map(|(socket, peer)| {
                    // These fail only if the peer has gone already.
                    let _ = socket.set_nodelay(true);
                    let _ = sockopt::set_socket_keepalive(&socket, true)
                        .and_then(|()| sockopt::set_tcp_keepidle(&socket, KEEPALIVE));
                    (Either::Left(socket), Some(peer))
                }),
            };
            match accepted {
                Ok(accepted) => return accepted,
                Err(cause) => tracing::warn!(%cause, "cannot accept a connection"),
            }
            // The usual cause is that no file descriptor is free, so retrying at once would spin.
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if let Self::Unix(_, path) = self {
            // If this fails, the next start removes the stale socket.
            let _ = fs::remove_file(path);
        }
    }
}

fn bind_tcp(address: &mut SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() {
        TcpSocket::new_v4()
    } else {
        TcpSocket::new_v6()
    }?;
    socket.set_reuseaddr(true)?;
    socket.bind(*address)?;
    *address = socket.local_addr()?;
    socket.listen(BACKLOG)
}

/// Only its owner can open the socket.
fn bind_unix(path: &Path) -> io::Result<UnixListener> {
    let is_socket = fs::symlink_metadata(path).is_ok_and(|found| found.file_type().is_socket());
    if is_socket
        && std::os::unix::net::UnixStream::connect(path)
            .is_err_and(|error| error.kind() == io::ErrorKind::ConnectionRefused)
    {
        fs::remove_file(path)?;
    }
    let earlier = umask(Mode::RWXG | Mode::RWXO | Mode::XUSR);
    let bound = UnixListener::bind(path);
    umask(earlier);
    bound
}
