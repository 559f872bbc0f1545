//! A background thread that rewrites, one at a time, the snapshots in which queries found damaged
//! or outdated index data.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use crate::error::Result;
use crate::store::Name;

pub struct Repairs(mpsc::Sender<Name>);

impl Repairs {
    /// A repair that lacks disk space, memory or a build slot is retried after `pause`.
    pub fn start(pause: Duration, mend: impl Fn(&Name) -> Result<()> + Send + 'static) -> Self {
        let (requests, queue) = mpsc::channel::<Name>();
        thread::spawn(move || {
            let mut postponed = Vec::new();
            loop {
                let due = match queue.recv_timeout(pause) {
                    Ok(name) => vec![name],
                    Err(mpsc::RecvTimeoutError::Timeout) => std::mem::take(&mut postponed),
                    Err(mpsc::RecvTimeoutError::Disconnected) => return,
                };
                for name in due {
                    if let Ok(Err(error)) = catch_unwind(AssertUnwindSafe(|| mend(&name))) {
                        tracing::warn!(corpus = name.as_str(), "cannot mend the snapshot: {error}");
                        if error.is_lack_of_room() && !postponed.contains(&name) {
                            postponed.push(name);
                        }
                    }
                }
            }
        });
        Self(requests)
    }

    /// Returns a function that queues a repair of `name`. Only its first call has an effect.
    pub fn requester(&self, name: &Name) -> impl Fn() + Send + Sync + 'static {
        let (requests, name, asked) = (self.0.clone(), name.clone(), AtomicBool::new(false));
        move || {
            if !asked.swap(true, Relaxed) {
                // The thread runs for as long as any requester exists.
                let _ = requests.send(name.clone());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicU32;

    use super::*;
    use crate::error::{Error, ErrorKind};

    #[test]
    fn only_a_repair_that_found_no_room_is_tried_again_and_only_until_it_works() {
        let (tries, tried) = mpsc::channel();
        let refusals = AtomicU32::new(0);
        let repairs = Repairs::start(Duration::from_millis(1), move |name| {
            tries.send(name.as_str().to_owned()).unwrap();
            match name.as_str() {
                "broken" => Err(Error::damaged("for good")),
                "crowded" if refusals.fetch_add(1, Relaxed) < 2 => {
                    Err(Error::new(ErrorKind::Exhausted, "no room"))
                }
                _ => Ok(()),
            }
        });
        for name in ["broken", "crowded"] {
            let request = repairs.requester(&Name::new(name).unwrap());
            request();
            request();
        }
        let next = || tried.recv_timeout(Duration::from_secs(120)).unwrap();
        assert_eq!(
            [(); 4].map(|()| next()),
            ["broken", "crowded", "crowded", "crowded"]
        );
        assert!(tried.recv_timeout(Duration::from_millis(50)).is_err());
    }
}
