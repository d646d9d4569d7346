//! Finding definitions that depend on themselves.

use crate::model::{Branch, Definition, Fault, Id, Instruction, Model, Next, Place};

/// Enough to mend a model; a dense tangle has too many to list.
const MOST_CYCLES: usize = 50;

/// The cycles that a depth-first search meets, as the nodes along each.
fn find(count: usize, mut successors: impl FnMut(usize, &mut Vec<usize>)) -> Vec<Vec<usize>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Mark {
        New,
        OnPath,
        Done,
    }
    let mut marks = vec![Mark::New; count];
    let mut cycles = Vec::new();
    let mut pending: Vec<usize> = (0..count).rev().collect();
    // Each node on the path, with the height of `pending` below its successors.
    let mut path: Vec<(usize, usize)> = Vec::new();
    while let Some(node) = pending.pop() {
        while let Some((left, _)) = path.pop_if(|(_, floor)| *floor > pending.len()) {
            marks[left] = Mark::Done;
        }
        match marks[node] {
            Mark::New => {
                marks[node] = Mark::OnPath;
                path.push((node, pending.len()));
                successors(node, &mut pending);
            }
            Mark::OnPath if cycles.len() < MOST_CYCLES => {
                cycles.push(
                    path.iter()
                        .map(|step| step.0)
                        .skip_while(|step| *step != node)
                        .collect(),
                );
            }
            _ => {}
        }
    }
    cycles
}

fn describe<'a>(cycle: &[usize], entry: impl Fn(usize) -> (&'a str, Place)) -> Fault {
    let mut names: Vec<&str> = cycle
        .iter()
        .chain(&cycle[..1])
        .map(|node| entry(*node).0)
        .collect();
    if names.len() > 60 {
        names.splice(30..names.len() - 30, ["..."]);
    }
    Fault::new(entry(cycle[0]).1, format!("cycle: {}", names.join(" -> ")))
        .hint("a definition cannot depend on itself; remove one of these references")
}

/// Cycles among gates, events and parameters.
pub(super) fn in_definitions(model: &Model) -> Vec<Fault> {
    let elements = model.elements.len();
    let definition = |node: usize| match node.checked_sub(elements) {
        None => Definition::Element(Id::new(node)),
        Some(index) => Definition::Parameter(Id::new(index)),
    };
    let cycles = find(elements + model.parameters.len(), |node, pending| {
        model.for_each_value_input(definition(node), &mut |input| {
            pending.push(model.position(input))
        });
        if let Definition::Element(id) = definition(node)
            && let Some(element) = model.elements.get(id)
        {
            element.for_each_operand(&mut |operand| pending.push(operand.index()));
        }
    });
    let entry = |node| match definition(node) {
        Definition::Element(id) => (model.elements.name(id), model.elements.entry(id).place),
        Definition::Parameter(id) => (model.parameters.name(id), model.parameters.entry(id).place),
    };
    cycles.iter().map(|cycle| describe(cycle, entry)).collect()
}

/// Cycles among event trees, named branches, sequences and rules.
pub(super) fn in_event_trees(model: &Model) -> Vec<Fault> {
    let Model {
        event_trees,
        branches,
        sequences,
        rules,
        ..
    } = model;
    let first_branch = event_trees.len();
    let first_sequence = first_branch + branches.len();
    let first_rule = first_sequence + sequences.len();
    let of_instructions = |instructions: &[Instruction]| {
        let mut next = Vec::new();
        for outer in instructions {
            outer.for_each(&mut |instruction| match instruction {
                Instruction::Rule(rule) => next.push(first_rule + rule.index()),
                Instruction::Link(tree) => next.push(tree.index()),
                _ => {}
            });
        }
        next
    };
    let of_branch = |start: &Branch| {
        let mut next = Vec::new();
        start.for_each(&mut |branch| {
            next.extend(of_instructions(&branch.instructions));
            match branch.next {
                Next::Branch(id) => next.push(first_branch + id.index()),
                Next::Sequence(id) => next.push(first_sequence + id.index()),
                Next::Fork { .. } => {}
            }
        });
        next
    };
    fn nodes<T>(
        table: &crate::model::Table<T>,
        next: impl Fn(&T) -> Vec<usize>,
    ) -> Vec<(&str, Place, Vec<usize>)> {
        let node = |id| {
            (
                table.name(id),
                table.entry(id).place,
                table.get(id).map(&next).unwrap_or_default(),
            )
        };
        table.ids().map(node).collect()
    }
    let graph = [
        nodes(event_trees, |tree| of_branch(&tree.start)),
        nodes(branches, of_branch),
        nodes(sequences, |sequence| {
            of_instructions(&sequence.instructions)
        }),
        nodes(rules, |rule| of_instructions(&rule.0)),
    ]
    .concat();
    let cycles = find(graph.len(), |node, pending| pending.extend(&graph[node].2));
    cycles
        .iter()
        .map(|cycle| describe(cycle, |node| (graph[node].0, graph[node].1)))
        .collect()
}
