//! Reaching every expression of a model, to count or to replace some.

use super::model::{Branch, Change, Expr, Instruction, Law, Model, Next, Node, Shape};

impl Model {
    /// Every value that is written in the model, other than the mission time.
    pub fn values_mut(&mut self) -> Vec<&mut Expr> {
        let mut values: Vec<&mut Expr> = self.parameters.values_mut().collect();
        values.extend(self.template.values_mut());

        for definition in &mut self.definitions {
            if let Node::Event(event) = &mut definition.node {
                values.extend(event.law.iter_mut().flat_map(Law::values_mut));
            }
        }
        if let Some(group) = &mut self.group {
            values.extend(group.total.values_mut());
            values.extend(&mut group.factors);
        }
        for change in self.changes.values_mut() {
            if let Change::Value(value) = change {
                values.push(value);
            }
        }

        let Some(trees) = &mut self.event_trees else {
            return values;
        };
        values.extend(
            trees
                .initiators
                .iter_mut()
                .flat_map(|initiator| &mut initiator.frequency),
        );
        add_instructions(&mut trees.rule, &mut values);
        add_branch(&mut trees.branch, &mut values);
        for sequence in trees.sequences.values_mut() {
            add_instructions(&mut sequence.instructions, &mut values);
        }
        for tree in trees.trees.values_mut() {
            match &mut tree.shape {
                Shape::Forks(start) => add_branch(start, &mut values),
                Shape::List(list) => {
                    for listed in list {
                        add_instructions(&mut listed.sequence.instructions, &mut values);
                    }
                }
            }
        }
        values
    }

    /// Calls `visit` on every expression and subexpression, the inner ones first.
    pub fn visit_expressions(&mut self, mut visit: impl FnMut(&mut Expr)) {
        for value in self.values_mut() {
            value.visit(&mut visit);
        }
    }

    /// Gives each distribution an id of its own, counting from 0.
    pub fn number_distributions(&mut self) {
        let mut count = 0;
        self.visit_expressions(|expr| {
            if let Expr::Discrete(discrete) = expr {
                discrete.id = count;
                count += 1;
            }
        });
    }

    /// All the subexpressions of these values, and of the parameters that they use.
    pub fn under(&self, values: Vec<Expr>) -> Vec<Expr> {
        let mut found = Vec::new();
        let mut pending = values;
        while let Some(mut value) = pending.pop() {
            value.visit(&mut |expr| {
                if let Expr::Parameter(name) = expr {
                    pending.push(self.parameters[name].clone());
                }
                found.push(expr.clone());
            });
        }
        found
    }
}

impl Expr {
    /// Calls `visit` on the subexpressions, and then on the whole.
    pub fn visit(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        match self {
            Self::Call { arguments, .. } => {
                for argument in arguments {
                    argument.visit(visit);
                }
            }
            Self::Discrete(discrete) => {
                discrete.low.visit(visit);
                discrete.high.visit(visit);
            }
            _ => {}
        }
        visit(self);
    }
}

impl Law {
    pub fn values(&self) -> Vec<Expr> {
        self.clone()
            .values_mut()
            .into_iter()
            .map(|value| value.clone())
            .collect()
    }

    fn values_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Probability(value) | Self::Frequency(value) => vec![value],
            Self::Unrepaired { rate, exposure } => [rate].into_iter().chain(exposure).collect(),
            Self::Repaired {
                rate,
                repair_time,
                initially_failed,
                exposure,
            } => [rate, repair_time]
                .into_iter()
                .chain(initially_failed)
                .chain(exposure)
                .collect(),
            Self::Averaged { rate, interval } => vec![rate, interval],
            Self::Linear { rate, duration } => vec![rate, duration],
            Self::Erlang { rate, .. } => vec![rate],
            Self::LognormalLife { median, .. } => vec![median],
            Self::Compound(compound) => compound.values_mut(),
            Self::Tested(tested) => [&mut tested.rate, &mut tested.interval]
                .into_iter()
                .chain(&mut tested.first_test)
                .chain(&mut tested.test_duration)
                .chain(&mut tested.repair_time)
                .chain(&mut tested.outage)
                .chain(&mut tested.exposure)
                .collect(),
        }
    }
}

fn add_branch<'m>(branch: &'m mut Branch, values: &mut Vec<&'m mut Expr>) {
    add_instructions(&mut branch.instructions, values);
    if let Next::Fork { paths, .. } = &mut branch.next {
        for path in paths.values_mut() {
            add_branch(path, values);
        }
    }
}

fn add_instructions<'m>(instructions: &'m mut [Instruction], values: &mut Vec<&'m mut Expr>) {
    for instruction in instructions {
        match instruction {
            Instruction::Factor(factor) => values.push(factor),
            Instruction::If {
                condition,
                then,
                otherwise,
            } => {
                values.push(condition);
                add_instructions(then, values);
                add_instructions(otherwise, values);
            }
            _ => {}
        }
    }
}
