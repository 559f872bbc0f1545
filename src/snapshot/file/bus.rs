//! Turns SIGBUS in a mapped file into an error for the calls that read it, instead of a crash.
//!
//! Reading a mapped page raises SIGBUS if the file was truncated or the disk cannot read the page.
//! The handler replaces that whole mapping with zeros and sets a flag. The reader continues on the
//! zeros, and checks the flag before it sends anything. `Mapping::open` says what this assumes.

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

/// One slot for each mapping that Linux allows a process by default.
static SLOTS: [Slot; 1 << 16] = [const {
    Slot {
        start: AtomicUsize::new(0),
        length: AtomicUsize::new(0),
        has_faulted: AtomicBool::new(false),
    }
}; 1 << 16];
/// The numbers of the freed slots, and the number of the first slot that was never used.
static FREE: Mutex<(Vec<usize>, usize)> = Mutex::new((Vec::new(), 0));
static EARLIER_HANDLER: OnceLock<libc::sigaction> = OnceLock::new();

/// Registers one mapping with the handler. It must be dropped before the mapping is unmapped. If
/// every slot is taken, the mapping is not watched, and a fault in it kills the process.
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
    // requires. The handler is process-wide, so we assume that no other code replaces it later. The
    // result is not checked, because `sigaction` fails only for invalid arguments.
    unsafe {
        let (mut action, mut earlier): (libc::sigaction, _) = (mem::zeroed(), mem::zeroed());
        action.sa_sigaction = on_fault as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGBUS, &action, &mut earlier);
        earlier
    }
}

/// The signal handler. It may interrupt any code, so it must not lock or allocate. When it returns,
/// the faulting read runs again.
extern "C" fn on_fault(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: with SA_SIGINFO the kernel passes a valid `siginfo_t`. We assume that the signal
    // comes from a fault. If it was sent with `kill`, this field is no address, but it is only
    // compared and never dereferenced.
    let address = unsafe { (*info).si_addr() }.addr();
    for slot in &SLOTS {
        let (start, length) = (slot.start.load(SeqCst), slot.length.load(SeqCst));
        // Load `start` again, in case another mapping took over the slot between the two loads.
        if address.wrapping_sub(start) < length && slot.start.load(SeqCst) == start {
            slot.has_faulted.store(true, SeqCst);
            let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED;
            // SAFETY: MAP_FIXED replaces whatever is in the range, so the range must be exactly one
            // of our live mappings. The faulting thread is borrowing the mapping that holds
            // `address`, so that one cannot be unmapped now. We assume that this slot describes it,
            // which could be false only if the slot was reused twice between the loads above. We
            // also assume that `mmap` is a plain system call, although POSIX does not list it as
            // async-signal-safe. Other threads that hold slices of the mapping see their bytes turn
            // to zeros, which Rust does not allow. `Mapping::open` says what limits that harm.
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
        // The fault is not ours to handle. Restore the earlier handler, which gets the fault when
        // the read runs again.
        //
        // SAFETY: `earlier` is the action that the kernel returned to `install`. We assume that it
        // ends the process, because our handler is never installed again.
        unsafe { libc::sigaction(signal, earlier, ptr::null_mut()) };
    }
}
