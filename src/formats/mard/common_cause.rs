//! SAPHIRE's common-cause events, from `.BER`.
//!
//! Such an event is one basic event for all the ways in which enough members of a group fail, with
//! at least one cause that they share. Causes that have a member in common exclude each other.

use super::part::{Export, Part};
use super::record::{Record, cells, records};
use crate::model::{CommonCauseModel, Expr, Fault, Operator, Place};
use hashbrown::HashMap;
use statrs::function::factorial::{binomial, factorial};

/// SAPHIRE has no larger group.
const MOST_MEMBERS: usize = 16;

#[derive(Clone, Copy)]
enum Factors {
    StaggeredAlpha,
    Alpha,
    MultipleGreekLetter,
}

pub struct Member<'f> {
    /// What stands for it in the names of its causes.
    pub letter: &'f str,
    pub name: &'f str,
}

pub struct Group<'f> {
    /// `None` for a model that is not known.
    model: Option<Factors>,
    /// Between the name of the group and the letters of a cause.
    pub separator: &'f str,
    /// Whether cut sets are to show its causes, and not one event for them all.
    pub is_in_full: bool,
    /// So many members must fail.
    pub least: usize,
    pub members: Vec<Member<'f>>,
    pub factors: Vec<&'f str>,
    pub model_type: &'f str,
    pub place: Place,
}

/// The groups by the names of their events. One name can have a record in each model type.
pub fn read(export: &Export) -> Result<HashMap<&str, Vec<Group<'_>>>, Fault> {
    let mut groups: HashMap<_, Vec<_>> = HashMap::new();
    for record in records(export, Part::CommonCauses)? {
        if let Some(first) = record.lines.first() {
            let name = cells(first)[0];
            let group = group(&record).map_err(|fault| fault.within("event", name))?;
            groups.entry(name).or_default().push(group);
        }
    }
    Ok(groups)
}

fn group<'f>(record: &Record<'f>) -> Result<Group<'f>, Fault> {
    let place = record.file.place_of(record.lines[0]);
    let expected = |what: &str, place| Fault::new(place, format!("expected {what}"));
    let [
        _,
        _,
        model,
        staggered,
        separator,
        detail,
        least,
        ref others @ ..,
    ] = cells(record.lines[0])[..]
    else {
        let fields = "`name, type, model, staggered, separator, detail, failure criterion`";
        return Err(expected(fields, place));
    };

    let is_staggered = staggered.starts_with(['Y', 'y']);
    let mut group = Group {
        model: match model.to_ascii_uppercase().as_str() {
            "ALPHA" if is_staggered => Some(Factors::StaggeredAlpha),
            "ALPHA" => Some(Factors::Alpha),
            "MGL" => Some(Factors::MultipleGreekLetter),
            _ => None,
        },
        separator,
        is_in_full: detail.to_ascii_uppercase().starts_with("FULL"),
        least: least
            .parse()
            .map_err(|_| expected("a whole number as the failure criterion", place))?,
        members: Vec::new(),
        factors: Vec::new(),
        model_type: others.first().copied().unwrap_or_default(),
        place,
    };

    let mut section = String::new();
    for line in &record.lines[1..] {
        match (section.as_str(), &cells(line)[..]) {
            (_, [title]) if title.starts_with('^') => section = title.to_ascii_uppercase(),
            ("^FAILEVS", &[letter, name]) => group.members.push(Member { letter, name }),
            ("^FACTOREVS", names) => {
                let given = names.iter().filter(|name| !name.is_empty());
                group.factors.extend(given);
            }
            _ => {
                let what = "a member under `^FailEVs`, or factors under `^FactorEVs`";
                return Err(expected(what, record.file.place_of(line)));
            }
        }
    }
    Ok(group)
}

/// The probabilities of the causes of a group.
pub struct Causes {
    /// That of one particular cause, for each number of members that it fails, from 1 up.
    by_size: Vec<Expr>,
    least: usize,
}

impl Group<'_> {
    /// Its model as one of ours, if it is known.
    pub fn model(&self) -> Option<CommonCauseModel> {
        Some(match self.model? {
            Factors::StaggeredAlpha => CommonCauseModel::StaggeredAlphaFactor,
            Factors::Alpha => CommonCauseModel::AlphaFactor,
            Factors::MultipleGreekLetter => CommonCauseModel::MultipleGreekLetter,
        })
    }

    /// Its causes, from the values of its members and factors, if those fit its model.
    pub fn causes(&self, members: Vec<Expr>, factors: Vec<Expr>) -> Option<Causes> {
        let count = members.len();
        let model = self.model?;
        let needed = match model {
            Factors::MultipleGreekLetter => count.checked_sub(1)?,
            Factors::StaggeredAlpha | Factors::Alpha => count,
        };
        let is_legal = (2..=MOST_MEMBERS).contains(&count) && (1..=count).contains(&self.least);
        if !is_legal || factors.len() < needed {
            return None;
        }

        let total = Expr::operate(Operator::Min, members);
        let cause = |size: usize| {
            let sets_with_a_member = binomial(count as u64 - 1, size as u64 - 1);
            share(model, &factors[..needed], size) * total.clone()
                / Expr::Number(sets_with_a_member)
        };
        Some(Causes {
            by_size: (1..=count).map(cause).collect(),
            least: self.least,
        })
    }
}

/// The share of a member's failures that are of so many members.
fn share(model: Factors, factors: &[Expr], size: usize) -> Expr {
    match model {
        Factors::StaggeredAlpha => factors[size - 1].clone(),
        Factors::Alpha => {
            let weighted = |size: usize| Expr::Number(size as f64) * factors[size - 1].clone();
            let all: Vec<Expr> = (1..=factors.len()).map(weighted).collect();
            weighted(size) / Expr::operate(Operator::Add, all)
        }
        Factors::MultipleGreekLetter => {
            let mut steps = factors[..size - 1].to_vec();
            let goes_further = factors.get(size - 1).cloned();
            steps.extend(goes_further.map(|factor| Expr::Number(1.0) - factor));
            Expr::operate(Operator::Mul, steps)
        }
    }
}

impl Causes {
    /// The probability of one particular cause that fails so many members.
    pub fn one_of(&self, size: usize) -> Expr {
        self.by_size[size - 1].clone()
    }

    /// The sum over the least sets of causes that fail enough members and hold a shared one.
    pub fn of_enough_members(&self) -> Expr {
        let mut terms = Vec::new();
        for sizes in least_sets(self.by_size.len(), self.least) {
            let mut factors = vec![Expr::Number(ways(self.by_size.len(), &sizes))];
            factors.extend(sizes.iter().map(|size| self.one_of(*size)));
            terms.push(Expr::operate(Operator::Mul, factors));
        }
        Expr::operate(Operator::Add, terms)
    }

    /// The sum over all shared causes, for members that are frequencies and never coincide.
    pub fn of_any_shared(&self) -> Expr {
        let count = self.by_size.len();
        let all_of = |size: usize| Expr::Number(ways(count, &[size])) * self.one_of(size);
        Expr::operate(Operator::Add, (2..=count).map(all_of).collect::<Vec<_>>())
    }
}

/// The falling sizes of causes that fail at least so many members, only all together, and not all
/// one by one.
fn least_sets(members: usize, least: usize) -> Vec<Vec<usize>> {
    let mut found = Vec::new();
    let mut pending: Vec<Vec<usize>> = (2..=members).map(|size| vec![size]).collect();
    while let Some(sizes) = pending.pop() {
        let failed: usize = sizes.iter().sum();
        if failed >= least {
            found.push(sizes);
            continue;
        }
        let largest_next = sizes[sizes.len() - 1].min(members - failed);
        pending.extend((1..=largest_next).map(|size| [&sizes[..], &[size]].concat()));
    }
    found
}

/// The ways to choose causes of these falling sizes that have no member in common.
fn ways(members: usize, sizes: &[usize]) -> f64 {
    let mut ways = 1.0;
    let mut left = members;
    for size in sizes {
        ways *= binomial(left as u64, *size as u64);
        left -= size;
    }
    for alike in sizes.chunk_by(|a, b| a == b) {
        ways /= factorial(alike.len() as u64);
    }
    ways
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_of_four_members_fail_in_the_ways_that_they_can_be_partitioned() {
        let count = |sizes: Vec<usize>| (ways(4, &sizes) as u32, sizes);
        let mut found: Vec<_> = least_sets(4, 4).into_iter().map(count).collect();
        found.sort();

        // Q4 + 3 Q2² + 4 Q3 Q1 + 6 Q2 Q1², of NUREG/CR-7039 vol. 2, section 11.1.
        let expected = [
            (1, vec![4]),
            (3, vec![2, 2]),
            (4, vec![3, 1]),
            (6, vec![2, 1, 1]),
        ];
        assert_eq!(found, expected);
    }

    #[test]
    fn two_of_four_need_one_shared_cause() {
        assert_eq!(least_sets(4, 2), [[4], [3], [2]]);
    }
}
