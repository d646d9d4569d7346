//! The parts of a level-by-level conjunction, which the native and the pruning kernel share.
//!
//! On the way down, a *request* asks for the conjunction of two functions, and waits in the queue
//! of the higher one's level. Each distinct request of a level becomes a *task*: a node to be made,
//! whose two children are requested in turn. The answer to a request is written to its *cell*, the
//! child of the task that asked. On the way up, the tasks become nodes.

use super::edge::{Edge, Link};
use super::store::{Children, Store};
use super::{Allowance, Level};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The level of an edge that is not known yet. Its link numbers the task that will make it.
const PENDING: Level = Level::MAX - 1;
/// Longer queues go back to the allocator, so that the next level can use their memory.
const LONGEST_KEPT_QUEUE: usize = 256;
/// Asking whether to cancel reads the clock, which is slow beside a step.
const STEPS_BETWEEN_POLLS: u64 = 20_000;

/// What a cell holds while its request is queued. It is never read.
pub const UNANSWERED: Edge = Edge::FALSE;

/// The conjunction of two edges, if it needs no work. `first` must not sort after `second`.
#[inline(always)]
pub fn trivial_and(first: Edge, second: Edge) -> Option<Edge> {
    // The constants sort last, true before false, so only `second` need be looked at.
    if second == Edge::TRUE || first == second {
        Some(first)
    } else if second == Edge::FALSE || first == !second {
        Some(Edge::FALSE)
    } else {
        None
    }
}

/// A node that is still to be made.
#[derive(Clone, Copy)]
pub struct TaskId(u32);

impl TaskId {
    /// The task that makes no node, and whose low cell waits for the whole conjunction.
    pub const ROOT: Self = Self(0);

    #[inline(always)]
    pub fn low_cell(self) -> Cell {
        Cell(2 * self.0)
    }

    #[inline(always)]
    pub fn high_cell(self) -> Cell {
        Cell(2 * self.0 + 1)
    }

    /// An edge that stands for its node until that is made.
    #[inline(always)]
    pub fn pending_edge(self) -> Edge {
        Edge::new(PENDING, Link(self.0))
    }
}

/// One child of a task, as an index into the children of all tasks.
#[derive(Clone, Copy)]
pub struct Cell(u32);

/// The requests that wait at each level.
pub struct Queues<R> {
    by_level: Vec<Vec<R>>,
    /// The levels whose queues are not empty.
    waiting: BinaryHeap<Reverse<Level>>,
}

impl<R> Queues<R> {
    pub fn new(levels: usize) -> Self {
        Self {
            by_level: (0..levels).map(|_| Vec::new()).collect(),
            waiting: BinaryHeap::new(),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, level: Level, request: R) {
        let queue = &mut self.by_level[level as usize];
        if queue.is_empty() {
            self.waiting.push(Reverse(level));
        }
        queue.push(request);
    }

    /// The level nearest the top at which requests wait.
    pub fn top_level(&self) -> Option<Level> {
        self.waiting.peek().map(|Reverse(level)| *level)
    }

    /// Takes out the queue of `level`, which must be the [`Self::top_level`].
    pub fn take(&mut self, level: Level) -> Vec<R> {
        debug_assert_eq!(self.top_level(), Some(level));
        self.waiting.pop();
        std::mem::take(&mut self.by_level[level as usize])
    }

    /// Takes back a queue that has been dealt with, to use its memory again.
    pub fn recycle(&mut self, level: Level, mut queue: Vec<R>) {
        if queue.capacity() <= LONGEST_KEPT_QUEUE {
            queue.clear();
            self.by_level[level as usize] = queue;
        }
    }

    /// Drops every request, and frees their memory.
    pub fn clear(&mut self) {
        self.by_level.fill_with(Vec::new);
        self.waiting.clear();
    }
}

/// The tasks of one level, which end where the next batch starts.
struct Batch {
    level: Level,
    start: usize,
}

/// The tasks of one conjunction, from the top level down.
#[derive(Default)]
pub struct Tasks {
    /// The children of each task. Once its node is made, that replaces the low child.
    children: Vec<Children>,
    batches: Vec<Batch>,
}

impl Tasks {
    pub fn len(&self) -> usize {
        self.children.len()
    }

    /// Whether no conjunction is under way.
    pub fn is_empty(&self) -> bool {
        self.children.is_empty()
    }

    /// Adds [`TaskId::ROOT`], with what the first request returned.
    pub fn push_root(&mut self, answer: Edge) {
        self.push([answer, UNANSWERED]);
    }

    /// Notes that the tasks from here on belong to `level`.
    pub fn start_level(&mut self, level: Level) {
        let start = self.len();
        self.batches.push(Batch { level, start });
    }

    /// The task that the next [`Self::push`] adds.
    #[inline(always)]
    pub fn next_id(&self) -> TaskId {
        TaskId(self.children.len() as u32)
    }

    #[inline(always)]
    pub fn push(&mut self, children: Children) {
        self.children.push(children);
    }

    /// Writes the answer to a request.
    #[inline(always)]
    pub fn answer(&mut self, cell: Cell, edge: Edge) {
        self.children.as_flattened_mut()[cell.0 as usize] = edge;
    }

    /// The way back up: makes the node of each task, deepest level first, and returns the whole
    /// conjunction. No task is left.
    ///
    /// `on_level` is told each level that is done, and how many nodes the store then has.
    pub fn reduce(&mut self, store: &mut Store, mut on_level: impl FnMut(Level, usize)) -> Edge {
        let mut end = self.children.len();
        while let Some(Batch { level, start }) = self.batches.pop() {
            let cells = self.children.as_flattened_mut();
            for cell in 2 * start..2 * end {
                cells[cell] = resolved(cells, cell);
            }
            store.make_all(level, &mut self.children[start..end]);
            on_level(level, store.nodes.len());
            end = start;
        }

        let root_cell = TaskId::ROOT.low_cell().0 as usize;
        let result = resolved(self.children.as_flattened(), root_cell);
        self.children.clear();
        result
    }
}

/// The edge in a cell or, if that is pending, the node that its task has made.
#[inline(always)]
fn resolved(cells: &[Edge], cell: usize) -> Edge {
    let edge = cells[cell];
    let source = if edge.level() == PENDING {
        TaskId(edge.link().0).low_cell().0 as usize
    } else {
        cell
    };
    cells[source]
}

/// Asks whether an operation is cancelled, but only every so many steps.
pub struct CancellationPoll {
    asked_at: u64,
}

impl CancellationPoll {
    /// For an operation that starts when the kernel has done `work` steps.
    pub fn new(work: u64) -> Self {
        Self { asked_at: work }
    }

    pub fn is_cancelled(&mut self, work: u64, allowance: Allowance) -> bool {
        if work <= self.asked_at + STEPS_BETWEEN_POLLS {
            return false;
        }
        self.asked_at = work;
        (allowance.is_cancelled)()
    }
}
