//! The list of a goal's solutions, where some of them hold only in some worlds.
//!
//! The goal is solved in a context of its own, and each of its proofs, or answers, gets the condition
//! under which it holds. There is then a list for each way in which the conditions may turn out.
//!
//! Proofs are listed in the order in which their last part came to be, as ProbLog lists them. A fact
//! comes to be when it is first used, and a conjunction when its last goal is solved. The negation
//! of a goal that has no answer is no part. Within its own proof an answer counts as having one, and a
//! proof that consists of nothing else is not listed.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;
use worldsum_ir::limits::{self, SIZE_LIMIT};
use worldsum_ir::prolog::{BuiltIn, Collection};
use worldsum_ir::{Diagnostic, Span, Symbol};

use super::derivation::{Derivation, Values};
use super::forest::{Forest, Node, Premise, Premises, Proposition, Support};
use super::machine::{Caller, Context, Done, Machine, Task};
use super::procedures::{Callee, Clause};
use super::vocabulary::Vocabulary;
use crate::resolution::{TableId, Terms, Unifier, Variant};

/// Stamps the parts of proofs with the time at which they came to be.
#[derive(Default)]
pub struct Clock {
    now: u32,
    first_uses: FxHashMap<Part, u32>,
    /// The answers that have a proof without parts.
    empty: FxHashSet<Node>,
}

#[derive(PartialEq, Eq, Hash)]
enum Part {
    Fact(Span),
    Assumption(Node),
    BuiltIn(*const Clause, TableId),
}

impl Clock {
    fn first_use(&mut self, part: Part) -> u32 {
        self.now += 1;
        *self.first_uses.entry(part).or_insert(self.now)
    }

    pub fn of_fact(&mut self, span: Span) -> u32 {
        self.first_use(Part::Fact(span))
    }

    /// When a clause has first run a built-in goal for its call.
    pub fn of_built_in(&mut self, derivation: &Derivation) -> u32 {
        self.first_use(Part::BuiltIn(Rc::as_ptr(&derivation.clause), derivation.table))
    }

    /// 0 if it only passes on the proofs of one answer, and `None` if it has no parts.
    pub fn of_derivation(&mut self, derivation: &Derivation, forest: &Forest) -> Option<u32> {
        let clause = &derivation.clause;
        let assumption = derivation.premises.iter().find(|it| !forest[it.node].keeps_proofs);
        let has_answer = derivation.premises.iter().any(|it| !self.empty.contains(&it.node));
        Some(match (derivation.parts, assumption, clause.body.first()) {
            (_, _, None) => self.of_fact(clause.span),
            (0, ..) => return None,
            (1, Some(assumption), _) => self.first_use(Part::Assumption(assumption.node)),
            (1, ..) if has_answer => 0,
            (1, ..) => self.of_built_in(derivation),
            _ => {
                self.now += 1;
                self.now
            }
        })
    }

    pub fn note_empty_proof(&mut self, node: Node) {
        self.empty.insert(node);
    }

    pub fn is_empty_proof(&self, node: Node) -> bool {
        self.empty.contains(&node)
    }
}

#[derive(Clone, Copy)]
struct Proof {
    stamp: u32,
    /// `None` if it holds in every world.
    condition: Option<Premise>,
    /// Whether it rests on nothing but answers that it is a proof of.
    is_circular: bool,
}

/// The start of a proof.
struct Partial {
    stamp: u32,
    conditions: Premises,
    is_circular: bool,
}

impl Partial {
    fn first() -> Vec<Self> {
        vec![Self { stamp: 0, conditions: Premises::new(), is_circular: true }]
    }
}

/// A node whose proofs are being listed.
struct Listing {
    node: Node,
    /// Those that are still to come, the last first.
    supports: Vec<Support>,
    /// The proofs of the first `premises` premises of the next support.
    partial: Vec<Partial>,
    premises: usize,
    proofs: Vec<Proof>,
}

impl Listing {
    fn new(node: Node, forest: &Forest) -> Self {
        let (supports, partial) = (forest.supports(node).collect(), Partial::first());
        Self { node, supports, partial, premises: 0, proofs: Vec::new() }
    }

    fn multiply(&mut self, proofs: &[Proof]) {
        let joined = self.partial.iter().flat_map(|start| {
            proofs.iter().map(move |proof| Partial {
                stamp: proof.stamp.max(start.stamp),
                conditions: start.conditions.iter().copied().chain(proof.condition).collect(),
                is_circular: start.is_circular && proof.is_circular,
            })
        });
        (self.partial, self.premises) = (joined.collect(), self.premises + 1);
    }
}

/// The lists that some members make, in one world or another.
pub struct Sublists {
    /// Each with the place of its condition, and whether it wants that to fail.
    members: Vec<(Symbol, Option<(usize, bool)>)>,
    conditions: Vec<Node>,
    /// What holds in every world, but has proofs that count.
    certain: Vec<Node>,
    /// The lists that are still to come, each as a bit for each condition that fails.
    cases: std::ops::Range<u32>,
    may_be_empty: bool,
}

impl Sublists {
    /// The next list. What it rests on is added to `premises`.
    pub fn take(
        &mut self,
        terms: &mut Terms,
        vocabulary: Vocabulary,
        premises: &mut Premises,
    ) -> Option<Symbol> {
        loop {
            let case = self.cases.next()?;
            let fails = |place: usize| case >> place & 1 == 1;
            let present = self.members.iter().filter(|(_, condition)| {
                condition.is_none_or(|(place, is_negated)| fails(place) == is_negated)
            });
            let list = vocabulary.list(terms, present.map(|&(member, _)| member));
            if self.may_be_empty || list != vocabulary.nil {
                let conditions = self.conditions.iter().enumerate();
                premises.extend(
                    conditions.map(|(place, &node)| Premise { node, is_negated: fails(place) }),
                );
                premises.extend(self.certain.iter().copied().map(Premise::of));
                return Some(list);
            }
        }
    }
}

impl Machine<'_> {
    /// Starts a context for the goals within a call of `findall`, `subquery` or their like.
    pub fn inquire(&mut self, callee: Callee, caller: Caller) -> Done {
        let (derivation, arguments) =
            (&caller.derivation, self.terms.arguments(caller.goal).to_vec());
        let goals = match (callee, &arguments[..]) {
            (Callee::BuiltIn(BuiltIn::Collect(_)), &[template, goal, list]) => {
                if !self.vocabulary.may_be_list(&self.terms, list) {
                    return Err(self.bad_call(
                        derivation,
                        caller.goal,
                        "a list or a variable for its result",
                    ));
                }
                self.note_test(derivation, template);
                vec![goal]
            }
            _ => self.subquery_goals(&caller)?,
        };
        goals.iter().for_each(|&goal| self.note_test(derivation, goal));
        let functor = self.terms.functor(caller.goal).expect("a goal has a functor");
        let inquiry = self.terms.build(functor, &goals);
        let inquiry = Variant::of(&mut self.terms, inquiry).atom;
        if !self.inquiries.insert(inquiry) {
            return Err(self.collecting_cycle(derivation, caller.goal));
        }
        let (origin, mut inner) = (self.origin(derivation), Context::default());
        // Where proofs count, those of a list of answers are made of the proofs of its members.
        inner.clock = match callee {
            Callee::BuiltIn(BuiltIn::Collect(Collection::Proofs)) => Some(Clock::default()),
            Callee::BuiltIn(BuiltIn::Collect(_)) if self.context.clock.is_some() => {
                Some(Clock::default())
            }
            _ => None,
        };
        self.outer.push((std::mem::replace(&mut self.context, inner), inquiry));
        self.tasks.push(Task::Close(callee, caller));
        for &goal in goals.iter().rev() {
            let call = self.terms.build(self.vocabulary.call, &[goal]);
            self.tasks.push(Task::Enter(Callee::BuiltIn(BuiltIn::Call), call, origin));
        }
        Ok(())
    }

    /// The call by which a goal of the present context was entered, and its table.
    pub fn entered(&mut self, goal: Symbol) -> (Symbol, TableId) {
        let call = self.terms.build(self.vocabulary.call, &[goal]);
        (call, self.context.tables.of(Variant::of(&mut self.terms, call)).0)
    }

    /// For each answer to a goal, its node and its instance of the template. Their variables are new
    /// to the derivation and to one another.
    pub fn instances(
        &mut self,
        derivation: &Derivation,
        template: Symbol,
        goal: Symbol,
    ) -> Vec<(Symbol, Node)> {
        let ((call, table), mut unused) = (self.entered(goal), derivation.locals);
        let (Context { tables, calls, .. }, terms) = (&self.context, &mut self.terms);
        let instances =
            tables.answers(table).iter().zip(&calls[table].nodes).map(|(answer, &node)| {
                let (mut answer, mut instance) = (answer.atom, template);
                terms.rename([&mut answer], derivation.locals);
                let unifier =
                    Unifier::of(terms, call, answer).expect("an answer is an instance of its call");
                let locals = unifier.apply(terms, [&mut instance]);
                terms.rename([&mut instance], unused);
                unused += locals;
                (instance, node)
            });
        instances.collect()
    }

    /// Ends the present context, and goes on with what has waited for it.
    pub fn close(&mut self, callee: Callee, caller: Caller) -> Done {
        let (outer, _) = self.outer.last().expect("a context was started");
        let own = caller.derivation.clause.span;
        let span = if own.start < own.end {
            own
        } else {
            outer.calls[caller.derivation.table].origin.span
        };
        let (target, values) = match callee {
            Callee::BuiltIn(BuiltIn::Collect(collection)) => {
                self.collect(&caller, collection, span)?
            }
            _ => self.subquery(&caller, span)?,
        };
        let (outer, inquiry) = self.outer.pop().expect("a context was started");
        self.inquiries.remove(&inquiry);
        let (inner, mut derivation) =
            (std::mem::replace(&mut self.context, outer), caller.derivation);
        self.entries -= inner.calls.len();
        self.context.calls[derivation.table].is_rounded |=
            inner.calls.values().any(|it| it.is_rounded);
        if let (Some(outer), Some(inner)) = (&mut self.context.clock, inner.clock) {
            outer.now = outer.now.max(inner.now);
        }
        // The list is a conjunction of its members, however few.
        derivation.parts += match &values {
            Values::Sublists(lists) => 2 + (lists.conditions.len() + lists.certain.len()) as u32,
            _ => 1,
        };
        self.branch(derivation, target, values);
        Ok(())
    }

    fn collect(
        &mut self,
        caller: &Caller,
        collection: Collection,
        span: Span,
    ) -> Done<(Symbol, Values)> {
        let &[template, goal, list] = self.terms.arguments(caller.goal) else {
            unreachable!("a collection has three arguments")
        };
        let (mut found, mut certain, mut known) = (Vec::new(), Vec::new(), FxHashMap::default());
        for (member, node) in self.instances(&caller.derivation, template, goal) {
            if collection == Collection::Proofs {
                let proofs = self.proofs(node, &mut known, span)?.into_iter();
                found.extend(proofs.filter(|it| !it.is_circular).map(|proof| (member, proof)));
            } else {
                let Proposition { is_certain, keeps_proofs, .. } = self.forest[node];
                certain.extend((is_certain && keeps_proofs).then_some(node));
                let condition = (!is_certain).then(|| Premise::of(node));
                found.push((member, Proof { stamp: 0, condition, is_circular: false }));
            }
        }
        found.sort_by_key(|(_, proof)| proof.stamp);
        let (mut members, mut conditions) = (Vec::new(), Vec::new());
        for (member, Proof { condition, .. }) in found {
            let condition = condition.map(|Premise { node, is_negated }| {
                let place =
                    conditions.iter().position(|&other| other == node).unwrap_or(conditions.len());
                conditions.extend((place == conditions.len()).then_some(node));
                (place, is_negated)
            });
            members.push((member, condition));
            if conditions.len() > limits::UNCERTAIN_MEMBERS {
                let message = format!(
                    "a list of solutions has more than {} uncertain members",
                    limits::UNCERTAIN_MEMBERS
                );
                return Err(Diagnostic::new(SIZE_LIMIT, message)
                    .label(span, "each doubles the lists that this clause goes on with")
                    .hint("count or add them up one at a time, by recursion over the candidates"));
            }
        }
        let (cases, may_be_empty) =
            (0..1 << conditions.len(), collection != Collection::Answers { may_be_empty: false });
        Ok((list, Values::Sublists(Sublists { members, conditions, certain, cases, may_be_empty })))
    }

    /// Every proof of an answer.
    fn proofs(
        &mut self,
        root: Node,
        known: &mut FxHashMap<Node, Vec<Proof>>,
        span: Span,
    ) -> Done<Vec<Proof>> {
        let (mut path, mut on_path) =
            (vec![Listing::new(root, &self.forest)], FxHashSet::default());
        let mut finished: Option<Vec<Proof>> = None;
        while let Some(listing) = path.last_mut() {
            let Some(&support) = listing.supports.last() else {
                let Listing { node, proofs, .. } = path.pop().expect("it has just been looked at");
                on_path.remove(&node);
                if !self.forest[node].is_cyclic && !path.is_empty() {
                    known.insert(node, proofs.clone());
                }
                finished = Some(proofs);
                continue;
            };
            let Some(&premise) = self.forest.premises(support).get(listing.premises) else {
                let may_be_circular = listing.premises > 0 && !support.stamp.has_own_part;
                for whole in std::mem::replace(&mut listing.partial, Partial::first()) {
                    let Some(conditions) = self.forest.simplified(&whole.conditions) else {
                        continue;
                    };
                    listing.proofs.push(Proof {
                        stamp: whole.stamp.max(support.stamp.time),
                        condition: self.forest.conjunction(conditions, span),
                        is_circular: whole.is_circular && may_be_circular,
                    });
                }
                listing.premises = 0;
                listing.supports.pop();
                continue;
            };
            let (node, assumed) = (self.forest[premise.node], finished.take());
            let single = |condition, is_circular| vec![Proof { stamp: 0, condition, is_circular }];
            let proofs = match assumed.or_else(|| known.get(&premise.node).cloned()) {
                _ if premise.is_negated || !node.keeps_proofs => single(Some(premise), false),
                Some(proofs) => proofs,
                None if on_path.insert(premise.node) => {
                    path.push(Listing::new(premise.node, &self.forest));
                    continue;
                }
                None => single(
                    (!node.is_certain).then(|| self.forest.named(smallvec![premise], span)),
                    true,
                ),
            };
            let count = listing.proofs.len() + listing.partial.len().saturating_mul(proofs.len());
            self.check_proofs(count, span)?;
            listing.multiply(&proofs);
        }
        Ok(finished.unwrap_or_default())
    }
}
