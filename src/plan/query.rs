//! A plan with its patterns compiled: all that the search of an input is given.

use super::spellings::merge;
use super::task::{Task, TaskFacts};
use super::{
    Answer, Demand, Field, FieldScope, GivenPatterns, Labels, Patterns, Plan, Report, Spellings,
};
use crate::debug;
use crate::matcher::{Comparison, PatternList, Setup, Variant, Want};
use crate::platform::ask_for_huge_pages;
use crate::threads::{ThreadBudget, run_jobs};
use std::sync::Arc;

/// What is searched for, and what is done with it in each input.
#[derive(Debug)]
pub struct Query {
    patterns: Patterns,
    conditions: Vec<(Patterns, Demand)>,
    highlights: Option<Patterns>,
    labels: Option<Labels>,
    want: Want,
    text_task: Task,
    binary_task: Option<Task>,
}

impl Query {
    pub fn new(plan: &Plan, given: &GivenPatterns, threads: &ThreadBudget) -> Self {
        let compile = |list: &Arc<PatternList>, variant: &Variant, scope: FieldScope| {
            let comparison = Comparison {
                ignore_case: given.ignores_case,
                variant: variant.clone(),
            };
            let setup = Setup {
                hashes_from: plan.tuning().hashes_from,
                ask_for_huge_pages,
                run_jobs: &|count, job| run_jobs(threads, count, job),
                ..Setup::plain(plan.tuning().isa)
            };
            Patterns::new(
                list,
                comparison,
                plan.matching(),
                plan.selection().records(),
                plan.selection().table().and(Some(scope)),
                setup,
            )
        };
        let patterns = compile(
            &given.main.searched,
            &given.main.variant,
            FieldScope::Chosen,
        );
        let mut conditions = Vec::new();
        for (spellings, demand) in &given.conditions {
            let compiled = compile(&spellings.searched, &spellings.variant, FieldScope::All);
            conditions.push((compiled, *demand));
        }
        let highlights = all_required(plan, given)
            .map(|(list, variant)| compile(&list.into(), &variant, FieldScope::All));
        let facts = TaskFacts {
            plan,
            report: plan.report(),
            patterns: &patterns,
            conditions: &conditions,
            has_highlights: highlights.is_some(),
        };
        let text_task = facts.task();
        debug::note!("task: {text_task:?}");
        // Nothing of a binary input is printed, so it is enough to learn whether anything would be.
        let binary_facts = TaskFacts {
            report: Report::Existence(Answer::ExitStatus),
            ..facts
        };
        Self {
            want: facts.want(),
            text_task,
            binary_task: plan.withholds_nul().then(|| binary_facts.task()),
            labels: (plan.shows(Field::Pattern) || plan.report().is_tally_by_input())
                .then(|| given.main.labels(&patterns.matcher)),
            patterns,
            conditions,
            highlights,
        }
    }

    /// The main patterns.
    pub fn patterns(&self) -> &Patterns {
        &self.patterns
    }

    /// The conditions beside the main patterns.
    pub fn further_conditions(&self) -> impl Iterator<Item = (&Patterns, Demand)> {
        self.conditions
            .iter()
            .map(|(patterns, demand)| (patterns, *demand))
    }

    /// The main patterns, and then the further conditions.
    pub fn all_conditions(&self) -> impl Iterator<Item = (&Patterns, Demand)> {
        [(&self.patterns, Demand::Required)]
            .into_iter()
            .chain(self.further_conditions())
    }

    /// The patterns that are pointed out in a printed line, if those are more than the main ones.
    pub fn highlights(&self) -> Option<&Patterns> {
        self.highlights.as_ref()
    }

    /// The patterns as written, if they are printed during the search.
    pub fn labels(&self) -> Option<&Labels> {
        self.labels.as_ref()
    }

    /// The labels of a tally of all inputs. They are made only after the search, since they take as
    /// much memory as its counts.
    pub fn tally_labels(&self, given: &GivenPatterns) -> Labels {
        given.main.labels(&self.patterns.matcher)
    }

    /// Whether the main search needs a match's end, or only its start.
    pub fn want(&self) -> Want {
        self.want
    }

    /// The task for an input whose head has shown whether it `is_binary`.
    pub fn task(&self, is_binary: bool) -> &Task {
        match &self.binary_task {
            Some(task) if is_binary => task,
            _ => &self.text_task,
        }
    }
}

/// The main patterns and those of `--and` as one list, if the output points out the latter too.
fn all_required(plan: &Plan, given: &GivenPatterns) -> Option<(PatternList, Variant)> {
    let mut required: Vec<&Spellings> = vec![&given.main];
    for (spellings, demand) in &given.conditions {
        if *demand == Demand::Required {
            required.push(spellings);
        }
    }
    // In a table, only the matches in the chosen fields are pointed out.
    let points_out_matches = plan.selection().table().is_none()
        && (plan.selection().records().is_some() || plan.layout().colors().is_some());
    if required.len() == 1 || !points_out_matches || !matches!(plan.report(), Report::Units { .. })
    {
        return None;
    }
    Some(merge(&required))
}
