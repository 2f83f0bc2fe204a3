//! The Probabilistic Event Calculus (D'Asaro, Bikakis, Dickens and Miller, section 2).
//!
//! A domain becomes rules over numbered steps, and its narrative becomes facts. Nothing here
//! computes a probability.

mod alerts;
mod causes;
pub mod codes;
mod domain;
mod formula;
mod initial;
mod instances;
mod lowering;
mod names;
mod narrative;
mod outcomes;
mod performances;
mod rehearsal;
mod resolve;
mod simultaneity;
mod steps;
mod token;
mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/pec/grammar.rs"
);

use worldsum_ir::{Predicate, Program, Symbol};

pub use domain::{Cause, Domain, Fluent, Notation, Occurrence, Question};
pub use formula::{Formula, Subject};
pub use steps::Steps;

use crate::input::Input;
use crate::syntax;
use resolve::Flags;
use tree::Tree;

/// What the program is lowered for. This decides which instants it covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The narrative, and every instant that a query or the evidence names.
    Answers,
    /// The narrative, the evidence and every instant up to the maximum, without the queries.
    Timeline,
    /// The instants up to the maximum, which is raised to the last that a query or the evidence
    /// names. Outcomes that lead to the same state are merged, so that each world of the domain is
    /// one world of the program.
    Worlds,
    /// As `Worlds`, but without the queries, and the maximum stays.
    Listing,
}

/// How the atoms of a lowered program speak of its domain.
#[derive(Clone, Debug)]
pub struct Legend {
    pub domain: Domain,
    pub steps: Steps,
    /// For each fluent its predicate `F(state) = value`, and the symbol of each value.
    pub fluents: Vec<(Predicate, Vec<Symbol>)>,
    /// For each action its predicate `A(step) = true`.
    pub actions: Vec<Predicate>,
    /// Whether any two worlds of the program differ in a fluent or an action up to the maximum.
    pub worlds_differ: bool,
}

impl Legend {
    /// The instants that reports list: all from the minimum to the maximum if they are few whole
    /// numbers, and otherwise those at which something can happen or has just changed.
    pub fn listed_instants(&self) -> Vec<i64> {
        let Domain { minimum, maximum, notation, .. } = self.domain;
        if notation == Notation::Whole && maximum - minimum <= 1000 {
            return (minimum..=maximum).collect();
        }
        let eventful = self.steps.instants().flat_map(|instant| [instant, instant + 1]);
        let mut listed = vec![minimum, maximum];
        listed.extend(eventful.take_while(|&instant| instant <= maximum));
        for given in &self.domain.evidence {
            given.formula.each_test(&mut |_, instant| listed.push(instant.min(maximum)));
        }
        listed.sort();
        listed.dedup();
        listed
    }
}

/// Parses, checks and lowers a domain. `None` after errors.
pub fn lower(input: Input<'_>) -> Option<Program> {
    lower_for(Goal::Answers, input).map(|(program, _)| program)
}

/// As [`lower`], for any goal.
pub fn lower_for(goal: Goal, mut input: Input<'_>) -> Option<(Program, Legend)> {
    let (tree, flags) = parse(&mut input)?;
    let domain = resolve::resolve(tree, flags, &mut input)?;
    let lowered = lowering::lower(domain, goal, input.budget, input.diagnostics);
    lowered.map_err(|error| input.diagnostics.push(error)).ok()
}

fn parse<'s>(input: &mut Input<'s>) -> Option<(Tree<'s>, Flags)> {
    let (mut tree, mut flags) = (Tree::new(), Flags::default());
    let reported = input.diagnostics.len();
    for file in input.files {
        tree.enter(file);
        let receiver = &mut narrative::File::new(&mut tree);
        syntax::receive(file, input.short_cuts, input.diagnostics, receiver);
        tree.leave();
    }
    for text in input.queries {
        tree.enter(text);
        flags.questions.extend(syntax::parse_one(text, input.diagnostics, |tokens| {
            grammar::QueryParser::new().parse(&mut tree, tokens)
        }));
    }
    for text in input.given {
        tree.enter(text);
        let given = syntax::parse_one(text, input.diagnostics, |tokens| {
            grammar::EvidenceParser::new().parse(&mut tree, tokens)
        });
        tree.evidence.extend(given);
    }
    for text in input.inputs {
        tree.enter(text);
        flags.observables.extend(syntax::parse_one(text, input.diagnostics, |tokens| {
            grammar::ObservableParser::new().parse(&mut tree, tokens)
        }));
    }
    (input.diagnostics.len() == reported).then_some((tree, flags))
}
