//! Graphs of six variables, whose whole truth table fits in one word.

use super::{Graph, Lit, VariableId};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub const VARIABLES: u32 = 6;

/// The truth table of a variable: it is true in the cases whose number has its bit set.
pub fn column(variable: VariableId) -> u64 {
    let cases = (0..u64::BITS).filter(|case| (case >> variable.0) & 1 == 1);
    cases.map(|case| 1u64 << case).sum()
}

pub fn truth_tables(graph: &Graph, roots: &[Lit]) -> Vec<u64> {
    let simulation = graph.simulate(column);
    roots.iter().map(|root| simulation.of(*root)).collect()
}

/// Adds all the variables to a graph.
pub fn variables(graph: &mut Graph) -> [Lit; VARIABLES as usize] {
    std::array::from_fn(|index| graph.variable(VariableId(index as u32)))
}

/// A graph with every kind of gate but seals, and its one to three roots.
pub fn random_graph(seed: u64) -> (Graph, Vec<Lit>) {
    let mut random = Pcg64::seed_from_u64(seed);
    let mut graph = Graph::new();
    let mut lits = variables(&mut graph).to_vec();

    for _ in 0..random.random_range(3..20) {
        let mut operands = Vec::new();
        for _ in 0..random.random_range(2..5) {
            let operand = lits[random.random_range(0..lits.len())];
            operands.push(operand.negated_if(random.random_bool(0.1)));
        }
        lits.push(match random.random_range(0..10) {
            0 => graph.xor(operands[0], operands[1]),
            1 => graph.at_least(2, operands),
            2..6 => graph.and(operands),
            _ => graph.or(operands),
        });
    }

    let roots = lits.split_off(lits.len() - random.random_range(1..4));
    (graph, roots)
}
