//! Writing a model as the program reads it. Each definition is one line of JSON, which is YAML too.

use super::consequences::{CONSEQUENCE_GROUP, consequence_of};
use super::model::*;
use serde_json::{Map, Value, json};
use std::fmt::Write;

pub fn write(model: &Model) -> String {
    let mut file = json!({"version": 1, "mission-time": value(&model.mission_time)});
    for (name, expr) in &model.parameters {
        file["parameters"][name] = parameter(expr, model.declares_units);
    }

    for Definition { name, node } in &model.definitions {
        match node {
            Node::House(house) => file["house-events"][name] = state(*house),
            Node::Event(Event {
                law: Some(own),
                class,
            }) => file["events"][name] = with_class(law(own), *class),
            Node::Event(Event { law: None, class }) => {
                file["templates"][TEMPLATE] = law(&model.template);
                file["events"][name] = with_class(json!({"template": TEMPLATE}), *class);
            }
            Node::Member => {}
            Node::Gate(gate) => file["gates"][name] = json!(formula(gate)),
            Node::Transfer { target, expand } => {
                file["gates"][name] = json!({"transfer": target, "expand": expand})
            }
        }
    }
    if let Some(common_cause) = &model.group {
        file["common-cause"][GROUP] = group(common_cause);
    }
    if !model.ties.exclusive.is_empty() {
        file["exclusive"]["rivals"] = json!(model.ties.exclusive);
    }
    for (name, observation) in &model.ties.observations {
        file["observed"][name] = json!(observation.word());
    }

    match &model.event_trees {
        Some(trees) => add_event_trees(trees, &mut file),
        None => file["tops"] = json!(model.tops),
    }

    for (index, rule) in model.substitutions.iter().enumerate() {
        file["substitutions"][format!("swap-{index}")] = substitution(rule);
    }
    for phase in &model.phases {
        let written = json!({"fraction": phase.fraction, "flags": flags(&phase.flags)});
        file["alignments"]["year"]["phases"][phase.name] = without_blanks(written);
    }
    for (name, new) in &model.changes {
        file["change-sets"][CHANGE_SET]["set"][name] = change(new);
    }
    lines(&file)
}

/// The model's changes as arguments of a command.
pub fn set_arguments(model: &Model) -> Vec<String> {
    let mut arguments = Vec::new();
    for (name, new) in &model.changes {
        let text = change(new).to_string();
        arguments.push(format!("--set={name}={}", text.trim_matches('"')));
    }
    arguments
}

fn lines(file: &Value) -> String {
    let mut text = String::new();
    for (key, section) in file.as_object().unwrap() {
        let Some(definitions) = section.as_object() else {
            writeln!(text, "{key}: {section}").unwrap();
            continue;
        };
        writeln!(text, "{key}:").unwrap();
        for (name, definition) in definitions {
            writeln!(text, "  {name}: {definition}").unwrap();
        }
    }
    text
}

/// The map without its nulls and its empty lists and maps.
fn without_blanks(mut map: Value) -> Value {
    let blanks = [Value::Null, json!([]), json!({})];
    map.as_object_mut()
        .unwrap()
        .retain(|_, entry| !blanks.contains(entry));
    map
}

fn expression(expr: &Expr) -> String {
    match expr {
        Expr::Number(number) => number.to_string(),
        Expr::Quantity { amount, unit } => format!("{amount}{}", unit.suffix),
        Expr::Time => "time".into(),
        Expr::Parameter(name) => name.to_string(),
        Expr::ProbabilityOf(name) => format!("probability({name})"),
        Expr::InitiatorIs(name) => format!("initiator-is({name})"),
        Expr::StateIs { fork, state } => format!("state-is({fork}, {state})"),
        Expr::Discrete(discrete) => {
            let Discrete {
                low,
                high,
                low_quarters,
                ..
            } = &**discrete;
            format!(
                "discrete({}, {low_quarters}, {}, {})",
                expression(low),
                expression(high),
                4 - low_quarters
            )
        }
        Expr::Call {
            function,
            arguments,
        } => {
            let arguments: Vec<String> = arguments.iter().map(expression).collect();
            let infix = |sign: &str| format!("({})", arguments.join(sign));
            let call = |name: &str| format!("{name}({})", arguments.join(", "));
            match function {
                Function::Add => infix(" + "),
                Function::Subtract => infix(" - "),
                Function::Multiply => infix(" * "),
                Function::Divide => infix(" / "),
                Function::Exp => call("exp"),
                Function::Min => call("min"),
                Function::Max => call("max"),
                Function::IfThenElse => call("ite"),
                Function::Less => call("lt"),
                Function::AtMost => call("leq"),
                Function::Greater => call("gt"),
                Function::Not => call("not"),
                Function::And => call("and"),
                Function::Or => call("or"),
            }
        }
    }
}

fn value(expr: &Expr) -> Value {
    match expr {
        Expr::Number(number) => json!(number),
        _ => json!(expression(expr)),
    }
}

fn optional(expr: &Option<Expr>) -> Value {
    expr.as_ref().map_or(Value::Null, value)
}

fn parameter(expr: &Expr, declares_unit: bool) -> Value {
    let Expr::Quantity { amount, unit } = expr else {
        return value(expr);
    };
    let unit = match unit.suffix {
        _ if !declares_unit => return value(expr),
        "h" => "hours",
        "y" => "years",
        "/h" => "hours-1",
        "/y" => "years-1",
        " FIT" => "fit",
        _ => return value(expr),
    };
    json!({"value": amount, "unit": unit})
}

fn law(law: &Law) -> Value {
    without_blanks(match law {
        Law::Probability(probability) => json!({"probability": value(probability)}),
        Law::Frequency(frequency) => json!({"frequency": value(frequency)}),
        Law::Unrepaired { rate, exposure } => {
            json!({"rate": value(rate), "exposure": optional(exposure)})
        }
        Law::Repaired {
            rate,
            repair_time,
            initially_failed,
            exposure,
        } => json!({
            "rate": value(rate),
            "repair-time": value(repair_time),
            "initially-failed": optional(initially_failed),
            "exposure": optional(exposure),
        }),
        Law::Averaged { rate, interval } => {
            json!({"rate": value(rate), "test-interval": value(interval), "averaged": true})
        }
        Law::Linear { rate, duration } => json!({"rate": value(rate), "duration": value(duration)}),
        Law::Erlang { rate, phases } => {
            json!({"probability": format!("erlang({}, {phases}, time)", expression(rate))})
        }
        Law::LognormalLife { median, sigma } => {
            let median = expression(median);
            json!({"probability": format!("lognormal-life({median}, {sigma}, time)")})
        }
        Law::Compound(compound) => compound.keys(expression),
        Law::Tested(tested) => json!({
            "rate": value(&tested.rate),
            "test-interval": value(&tested.interval),
            "first-test": optional(&tested.first_test),
            "test-duration": optional(&tested.test_duration),
            "repair-time": optional(&tested.repair_time),
            "override": optional(&tested.outage),
            "exposure": optional(&tested.exposure),
        }),
    })
}

fn with_class(mut map: Value, class: Option<Name>) -> Value {
    map["correlation"] = json!(class);
    without_blanks(map)
}

fn group(group: &Group) -> Value {
    let mut map = law(&group.total);
    map["members"] = json!(group.members);
    map["factors"] = group.factors.iter().map(value).collect();
    map["model"] = json!(match group.model {
        GroupModel::Beta => "beta-factor",
        GroupModel::MultipleGreekLetter => "mgl",
        GroupModel::Alpha { .. } => "alpha-factor",
        GroupModel::Phi => "phi-factor",
    });
    if let GroupModel::Alpha { staggered } = group.model {
        map["staggered"] = json!(staggered);
    }
    with_class(map, group.class)
}

fn formula(logic: &Formula) -> String {
    let (connective, operands) = match logic {
        Formula::Name(name) => return name.to_string(),
        Formula::Not(operand) => return format!("not {}", formula(operand)),
        Formula::Apply {
            connective,
            operands,
        } => (connective, operands),
    };

    let operands: Vec<String> = operands.iter().map(formula).collect();
    let list = operands.join(", ");
    match connective {
        Connective::Or => format!("({})", operands.join(" or ")),
        Connective::And => format!("({})", operands.join(" and ")),
        Connective::Xor => format!("xor({list})"),
        Connective::Nand => format!("nand({list})"),
        Connective::Nor => format!("nor({list})"),
        Connective::AtLeast(least) => format!("atleast({least}, {list})"),
        Connective::Cardinality { least, most } => format!("cardinality({least}, {most}, {list})"),
        Connective::Iff => format!("iff({list})"),
        Connective::Imply => format!("imply({list})"),
        Connective::Inhibit => format!("inhibit({list})"),
        Connective::AndNot => format!("and-not({list})"),
        Connective::OrNot => format!("or-not({list})"),
    }
}

fn state(state: State) -> Value {
    match state {
        State::True => json!(true),
        State::False => json!(false),
        State::Ignore => json!("ignore"),
    }
}

fn flags(flags: &Flags) -> Value {
    flags
        .iter()
        .map(|(name, flag)| (name.to_string(), state(*flag)))
        .collect::<Map<_, _>>()
        .into()
}

fn change(change: &Change) -> Value {
    match change {
        Change::State(new) => state(*new),
        Change::Value(new) => value(new),
    }
}

fn substitution(rule: &Substitution) -> Value {
    let target = match rule.target {
        Target::Event(name) => json!(name),
        Target::Constant(constant) => json!(constant),
    };
    without_blanks(
        json!({"hypothesis": formula(&rule.hypothesis), "source": rule.sources, "target": target}),
    )
}

fn add_event_trees(trees: &EventTrees, file: &mut Value) {
    for initiator in &trees.initiators {
        let map = json!({
            "frequency": optional(&initiator.frequency),
            "cause": initiator.cause,
            "event-tree": initiator.tree,
        });
        file["initiators"][initiator.name] = with_class(map, initiator.class);
    }

    for (name, tree) in &trees.trees {
        let mut map = without_blanks(json!({"flags": flags(&tree.flags)}));
        match &tree.shape {
            Shape::Forks(start) => map["start"] = branch(start),
            Shape::List(list) => {
                for listed in list {
                    map["sequences"][listed.name] = sequence(&listed.sequence);
                    map["sequences"][listed.name]["path"] =
                        listed.path.iter().map(formula).collect();
                }
            }
        }
        file["event-trees"][name] = map;
    }

    for (name, shared) in &trees.sequences {
        file["sequences"][name] = sequence(shared);
    }
    file["branches"][BRANCH] = branch(&trees.branch);
    file["rules"][RULE] = instructions(&trees.rule);
    add_consequences(trees, file);
}

fn add_consequences(trees: &EventTrees, file: &mut Value) {
    let mut names = Vec::new();
    for initiator in &trees.initiators {
        if let Some(consequence) = consequence_of(trees, initiator) {
            file["consequences"][&consequence.name] =
                json!({"initiator": initiator.name, "sequence": consequence.sequence});
            names.push(consequence.name);
        }
    }
    if !names.is_empty() {
        file["consequences"][CONSEQUENCE_GROUP] = json!(names);
    }
}

fn sequence(sequence: &Sequence) -> Value {
    without_blanks(json!({
        "end-state": sequence.end_state,
        "do": instructions(&sequence.instructions),
        "flags": flags(&sequence.flags),
        "transfer": sequence.transfer,
    }))
}

fn branch(start: &Branch) -> Value {
    // The short keys serve where they say all that there is.
    let mut map = match &start.instructions[..] {
        [Instruction::Collect(logic)] => json!({"collect": formula(logic)}),
        [Instruction::Collect(logic), Instruction::Factor(factor)] => {
            json!({"collect": formula(logic), "factor": value(factor)})
        }
        list => without_blanks(json!({"do": instructions(list)})),
    };

    match &start.next {
        Next::Sequence(name) => map["sequence"] = json!(name),
        Next::NamedBranch => map["branch"] = json!(BRANCH),
        Next::Fork { name, paths } => {
            map["fork"] = json!(name);
            for (state, path) in paths {
                map["paths"][state] = branch(path);
            }
        }
    }
    map
}

fn instructions(list: &[Instruction]) -> Value {
    list.iter().map(instruction).collect()
}

fn instruction(instruction: &Instruction) -> Value {
    match instruction {
        Instruction::Collect(logic) => json!({"collect": formula(logic)}),
        Instruction::Factor(factor) => json!({"factor": value(factor)}),
        Instruction::Set {
            flags: set,
            direction,
        } => match direction {
            Direction::Forward => json!({"set": flags(set)}),
            Direction::Backward => json!({"set": flags(set), "direction": "backward"}),
            Direction::Both => json!({"set": flags(set), "direction": "both"}),
        },
        Instruction::If {
            condition,
            then,
            otherwise,
        } => without_blanks(
            json!({"if": value(condition), "then": instructions(then), "else": instructions(otherwise)}),
        ),
        Instruction::Rule => json!({"rule": RULE}),
        Instruction::Transfer(tree) => json!({"transfer": tree}),
    }
}
