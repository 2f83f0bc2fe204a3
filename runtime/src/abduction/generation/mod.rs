//! NMGE: model generation with equality (Denecker, chapter 3).
//!
//! A violated instance of an axiom has one of its conclusions asserted, with Skolem constants for
//! the existential variables. Equations are not asserted but completed, and the model is kept in
//! normal form. The bound on the growth of terms rises from round to round, which makes the search
//! fair.

mod clauses;
mod interpretation;
mod minimality;
pub mod normal_form;
mod rewriting;
mod state;
mod tree;

use rustc_hash::FxHashSet;
use worldsum_ir::{Budget, Diagnostic, Program, Setting, Span, Symbol};

use self::clauses::ExtendedProgram;
use self::interpretation::Interpretation;
use self::minimality::{core, equations, maps_into, shown};
pub use self::rewriting::EqualityTheory;
use self::rewriting::Rewriting;
use self::state::{Context, State};
use self::tree::{Event, Tree};
use super::codes::SEARCH_LIMIT;
use super::deepening::Deepening;
use super::finite::inconsistent;
use super::listing::Listing;
use super::naming::Naming;
use super::theory::Theory;
use crate::resolution::Terms;

/// Enough for theories that are finite by design, so that they need one round.
const FIRST_BOUND: u32 = 4;

/// A model, as text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MinimalModel {
    /// The true atoms, with one term for each individual.
    pub atoms: Vec<String>,
    /// The equations from which all that hold follow.
    pub equalities: Vec<String>,
}

/// Lists up to `most` minimal models. Every predicate without clauses is open. `depth` bounds the
/// generations of Skolem constants, and how much deeper than the program's the terms grow.
pub fn minimal_models(
    program: &Program,
    equality: EqualityTheory,
    depth: Option<u32>,
    most: usize,
    budget: &Budget,
) -> Result<Listing<MinimalModel>, Diagnostic> {
    let (theory, mut terms) = Theory::new(program);
    let extended = ExtendedProgram::new(&theory, &mut terms)?;
    let stated = extended.facts.iter().map(|fact| fact.atom).collect();
    let term_depth = terms.greatest_depth();
    let rewriting = Rewriting { theory: equality, ..Rewriting::default() };
    let facts = Interpretation::new(theory.equality.predicate, rewriting)
        .with_facts(&mut terms, extended.facts.iter().copied());
    let mut generator = Generator {
        theory: &theory,
        terms,
        context: Context { program: &extended, stated: &stated, term_depth, bound: 0 },
        root: State::new(facts, &extended.axioms),
        budget,
        found: Vec::new(),
        ground_models: FxHashSet::default(),
    };
    let limit = generator.run(depth, most)?;
    let Generator { found, mut terms, .. } = generator;
    let models = found.iter().map(|model| written(&theory, &mut terms, model));
    Listing::new(models.collect::<Result<_, _>>()?, most, limit)
}

struct Generator<'a> {
    theory: &'a Theory<'a>,
    terms: Terms,
    context: Context<'a>,
    root: State,
    budget: &'a Budget,
    found: Vec<Interpretation>,
    /// The atoms of those that have no Skolem constant and no equation, in order.
    ground_models: FxHashSet<Vec<Symbol>>,
}

impl Generator<'_> {
    /// Finds more than `most` models if there are. Gives the limit that kept it from finishing.
    fn run(&mut self, depth: Option<u32>, most: usize) -> Result<Option<Diagnostic>, Diagnostic> {
        let highest = depth.unwrap_or(u32::MAX);
        let mut deepening = Deepening::new([FIRST_BOUND], depth.is_some(), self.terms.effort);
        let mut last_cut = None;
        'rounds: loop {
            let [bound] = deepening.bounds();
            self.context.bound = bound.min(highest);
            let mut tree = Tree::new(self.root.clone(), self.context, self.budget);
            deepening.start_round(self.terms.effort);
            while self.found.len() <= most {
                self.terms.deadline = deepening.deadline();
                match tree.next_event(&mut self.terms, &mut |_, _| true)? {
                    Event::Model(model) => {
                        if self.keep(*model, tree.has_forked)? {
                            deepening.renew(self.terms.effort, self.found.len() == most);
                        }
                    }
                    Event::Exhausted => break,
                    Event::OutOfEffort if deepening.retreat() => continue 'rounds,
                    Event::OutOfEffort => return Ok(Some(endless(tree.cut.or(last_cut), None))),
                }
            }
            match tree.cut {
                None if self.found.is_empty() => return Err(inconsistent(tree.culprits)),
                Some(_) if self.found.len() <= most && self.context.bound < highest => {}
                cut => return Ok(cut.map(|_| endless(cut, depth))),
            }
            last_cut = tree.cut;
            deepening.raise(self.terms.effort, [true]);
        }
    }

    /// Adds the model if it is wanted and new. Only a tree that has forked can have a smaller one.
    fn keep(&mut self, model: Interpretation, has_forked: bool) -> Result<bool, Diagnostic> {
        let (theory, terms) = (self.theory, &mut self.terms);

        let model = core(theory, terms, self.context, model);
        let mut atoms: Vec<_> = shown(theory, &model).map(|fact| fact.atom).collect();
        atoms.sort_unstable();
        let is_ground =
            atoms.iter().all(|&atom| terms.is_ground(atom)) && equations(&model, terms).is_empty();
        let is_known = match is_ground {
            true => self.ground_models.contains(&atoms),
            false => self.found.iter().any(|earlier| maps_into(theory, terms, earlier, &model)),
        };
        if is_known
            || (has_forked && self.has_smaller(&model)?)
            || self.terms.effort > self.terms.deadline
        {
            return Ok(false);
        }
        self.ground_models.extend(is_ground.then_some(atoms));
        self.found.push(model);
        Ok(true)
    }

    /// Searches the part of the tree that maps into the model.
    fn has_smaller(&mut self, model: &Interpretation) -> Result<bool, Diagnostic> {
        let (theory, terms) = (self.theory, &mut self.terms);
        let mut tree = Tree::new(self.root.clone(), self.context, self.budget);
        let mut admits =
            |terms: &mut Terms, part: &Interpretation| maps_into(theory, terms, part, model);
        while let Event::Model(other) = tree.next_event(terms, &mut admits)? {
            if !maps_into(theory, terms, model, &other) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn written(
    theory: &Theory<'_>,
    terms: &mut Terms,
    model: &Interpretation,
) -> Result<MinimalModel, Diagnostic> {
    let mut naming = Naming::new(theory.program);
    let atoms = naming.atoms(terms, shown(theory, model).collect())?;
    let equalities = equations(model, terms).into_iter().map(|[left, right]| {
        Ok(format!("{} = {}", naming.term(terms, left)?, naming.term(terms, right)?))
    });
    Ok(MinimalModel { atoms, equalities: equalities.collect::<Result<_, Diagnostic>>()? })
}

fn endless(clause: Option<Span>, depth: Option<u32>) -> Diagnostic {
    let error = match depth {
        Some(depth) => {
            Diagnostic::new(SEARCH_LIMIT, format!("the search reached the depth limit of {depth}"))
                .hint(format!(
                    "raise {}, or look for axioms that only an infinite model satisfies",
                    Setting::Depth.mark()
                ))
        }
        None => Diagnostic::new(SEARCH_LIMIT, "the search was stopped, since it may never end")
            .hint(format!(
                "{} searches everything up to that depth, however long it takes",
                Setting::Depth.mark()
            )),
    };
    clause
        .into_iter()
        .fold(error, |error, span| error.label(span, "this keeps asking for new individuals"))
}
