//! The native kernel. It works level by level: down to find the pairs of nodes that meet, then up
//! to make the result. [`super::sweep`] explains the requests, tasks and cells that it uses.
//!
//! Unlike a recursion, this touches one level's tables at a time, knows its next memory accesses,
//! needs no operation cache and no stack, and can pause between any two levels.

use super::edge::{Edge, Link};
use super::hashing::{hash_pair, home, next_position, prefetch};
use super::store::Store;
use super::sweep::{CancellationPoll, Cell, Queues, TaskId, Tasks, UNANSWERED, trivial_and};
use super::{Allowance, Frozen, Halt, Kernel, Level};

/// How many requests ahead memory is prefetched, so that it arrives before it is read.
const PREFETCH_DISTANCE: usize = 8;

/// A conjunction that is wanted.
#[derive(Clone, Copy)]
struct Request {
    /// The higher operand. Its level is that of the queue, and leaving it out saves memory.
    first: Link,
    second: Edge,
    cell: Cell,
}

impl Request {
    #[inline(always)]
    fn hash(&self) -> u32 {
        hash_pair(self.first.0, self.second.link().0)
    }
}

/// The operands of a request that has been given a task.
#[derive(Clone, Copy)]
struct Seen {
    first: Link,
    second: Link,
    task: TaskId,
}

impl Seen {
    /// A conjunction with a constant is trivial, so no request looks like this.
    const EMPTY: Self = Self {
        first: Link::TRUE,
        second: Link::TRUE,
        task: TaskId::ROOT,
    };
}

/// The state of one conjunction, which is kept while it is paused.
struct Sweep {
    queues: Queues<Request>,
    /// The number of requests in all queues.
    queued: usize,
    tasks: Tasks,
    /// A hash table of the distinct requests of one level.
    seen: Vec<Seen>,
}

impl Sweep {
    fn new(levels: usize) -> Self {
        Self {
            queues: Queues::new(levels),
            queued: 0,
            tasks: Tasks::default(),
            seen: Vec::new(),
        }
    }

    /// The conjunction if it is trivial. Otherwise it is queued, to be written to `cell` later.
    #[inline(always)]
    fn request(&mut self, a: Edge, b: Edge, cell: Cell) -> Edge {
        let first = a.min(b);
        let second = a.max(b);
        if let Some(result) = trivial_and(first, second) {
            return result;
        }

        let request = Request {
            first: first.link(),
            second,
            cell,
        };
        self.queues.push(first.level(), request);
        self.queued += 1;
        UNANSWERED
    }

    /// Answers each request of the top level with a task. Returns the number of requests.
    fn expand(&mut self, store: &Store, level: Level) -> usize {
        let requests = self.queues.take(level);
        let count = requests.len();
        self.queued -= count;
        self.tasks.start_level(level);

        // At most half full, so that searches are short.
        let size = 2 * count;
        self.seen.clear();
        self.seen.resize(size, Seen::EMPTY);

        for (index, &request) in requests.iter().enumerate() {
            if let Some(later) = requests.get(index + PREFETCH_DISTANCE) {
                prefetch(&self.seen, home(later.hash(), size));
                prefetch(&store.nodes, later.first.index());
                prefetch(&store.nodes, later.second.index());
            }
            let task = self.find_or_add_task(store, level, request, size);
            self.tasks.answer(request.cell, task.pending_edge());
        }

        self.queues.recycle(level, requests);
        count
    }

    /// The task of an equal request, or else a new one. `size` is the length of `seen`.
    #[inline(always)]
    fn find_or_add_task(
        &mut self,
        store: &Store,
        level: Level,
        request: Request,
        size: usize,
    ) -> TaskId {
        let first = request.first;
        let second = request.second.link();
        let mut at = home(request.hash(), size);
        loop {
            let seen = self.seen[at];
            if seen.first == first && seen.second == second {
                return seen.task;
            }
            if seen.first == Seen::EMPTY.first {
                break;
            }
            at = next_position(at, size);
        }

        let task = self.tasks.next_id();
        self.seen[at] = Seen {
            first,
            second,
            task,
        };
        let [first_low, first_high] = store.children(first);
        let [second_low, second_high] = store.cofactors(request.second, level);
        let low = self.request(first_low, second_low, task.low_cell());
        let high = self.request(first_high, second_high, task.high_cell());
        self.tasks.push([low, high]);
        task
    }
}

/// The [`Kernel`] that is used by default. A step of its work is one request.
pub struct Native {
    store: Store,
    sweep: Sweep,
    work: u64,
}

impl Kernel for Native {
    type Function = Edge;

    fn new(levels: usize) -> Option<Self> {
        Some(Self {
            store: Store::new(levels),
            sweep: Sweep::new(levels),
            work: 0,
        })
    }

    fn constant(&self, state: bool) -> Edge {
        if state { Edge::TRUE } else { Edge::FALSE }
    }

    fn not(&self, function: &Edge) -> Edge {
        !*function
    }

    fn branch(&mut self, level: Level, low: &Edge, high: &Edge) -> Edge {
        self.work += 1;
        self.store.make(level, [*low, *high])
    }

    fn and(&mut self, a: &Edge, b: &Edge, allowance: Allowance) -> Result<Edge, Halt> {
        let is_resumed = !self.sweep.tasks.is_empty();
        if !is_resumed {
            let answer = self.sweep.request(*a, *b, TaskId::ROOT.low_cell());
            self.sweep.tasks.push_root(answer);
        }

        let mut poll = CancellationPoll::new(self.work);
        while let Some(level) = self.sweep.queues.top_level() {
            if self.nodes() > allowance.nodes {
                self.sweep = Sweep::new(self.store.levels());
                return Err(Halt::OutOfNodes);
            }
            if self.work >= allowance.work || poll.is_cancelled(self.work, allowance) {
                return Err(Halt::Paused);
            }
            self.work += self.sweep.expand(&self.store, level) as u64;
        }

        Ok(self.sweep.tasks.reduce(&mut self.store, |_, _| {}))
    }

    fn collect<'f>(&mut self, live: impl Iterator<Item = &'f mut Edge>) {
        self.store.collect(live.collect(), |_, _| {});
    }

    fn freeze(&self, roots: &[Edge]) -> Frozen {
        self.store.freeze(roots)
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn nodes(&self) -> usize {
        self.store.nodes.len() + self.sweep.tasks.len() + self.sweep.queued
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagram::testing::*;

    /// The conjunction and the total work, when each call may do `slice` more steps.
    fn in_slices(a: Table, b: Table, slice: u64) -> (Table, u64) {
        let mut kernel = Native::new(LEVELS).unwrap();
        let [a, b] = [a, b].map(|table| {
            expand(
                table,
                |state| Edge::FALSE.complemented_if(state),
                |level, low, high| kernel.branch(level, &low, &high),
            )
        });

        let mut allowance = UNLIMITED;
        loop {
            allowance.work = kernel.work() + slice;
            if let Ok(both) = kernel.and(&a, &b, allowance) {
                return (table_of_bdd(&kernel.freeze(&[both])), kernel.work());
            }
        }
    }

    #[test]
    fn pausing_at_every_level_changes_neither_the_result_nor_the_work() {
        for (a, b) in pairs() {
            let (_, work) = in_slices(a, b, 1_000_000);
            assert_eq!(in_slices(a, b, 1), (a & b, work));
        }
    }

    #[test]
    fn the_entries_of_the_hot_loop_stay_small() {
        assert_eq!(size_of::<Request>(), 16);
        assert_eq!(size_of::<Seen>(), 12);
    }
}
