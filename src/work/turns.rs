//! A cooperative scheduler. It shares the cores fairly between teams, and then between the calls of
//! each team.
//!
//! A working thread needs a turn, and there are as many turns as cores. Every few milliseconds,
//! when it polls for cancellation, the thread hands its turn back. The turn then goes to the
//! waiting thread with the least virtual time, which is processor time adjusted for idleness. A
//! ticker thread takes the turn from any thread that has blocked or run out of work.

use std::cell::Cell;
use std::sync::atomic::{
    AtomicBool, AtomicI64, AtomicU64, AtomicUsize,
    Ordering::{Relaxed, SeqCst},
};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::thread::{self, Thread, ThreadId};
use std::time::Duration;

use super::cancel::Pacer;
use super::clock::{ThreadClock, thread_time};
use super::job::POLL_INTERVAL;
use crate::locks::lock;

const TICK: Duration = Duration::from_millis(2);
const TICKS_PER_TURN: u64 = 2;
/// A call that has used less processor time than this needs no turn.
const FREE_TIME: Duration = Duration::from_millis(4);
/// How far ahead of the others a new call or an idle team starts, in nanoseconds. A call that needs
/// no more than this hardly waits.
const HEAD_START: i64 = 250_000_000;
/// Within a team, one turn in this many goes to the thread that has waited longest. Otherwise a
/// steady flow of new calls would starve an old one.
const AGEING_PERIOD: u64 = 4;
/// Threads that do not poll keep their turns. A new call that has waited this many ticks therefore
/// gets an extra turn, until twice the usual number of threads are running.
const NEWCOMER_TICKS: u64 = 5;
const TICKS_BEFORE_SLEEP: u64 = 500;

/// A group of calls that together get one fair share of the cores.
#[derive(Default)]
pub struct Team {
    /// The team's processor time. After an idle period it is raised to within `HEAD_START` of the
    /// other teams, so that a team cannot save up time.
    virtual_time: AtomicI64,
    /// The highest virtual time at which one of the team's calls was given a turn.
    call_floor: AtomicI64,
    turns_given: AtomicU64,
}

/// The processor time of one call.
pub struct Account {
    turns: Arc<Turns>,
    team: Arc<Team>,
    nanoseconds: AtomicU64,
    /// Like [`Team::virtual_time`], but compared among the calls of one team.
    virtual_time: AtomicI64,
}

pub struct Turns {
    pub cores: usize,
    tick: AtomicU64,
    queue: Mutex<Queue>,
    /// How many calls of `Job::work` are under way. The ticker sleeps while there are none.
    working: AtomicUsize,
    is_asleep: AtomicBool,
    ticker: OnceLock<Thread>,
}

#[derive(Default)]
struct Queue {
    running: Vec<Running>,
    /// Oldest first.
    waiting: Vec<Waiting>,
    /// The highest virtual time at which a team was given a turn.
    team_floor: i64,
}

struct Running {
    thread: ThreadId,
    clock: ThreadClock,
    /// The last tick at which the thread was seen to run, and its processor time then.
    last_seen: (u64, Option<Duration>),
}

struct Waiting {
    thread: Thread,
    clock: ThreadClock,
    account: Arc<Account>,
    since: u64,
}

/// The scheduling state that a thread can read without a lock.
#[derive(Clone, Copy)]
struct ThreadState {
    /// The tick at which the thread must next ask for a turn.
    due: u64,
    /// The thread's processor time when it was last charged to a call.
    charged: Duration,
    may_have_turn: bool,
}

thread_local! {
    static THREAD: Cell<ThreadState> = const { Cell::new(ThreadState { due: 0, charged: Duration::ZERO, may_have_turn: false }) };
}

impl Account {
    pub fn new(turns: &Arc<Turns>, team: &Arc<Team>) -> Arc<Self> {
        Arc::new(Self {
            turns: turns.clone(),
            team: team.clone(),
            nanoseconds: AtomicU64::new(0),
            virtual_time: AtomicI64::new(team.call_floor.load(Relaxed) - HEAD_START),
        })
    }

    pub fn processor_time(&self) -> Duration {
        Duration::from_nanos(self.nanoseconds.load(Relaxed))
    }

    fn is_new(&self) -> bool {
        self.nanoseconds.load(Relaxed) < HEAD_START as u64
    }

    /// Starts charging this thread's processor time to the call.
    pub fn begin_work(&self) {
        THREAD.set(ThreadState {
            due: 0,
            charged: thread_time(),
            ..THREAD.get()
        });
        self.turns.working.fetch_add(1, SeqCst);
        if self.turns.is_asleep.load(SeqCst) {
            self.turns.ticker.get().into_iter().for_each(Thread::unpark);
        }
    }

    pub fn end_work(&self) {
        self.release_turn();
        self.turns.working.fetch_sub(1, SeqCst);
    }

    /// Charges what this thread has used, and gives up its turn.
    pub fn release_turn(&self) {
        self.charge();
        if THREAD
            .replace(ThreadState {
                due: 0,
                may_have_turn: false,
                ..THREAD.get()
            })
            .may_have_turn
        {
            let mut queue = lock(&self.turns.queue);
            queue.leave(thread::current().id());
            self.turns.hand_out(&mut queue);
        }
    }

    fn charge(&self) {
        let now = thread_time();
        let before = THREAD
            .replace(ThreadState {
                charged: now,
                ..THREAD.get()
            })
            .charged;
        self.add(now.saturating_sub(before));
    }

    fn add(&self, used: Duration) {
        let used = used.as_nanos() as u64;
        self.nanoseconds.fetch_add(used, Relaxed);
        self.virtual_time.fetch_add(used as i64, Relaxed);
        self.team.virtual_time.fetch_add(used as i64, Relaxed);
    }
}

impl Pacer for Account {
    fn is_due(&self) -> bool {
        self.turns.tick.load(Relaxed) >= THREAD.get().due
    }

    fn wait_for_turn(self: Arc<Self>, is_raised: &AtomicBool) {
        self.charge();
        let (turns, needs_turn) = (&*self.turns, self.processor_time() >= FREE_TIME);
        if needs_turn && !is_raised.load(Relaxed) {
            let (id, mut queue) = (thread::current().id(), lock(&turns.queue));
            queue.leave(id);
            queue.join(self.clone(), turns.tick.load(Relaxed));
            turns.hand_out(&mut queue);
            while queue
                .waiting
                .iter()
                .any(|waiting| waiting.thread.id() == id)
            {
                if is_raised.load(Relaxed) {
                    queue.waiting.retain(|waiting| waiting.thread.id() != id);
                    break;
                }
                drop(queue);
                thread::park_timeout(4 * POLL_INTERVAL);
                queue = lock(&turns.queue);
            }
        }
        let due = turns.tick.load(Relaxed) + if needs_turn { TICKS_PER_TURN } else { 1 };
        THREAD.set(ThreadState {
            due,
            may_have_turn: needs_turn,
            ..THREAD.get()
        });
    }
}

impl Queue {
    /// Puts this thread in line.
    fn join(&mut self, account: Arc<Account>, tick: u64) {
        let team = &account.team;
        (team.virtual_time).fetch_max(self.team_floor - HEAD_START, Relaxed);
        (account.virtual_time).fetch_max(team.call_floor.load(Relaxed) - HEAD_START, Relaxed);
        self.waiting.push(Waiting {
            thread: thread::current(),
            clock: ThreadClock::current(),
            account,
            since: tick,
        });
    }

    fn leave(&mut self, thread: ThreadId) {
        self.running.retain(|running| running.thread != thread);
    }

    /// The index in `waiting` of the thread whose turn is next.
    fn next(&self) -> Option<usize> {
        let virtual_times = |(_, Waiting { account, .. }): &(usize, &Waiting)| {
            let head_start = if account.is_new() { HEAD_START } else { 0 };
            (
                account.team.virtual_time.load(Relaxed) - head_start,
                account.virtual_time.load(Relaxed),
            )
        };
        let (best, waiting) = self.waiting.iter().enumerate().min_by_key(virtual_times)?;
        let team = &waiting.account.team;
        match team.turns_given.load(Relaxed) % AGEING_PERIOD {
            0 => (self.waiting.iter()).position(|other| Arc::ptr_eq(&other.account.team, team)),
            _ => Some(best),
        }
    }

    fn give_turn(&mut self, place: usize, tick: u64) {
        let Waiting {
            thread,
            clock,
            account,
            ..
        } = self.waiting.remove(place);
        let team = &account.team;
        team.turns_given.fetch_add(1, Relaxed);
        team.call_floor
            .fetch_max(account.virtual_time.load(Relaxed), Relaxed);
        self.team_floor = self.team_floor.max(team.virtual_time.load(Relaxed));
        self.running.push(Running {
            thread: thread.id(),
            clock,
            last_seen: (tick, None),
        });
        thread.unpark();
    }
}

impl Turns {
    pub fn start(cores: usize) -> Arc<Self> {
        let turns = Arc::new(Self {
            cores,
            tick: AtomicU64::new(0),
            queue: Mutex::default(),
            working: AtomicUsize::new(0),
            is_asleep: AtomicBool::new(false),
            ticker: OnceLock::new(),
        });
        let ticked = Arc::downgrade(&turns);
        let ticker = thread::spawn(move || run_ticker(&ticked));
        turns.ticker.get_or_init(|| ticker.thread().clone());
        turns
    }

    /// Even one core has two turns, so that a thread that does not poll cannot block all others.
    fn max_running(&self) -> usize {
        self.cores.max(2)
    }

    fn hand_out(&self, queue: &mut Queue) {
        while queue.running.len() < self.max_running()
            && let Some(next) = queue.next()
        {
            queue.give_turn(next, self.tick.load(Relaxed));
        }
    }

    /// Takes the turn from threads that have stopped using it.
    fn on_tick(&self, tick: u64) {
        let mut queue = lock(&self.queue);
        if queue.waiting.is_empty() {
            return;
        }
        queue.running.retain_mut(|running| {
            let (seen, before) = running.last_seen;
            let now = running.clock.read();
            if now != before && now.is_some() {
                running.last_seen = (tick, now);
            }
            running.last_seen.0 == tick
                || tick - seen <= if now.is_some() { 1 } else { 2 * TICKS_PER_TURN }
        });
        self.hand_out(&mut queue);
        let is_held_up =
            |waiting: &Waiting| waiting.account.is_new() && tick - waiting.since > NEWCOMER_TICKS;
        if queue.running.len() < 2 * self.max_running()
            && let Some(next) = queue
                .next()
                .filter(|&next| is_held_up(&queue.waiting[next]))
        {
            queue.give_turn(next, tick);
        }
    }
}

fn run_ticker(turns: &Weak<Turns>) {
    let mut idle_ticks = 0;
    while let Some(turns) = turns.upgrade() {
        turns.on_tick(turns.tick.fetch_add(1, Relaxed) + 1);
        idle_ticks = if turns.working.load(SeqCst) == 0 {
            idle_ticks + 1
        } else {
            0
        };
        if idle_ticks < TICKS_BEFORE_SLEEP {
            thread::sleep(TICK);
            continue;
        }
        turns.is_asleep.store(true, SeqCst);
        if turns.working.load(SeqCst) == 0 {
            thread::park_timeout(Duration::from_secs(60));
        }
        turns.is_asleep.store(false, SeqCst);
        idle_ticks = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One core, on which every call always wants a turn.
    struct Simulation(Arc<Turns>, Queue);

    impl Simulation {
        fn new() -> Self {
            Self(Turns::start(1), Queue::default())
        }

        fn call(&mut self, team: &Arc<Team>, threads: usize) -> Arc<Account> {
            let account = Account::new(&self.0, team);
            (0..threads).for_each(|_| self.1.join(account.clone(), 0));
            account
        }

        /// How many of the next `turns` each of `calls` gets.
        fn run<const N: usize>(&mut self, turns: u32, calls: [&Arc<Account>; N]) -> [u32; N] {
            let before = calls.map(|call| call.processor_time());
            for _ in 0..turns {
                let next = self.1.next().unwrap();
                let account = self.1.waiting[next].account.clone();
                self.1.give_turn(next, 0);
                account.add(2 * TICK);
                self.1.join(account, 0);
            }
            std::array::from_fn(|at| {
                (calls[at].processor_time() - before[at])
                    .div_duration_f64(2 * TICK)
                    .round() as u32
            })
        }
    }

    #[test]
    fn teams_share_first_and_then_their_calls() {
        let (mut core, small, large) = (Simulation::new(), Arc::default(), Arc::default());
        let alone = core.call(&small, 1);
        let crowd = Vec::from_iter((0..10).map(|_| core.call(&large, 2)));
        core.run(5000, []);
        let [alone, first, last] = core.run(1000, [&alone, &crowd[0], &crowd[9]]);
        assert!(alone.abs_diff(500) <= 2 && first.abs_diff(50) <= 2 && last.abs_diff(50) <= 2);
    }

    #[test]
    fn a_new_call_goes_first_but_only_for_its_head_start() {
        for same_team in [true, false] {
            let (mut core, team) = (Simulation::new(), Arc::default());
            (0..40).for_each(|_| drop(core.call(&team, 2)));
            core.run(10_000, []);
            let new = core.call(&if same_team { team } else { Arc::default() }, 1);
            assert!(core.run(20, [&new])[0] >= 15);
            core.run(200, []);
            let fair = if same_team { 100 } else { 2050 };
            assert!(core.run(4100, [&new])[0].abs_diff(fair) <= 5);
        }
    }

    #[test]
    fn a_stream_of_new_calls_does_not_starve_an_old_one() {
        let (mut core, team) = (Simulation::new(), Arc::default());
        let old = core.call(&team, 1);
        core.run(1000, []);
        let turns_of_the_old = (0..100).map(|_| {
            let new = core.call(&team, 1);
            let [turns] = core.run(10, [&old]);
            (core.1.waiting).retain(|waiting| !Arc::ptr_eq(&waiting.account, &new));
            turns
        });
        assert!(turns_of_the_old.sum::<u32>() >= 200);
    }
}
