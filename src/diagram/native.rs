//! The native kernel. It works level by level: down to find the pairs of nodes that meet, then up to make the result.
//!
//! Unlike a recursion, this touches one level's tables at a time, knows its next memory accesses, needs no operation
//! cache and no stack, and can pause between any two levels.

use super::store::{Edge, Store, hash_pair, home, prefetch};
use super::{Allowance, Frozen, Halt, Kernel, Level};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The level of an edge that is not known yet; its link is the task that will make it.
pub(super) const PENDING: Level = Level::MAX - 1;

/// A conjunction that is wanted. It is queued at the level of `first`.
#[derive(Clone, Copy)]
struct Request {
    first: u32,
    /// Twice the task that wants it, plus one if for its high child.
    cell: u32,
    second: Edge,
}

/// The conjunction of two edges in their order, if it needs no work. The constants sort last, true before false.
#[inline(always)]
pub(super) fn trivial_and(first: Edge, second: Edge) -> Option<Edge> {
    if second == Edge::TRUE || first == second {
        Some(first)
    } else if second == Edge::FALSE || first == !second {
        Some(Edge::FALSE)
    } else {
        None
    }
}

/// The state of one conjunction.
#[derive(Default)]
struct Sweep {
    queues: Vec<Vec<Request>>,
    /// The levels whose queues are not empty.
    waiting: BinaryHeap<Reverse<Level>>,
    queued: usize,
    /// The children of each distinct request, and later its result.
    tasks: Vec<[Edge; 2]>,
    /// Each level passed, with its first task.
    passed: Vec<(Level, usize)>,
    /// The links of a request and its task, for one level.
    seen: Vec<[u32; 3]>,
}

impl Sweep {
    #[inline(always)]
    fn request(&mut self, a: Edge, b: Edge, cell: usize) -> Edge {
        let (first, second) = (a.min(b), a.max(b));
        if let Some(result) = trivial_and(first, second) {
            return result;
        }
        let queue = &mut self.queues[first.level() as usize];
        if queue.is_empty() {
            self.waiting.push(Reverse(first.level()));
        }
        queue.push(Request {
            first: first.link(),
            cell: cell as u32,
            second,
        });
        self.queued += 1;
        Edge::FALSE
    }

    /// Gives each distinct request of a level a task, and queues its children. Returns the number of requests.
    fn expand(&mut self, store: &Store, level: Level) -> usize {
        const AHEAD: usize = 8;
        let mut requests = std::mem::take(&mut self.queues[level as usize]);
        let count = requests.len();
        self.queued -= count;
        self.passed.push((level, self.tasks.len()));
        let size = 2 * count;
        self.seen.clear();
        self.seen.resize(size, [0; 3]);
        for (
            index,
            &Request {
                first,
                cell,
                second,
            },
        ) in requests.iter().enumerate()
        {
            if let Some(later) = requests.get(index + AHEAD) {
                prefetch(
                    &self.seen,
                    home(hash_pair(later.first, later.second.link()), size),
                );
                prefetch(&store.nodes, (later.first >> 1) as usize);
                prefetch(&store.nodes, later.second.index());
            }
            let mut at = home(hash_pair(first, second.link()), size);
            let task = loop {
                let [known_first, known_second, task] = self.seen[at];
                if known_first == first && known_second == second.link() {
                    break task;
                }
                if known_first == 0 {
                    let task = self.tasks.len();
                    self.seen[at] = [first, second.link(), task as u32];
                    let a = store.children(first);
                    let b = if second.level() == level {
                        store.children(second.link())
                    } else {
                        [second; 2]
                    };
                    let children = [
                        self.request(a[0], b[0], 2 * task),
                        self.request(a[1], b[1], 2 * task + 1),
                    ];
                    self.tasks.push(children);
                    break task as u32;
                }
                at = if at + 1 == size { 0 } else { at + 1 };
            };
            self.tasks.as_flattened_mut()[cell as usize] = Edge::new(PENDING, task);
        }
        // Long queues go back to the allocator, so that the next level can use their memory.
        if requests.capacity() <= 256 {
            requests.clear();
            self.queues[level as usize] = requests;
        }
        count
    }

    fn abandon(&mut self) {
        let queues = vec![Vec::new(); self.queues.len()];
        *self = Self {
            queues,
            ..Self::default()
        };
    }
}

/// The way back up: makes the node of each task, deepest level first, and returns the result that task 0 waits for.
///
/// `on_level` is told each level that is done, and how many nodes the store then has.
pub(super) fn reduce(
    store: &mut Store,
    tasks: &mut Vec<[Edge; 2]>,
    passed: &mut Vec<(Level, usize)>,
    mut on_level: impl FnMut(Level, usize),
) -> Edge {
    let resolved = |cells: &[Edge], cell: usize| {
        cells[if cells[cell].level() == PENDING {
            2 * cells[cell].link() as usize
        } else {
            cell
        }]
    };
    let mut end = tasks.len();
    while let Some((level, start)) = passed.pop() {
        let cells = tasks.as_flattened_mut();
        for cell in 2 * start..2 * end {
            cells[cell] = resolved(cells, cell);
        }
        store.make_all(level, &mut tasks[start..end]);
        on_level(level, store.nodes.len());
        end = start;
    }
    let result = resolved(tasks.as_flattened(), 0);
    tasks.clear();
    result
}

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
            sweep: Sweep {
                queues: vec![Vec::new(); levels],
                ..Sweep::default()
            },
            work: 0,
        })
    }

    fn constant(&self, state: bool) -> Edge {
        Edge::TRUE.complemented_if(!state)
    }

    fn not(&self, function: &Edge) -> Edge {
        !*function
    }

    fn branch(&mut self, level: Level, low: &Edge, high: &Edge) -> Edge {
        self.work += 1;
        self.store.make(level, [*low, *high])
    }

    fn and(&mut self, a: &Edge, b: &Edge, allowance: Allowance) -> Result<Edge, Halt> {
        let sweep = &mut self.sweep;
        if sweep.tasks.is_empty() {
            let result = sweep.request(*a, *b, 0);
            sweep.tasks.push([result, Edge::FALSE]);
        }
        let mut asked_at = self.work;
        while let Some(&Reverse(level)) = sweep.waiting.peek() {
            if self.store.nodes.len() + sweep.tasks.len() + sweep.queued > allowance.nodes {
                sweep.abandon();
                return Err(Halt::OutOfNodes);
            }
            let is_due = self.work > asked_at + 20_000;
            if self.work >= allowance.work || (is_due && (allowance.is_cancelled)()) {
                return Err(Halt::Paused);
            }
            asked_at = if is_due { self.work } else { asked_at };
            sweep.waiting.pop();
            self.work += sweep.expand(&self.store, level) as u64;
        }
        Ok(reduce(
            &mut self.store,
            &mut sweep.tasks,
            &mut sweep.passed,
            |_, _| {},
        ))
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
