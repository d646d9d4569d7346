//! Finding definitions that depend on themselves.

use crate::model::{
    Branch, Consequence, Definition, Entry, Fault, Id, Instruction, Model, Next, Place, Table,
};

/// Enough to mend a model; a dense tangle has too many to list.
const MOST_CYCLES: usize = 50;
/// A message shows so many names from each end of a long cycle, and leaves the middle out.
const NAMES_AT_EACH_END: usize = 30;

/// How far the search is with a node.
#[derive(Clone, Copy)]
enum Mark {
    New,
    OnPath,
    Done,
}

/// A node on the path of the search.
struct Visit {
    node: usize,
    /// The height of the stack below its successors. It is done when the stack gets lower.
    floor: usize,
}

/// The cycles that a depth-first search of so many nodes meets, as the nodes along each.
///
/// The search keeps its own stack, since a chain of gates can be too long for recursion.
fn find(count: usize, mut push_successors: impl FnMut(usize, &mut Vec<usize>)) -> Vec<Vec<usize>> {
    let mut marks = vec![Mark::New; count];
    let mut cycles = Vec::new();
    let mut path: Vec<Visit> = Vec::new();

    let mut pending: Vec<usize> = (0..count).rev().collect();
    while let Some(node) = pending.pop() {
        while let Some(finished) = path.pop_if(|visit| visit.floor > pending.len()) {
            marks[finished.node] = Mark::Done;
        }

        match marks[node] {
            Mark::New => {
                marks[node] = Mark::OnPath;
                path.push(Visit {
                    node,
                    floor: pending.len(),
                });
                push_successors(node, &mut pending);
            }
            Mark::OnPath if cycles.len() < MOST_CYCLES => {
                let nodes = path.iter().map(|visit| visit.node);
                cycles.push(nodes.skip_while(|earlier| *earlier != node).collect());
            }
            Mark::OnPath | Mark::Done => {}
        }
    }
    cycles
}

/// What a message needs of a definition, whichever table it is in.
#[derive(Clone, Copy)]
struct Named<'m> {
    name: &'m str,
    place: Place,
}

impl<'m> Named<'m> {
    fn of<T>(entry: &'m Entry<T>) -> Self {
        Self {
            name: &entry.name,
            place: entry.place,
        }
    }
}

/// The fault that shows a cycle, at the place of its first node.
fn describe<'m>(cycle: &[usize], named: impl Fn(usize) -> Named<'m>) -> Fault {
    let first = named(cycle[0]);
    let mut names: Vec<&str> = cycle.iter().map(|node| named(*node).name).collect();
    names.push(first.name);
    if names.len() > 2 * NAMES_AT_EACH_END {
        names.splice(NAMES_AT_EACH_END..names.len() - NAMES_AT_EACH_END, ["..."]);
    }

    Fault::new(first.place, format!("cycle: {}", names.join(" -> ")))
        .hint("a definition cannot depend on itself; remove one of these references")
}

/// Cycles among gates, events and parameters.
pub fn in_definitions(model: &Model) -> Vec<Fault> {
    let count = model.elements.len() + model.parameters.len();
    let cycles = find(count, |node, pending| {
        let definition = model.definition_at(node);
        model.for_each_value_input(definition, &mut |input| pending.push(model.position(input)));
        if let Definition::Element(id) = definition
            && let Some(element) = model.elements.get(id)
        {
            element.for_each_operand(&mut |operand| pending.push(operand.index()));
        }
    });

    let named = |node| match model.definition_at(node) {
        Definition::Element(id) => Named::of(model.elements.entry(id)),
        Definition::Parameter(id) => Named::of(model.parameters.entry(id)),
    };
    cycles.iter().map(|cycle| describe(cycle, named)).collect()
}

/// Groups of consequences that hold themselves.
pub(super) fn in_consequences(model: &Model) -> Vec<Fault> {
    let consequences = &model.consequences;
    let cycles = find(consequences.len(), |node, pending| {
        if let Some(Consequence::Group(members)) = consequences.get(Id::new(node)) {
            pending.extend(members.iter().map(|member| member.index()));
        }
    });

    let named = |node| Named::of(consequences.entry(Id::new(node)));
    cycles.iter().map(|cycle| describe(cycle, named)).collect()
}

/// One index over event trees, named branches, sequences and rules, in that order.
struct Numbering {
    first_branch: usize,
    first_sequence: usize,
    first_rule: usize,
}

impl Numbering {
    fn new(model: &Model) -> Self {
        let first_branch = model.event_trees.len();
        let first_sequence = first_branch + model.branches.len();
        let first_rule = first_sequence + model.sequences.len();
        Self {
            first_branch,
            first_sequence,
            first_rule,
        }
    }

    /// The rules and trees that some instructions refer to.
    fn in_instructions(&self, instructions: &[Instruction]) -> Vec<usize> {
        let mut successors = Vec::new();
        for outer in instructions {
            outer.for_each(&mut |instruction| match instruction {
                Instruction::Rule(rule) => successors.push(self.first_rule + rule.index()),
                Instruction::Link(tree) => successors.push(tree.index()),
                _ => {}
            });
        }
        successors
    }

    /// All that a branch, and the branches nested in it, refer to.
    fn in_branch(&self, start: &Branch) -> Vec<usize> {
        let mut successors = Vec::new();
        start.for_each(&mut |branch| {
            successors.extend(self.in_instructions(&branch.instructions));
            match branch.next {
                Next::Branch(id) => successors.push(self.first_branch + id.index()),
                Next::Sequence(id) => successors.push(self.first_sequence + id.index()),
                Next::Fork { .. } => {}
            }
        });
        successors
    }
}

/// A definition, and the definitions that it refers to by their [`Numbering`].
struct Node<'m> {
    named: Named<'m>,
    successors: Vec<usize>,
}

/// Adds a node for each name of a table. An undefined name refers to nothing.
fn add_nodes<'m, T>(
    nodes: &mut Vec<Node<'m>>,
    table: &'m Table<T>,
    successors: impl Fn(&T) -> Vec<usize>,
) {
    for id in table.ids() {
        nodes.push(Node {
            named: Named::of(table.entry(id)),
            successors: table.get(id).map(&successors).unwrap_or_default(),
        });
    }
}

/// Cycles among event trees, named branches, sequences and rules.
pub(super) fn in_event_trees(model: &Model) -> Vec<Fault> {
    let numbering = Numbering::new(model);
    let mut nodes = Vec::new();
    add_nodes(&mut nodes, &model.event_trees, |tree| {
        numbering.in_branch(&tree.start)
    });
    add_nodes(&mut nodes, &model.branches, |branch| {
        numbering.in_branch(branch)
    });
    add_nodes(&mut nodes, &model.sequences, |sequence| {
        numbering.in_instructions(&sequence.instructions)
    });
    add_nodes(&mut nodes, &model.rules, |rule| {
        numbering.in_instructions(&rule.instructions)
    });

    let cycles = find(nodes.len(), |node, pending| {
        pending.extend(&nodes[node].successors);
    });
    let named = |node: usize| nodes[node].named;
    cycles.iter().map(|cycle| describe(cycle, named)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_graph_of_three_nodes_has_real_cycles_or_none() {
        for edges in 0..1u32 << 9 {
            let has_edge = |from: usize, to: usize| (edges >> (3 * from + to)) & 1 == 1;
            let cycles = find(3, |from, pending| {
                pending.extend((0..3).filter(|to| has_edge(from, *to)));
            });

            // A walk of three steps among three nodes must come back to one of them.
            let mut ends = vec![0, 1, 2];
            for _ in 0..3 {
                let is_next = |to: &usize| ends.iter().any(|from| has_edge(*from, *to));
                ends = (0..3).filter(is_next).collect();
            }
            assert_eq!(cycles.is_empty(), ends.is_empty(), "{edges:09b}");

            for cycle in cycles {
                assert!(cycle.windows(2).all(|step| has_edge(step[0], step[1])));
                assert!(has_edge(cycle[cycle.len() - 1], cycle[0]));
            }
        }
    }

    #[test]
    fn a_long_cycle_is_found_and_shown_by_its_ends() {
        let count = 100_000;
        let cycles = find(count, |node, pending| pending.push((node + 1) % count));
        assert_eq!(cycles, [Vec::from_iter(0..count)]);

        let fault = describe(&cycles[0], |_| Named {
            name: "g",
            place: Place::NOWHERE,
        });
        assert_eq!(fault.message.matches('g').count(), 2 * NAMES_AT_EACH_END);
        assert!(fault.message.contains("g -> ... -> g"));
    }
}
