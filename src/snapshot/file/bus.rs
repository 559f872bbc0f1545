//! Turns SIGBUS in a mapped file into the failure of the calls that read it.
//!
//! Reading a page that its file no longer has, or that the disk cannot give, raises SIGBUS. The
//! handler puts zeros in place of that whole mapping and marks it. The reader goes on, and finds
//! the mark before it sends anything.

use std::ffi::{c_int, c_void};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, OnceLock};
use std::{mem, ptr};

use crate::locks::lock;

struct Slot {
    start: AtomicUsize,
    /// 0 while the slot is free. It is set last and cleared first.
    length: AtomicUsize,
    has_faulted: AtomicBool,
}

/// As many as Linux allows a process by default.
static SLOTS: [Slot; 1 << 16] = [const {
    Slot {
        start: AtomicUsize::new(0),
        length: AtomicUsize::new(0),
        has_faulted: AtomicBool::new(false),
    }
}; 1 << 16];
/// The slots that were given back, and the first that was never used.
static FREE: Mutex<(Vec<usize>, usize)> = Mutex::new((Vec::new(), 0));
static EARLIER_HANDLER: OnceLock<libc::sigaction> = OnceLock::new();

/// Watches one mapping. It must be dropped before that is unmapped.
pub struct Watch(Option<usize>);

impl Watch {
    pub fn new(map: &[u8]) -> Self {
        EARLIER_HANDLER.get_or_init(install);
        let mut free = lock(&FREE);
        let (given_back, unused) = &mut *free;
        let number = given_back
            .pop()
            .or_else(|| (*unused < SLOTS.len()).then(|| mem::replace(unused, *unused + 1)));
        if let Some(slot) = number.map(|number| &SLOTS[number]) {
            slot.has_faulted.store(false, SeqCst);
            slot.start.store(map.as_ptr().expose_provenance(), SeqCst);
            slot.length.store(map.len(), SeqCst);
        }
        Self(number)
    }

    pub fn has_faulted(&self) -> bool {
        self.0
            .is_some_and(|number| SLOTS[number].has_faulted.load(SeqCst))
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if let Some(number) = self.0 {
            SLOTS[number].length.store(0, SeqCst);
            lock(&FREE).0.push(number);
        }
    }
}

fn install() -> libc::sigaction {
    // SAFETY: all zeros is a valid `sigaction`, and `on_fault` has the signature that SA_SIGINFO
    // asks for.
    unsafe {
        let (mut action, mut earlier): (libc::sigaction, _) = (mem::zeroed(), mem::zeroed());
        action.sa_sigaction = on_fault as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGBUS, &action, &mut earlier);
        earlier
    }
}

/// Uses only atomics and system calls. When it returns, the read is made again.
extern "C" fn on_fault(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid `siginfo_t`, in which SIGBUS has an address.
    let address = unsafe { (*info).si_addr() }.addr();
    for slot in &SLOTS {
        let (start, length) = (slot.start.load(SeqCst), slot.length.load(SeqCst));
        // A slot that changed hands between those loads has another start now.
        if address.wrapping_sub(start) < length && slot.start.load(SeqCst) == start {
            slot.has_faulted.store(true, SeqCst);
            let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED;
            // SAFETY: this thread is reading that mapping, so it is live and the range is its own.
            let zeros = unsafe {
                libc::mmap(
                    ptr::with_exposed_provenance_mut(start),
                    length,
                    libc::PROT_READ,
                    flags,
                    -1,
                    0,
                )
            };
            if zeros != libc::MAP_FAILED {
                return;
            }
        }
    }
    if let Some(earlier) = EARLIER_HANDLER.get() {
        // SAFETY: it is the action that `install` replaced, and so it gets the repeated fault.
        unsafe { libc::sigaction(signal, earlier, ptr::null_mut()) };
    }
}
