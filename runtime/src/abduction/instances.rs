//! Searches for models of the ground instances that some goals and the denials depend on.
//!
//! Once the undefined atoms have values, the justified model is the well-founded one (Denecker,
//! section 4.5). Without a loop through negation that is the only stable model. With one, each atom
//! is split in two, for "true" and for "not false". The stable models of the split program are then
//! the three- and four-valued stable models, and the well-founded one is the least precise of them.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, GroundRule};
use worldsum_ir::open::LinearOrder;
use worldsum_ir::{Budget, Diagnostic, RuleId, Span, Symbol, cycles};

use super::finite::{blame, fails, holds};
use super::goal::Literal;
use super::relaxation::{Instance, Relaxation};
use super::theory::{Kind, Theory};
use crate::resolution::{Scope, Terms, Variant};
use crate::search::{Search, Verdict};

/// The members of an order's sort beyond which its axioms, which are cubic, are not made ground.
const LARGEST_ORDER: usize = 150;

/// The atoms for "it is true" and "it is not false", which may be one.
#[derive(Clone, Copy)]
struct Bounds {
    is_true: GroundAtom,
    is_not_false: GroundAtom,
}

pub struct GroundTheory {
    search: Search,
    atoms: Atoms,
    /// The atom that says that a denial's body is not false, with the denial's place.
    denials: Vec<(GroundAtom, Span)>,
}

#[derive(Default)]
struct Atoms {
    bounds: FxHashMap<Symbol, Bounds>,
    count: usize,
    is_split: bool,
    undefined: Vec<GroundAtom>,
}

/// Some denial is violated.
const VIOLATION: usize = 0;

impl GroundTheory {
    /// Gives `None` if the instances are not finitely many.
    pub fn new(
        theory: &Theory<'_>,
        terms: &mut Terms,
        goals: &[Literal],
        budget: &Budget,
    ) -> Result<Option<Self>, Diagnostic> {
        let mut calls = [goals, &theory.any_violation(terms).literals].concat();
        let mut members = Vec::new();
        for order in &theory.program.open.orders {
            let Some(sort) = members_of(theory, terms, order, budget)? else { return Ok(None) };
            calls.extend(&sort);
            members.push(sort);
        }
        let Some(instances) = Relaxation::new(theory, terms, budget).instances(terms, &calls)?
        else {
            return Ok(None);
        };
        let mut ground = Self::of_instances(theory, terms, &instances, &calls, budget)?;
        for (order, members) in theory.program.open.orders.iter().zip(&members) {
            if !ground.add_order_axioms(theory, terms, order, members) {
                return Ok(None);
            }
        }
        Ok(Some(ground))
    }

    fn of_instances(
        theory: &Theory<'_>,
        terms: &Terms,
        instances: &[Instance],
        calls: &[Literal],
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        let is_split = loops_through_negation(instances);
        let mut atoms = Atoms { count: VIOLATION + 1, is_split, ..Atoms::default() };
        let (mut rules, mut denials) = (Vec::new(), Vec::new());
        for Instance { head, body } in instances {
            let is_new = !atoms.bounds.contains_key(&head.atom);
            let bounds = atoms.of(theory, *head);
            if theory.definitions[head.predicate].kind != Kind::Defined {
                atoms.undefined.push(bounds.is_true);
                continue;
            }
            let mut body = |is_certain: bool| {
                let literals = body.iter().map(|&literal| {
                    let Bounds { is_true, is_not_false } = atoms.of(theory, literal);
                    let atom = if literal.positive == is_certain { is_true } else { is_not_false };
                    if literal.positive { holds(atom) } else { fails(atom) }
                });
                literals.collect()
            };
            rules.push((bounds.is_true, body(true)));
            rules.extend(is_split.then(|| (bounds.is_not_false, body(false))));
            if is_new && head.predicate == theory.violation {
                rules.push((GroundAtom::new(VIOLATION), vec![holds(bounds.is_not_false)]));
                denials.push((bounds.is_not_false, theory.denial(terms, head.atom)));
            }
        }
        calls.iter().for_each(|&call| _ = atoms.of(theory, call));
        atoms.undefined.sort_unstable();
        atoms.undefined.dedup();
        let rule = |head, body| GroundRule { head, body, origin: RuleId::new(0) };
        let choice = rule(GroundHead::Choice(&atoms.undefined), &[]);
        let rules =
            rules.iter().map(|(head, body): &(_, Vec<_>)| rule(GroundHead::Atom(*head), body));
        let search = Search::new(atoms.count, [], rules.chain([choice]), budget)?;
        Ok(Self { search, atoms, denials })
    }

    /// Says that the order is a tournament without triangles on its sort, unless that is too large.
    fn add_order_axioms(
        &mut self,
        theory: &Theory<'_>,
        terms: &mut Terms,
        order: &LinearOrder,
        members: &[Literal],
    ) -> bool {
        if members.len() > LARGEST_ORDER {
            return false;
        }
        let in_sort: Vec<_> =
            members.iter().map(|m| holds(self.atoms.bounds[&m.atom].is_true)).collect();
        let members: Vec<_> =
            members.iter().map(|member| terms.arguments(member.atom)[0]).collect();
        let mut atom = |pair: [Symbol; 2]| {
            let known = self.atoms.bounds.get(&theory.literal(terms, order.order, &pair).atom);
            holds(known.map_or_else(|| self.search.free_atom(), |bounds| bounds.is_true))
        };
        let before: Vec<Vec<_>> =
            members.iter().map(|&x| members.iter().map(|&y| atom([x, y])).collect()).collect();
        for x in 0..members.len() {
            self.search.forbid(&[before[x][x]]);
            for y in (0..members.len()).filter(|&y| y != x) {
                let (forth, back) = (before[x][y], before[y][x]);
                self.search.forbid(&[forth, in_sort[x].negated()]);
                self.search.forbid(&[forth, in_sort[y].negated()]);
                if x < y {
                    self.search.forbid(&[forth, back]);
                    self.search.forbid(&[forth.negated(), back.negated(), in_sort[x], in_sort[y]]);
                    for z in (x + 1..members.len()).filter(|&z| z != y) {
                        self.search.forbid(&[forth, before[y][z], before[z][x]]);
                    }
                }
            }
        }
        true
    }

    pub fn verdicts(&mut self, goals: &[Literal]) -> Result<Vec<Verdict>, Diagnostic> {
        if !self.has_model(None)? {
            return Err(blame(&mut self.search, &self.denials));
        }
        if !self.atoms.is_split {
            let atoms: Vec<_> =
                goals.iter().map(|it| self.atoms.bounds[&it.atom].is_true).collect();
            let verdicts = self.search.verdicts(&[fails(GroundAtom::new(VIOLATION))], &atoms)?;
            return Ok(verdicts.expect("there is a model"));
        }
        let verdict = |goal: &Literal| {
            let Bounds { is_true, is_not_false } = self.atoms.bounds[&goal.atom];
            Ok(if !self.has_model(Some(holds(is_true).negated()))? {
                Verdict::Entailed
            } else if !self.has_model(Some(holds(is_not_false)))? {
                Verdict::Refuted
            } else {
                Verdict::Unknown
            })
        };
        goals.iter().map(verdict).collect()
    }

    /// A `doubt` that holds in some stable model holds in the less precise well-founded one. But
    /// that one may leave a denial in doubt too, and is then no model.
    fn has_model(&mut self, doubt: Option<GroundLiteral>) -> Result<bool, Diagnostic> {
        let violation = holds(GroundAtom::new(VIOLATION));
        let demands: Vec<_> = doubt.into_iter().chain([violation.negated()]).collect();
        while let Some(model) = self.search.solve(&demands)? {
            let value = |&atom| if model.contains(atom) { holds(atom) } else { fails(atom) };
            let mut values: Vec<_> = self.atoms.undefined.iter().map(value).collect();
            values.push(violation);
            if !self.atoms.is_split || !self.search.is_possible(&values)? {
                return Ok(true);
            }
            values.pop();
            self.search.forbid(&values);
        }
        Ok(false)
    }
}

impl Atoms {
    fn of(&mut self, theory: &Theory<'_>, literal: Literal) -> Bounds {
        *self.bounds.entry(literal.atom).or_insert_with(|| {
            let is_defined = theory.definitions[literal.predicate].kind == Kind::Defined;
            let first = self.count;
            self.count += 1 + usize::from(self.is_split && is_defined);
            Bounds {
                is_true: GroundAtom::new(first),
                is_not_false: GroundAtom::new(self.count - 1),
            }
        })
    }
}

/// The atoms that may hold of an order's sort, if it confines the order and they are finitely many.
fn members_of(
    theory: &Theory<'_>,
    terms: &mut Terms,
    order: &LinearOrder,
    budget: &Budget,
) -> Result<Option<Vec<Literal>>, Diagnostic> {
    if !theory.ranges[order.order].literals.iter().any(|guard| guard.predicate == order.sort) {
        return Ok(None);
    }
    let member = terms.variable(Scope::Local, 0);
    let call = theory.literal(terms, order.sort, &[member]);
    let mut relaxation = Relaxation::new(theory, terms, budget);
    let ground = |fact: &Variant| (fact.locals == 0).then_some(Literal { atom: fact.atom, ..call });
    Ok(relaxation.answers(terms, call)?.and_then(|facts| facts.iter().map(ground).collect()))
}

fn loops_through_negation(instances: &[Instance]) -> bool {
    // An atom that is in no head is on no loop.
    let nodes: FxHashMap<Symbol, usize> =
        instances.iter().map(|it| it.head.atom).zip(0..).collect();
    let edges = |positive: bool| {
        let nodes = &nodes;
        instances.iter().flat_map(move |Instance { head, body }| {
            let literals = body.iter().filter(move |literal| literal.positive == positive);
            literals
                .filter_map(move |literal| Some((nodes[&head.atom], *nodes.get(&literal.atom)?)))
        })
    };
    let component_of = cycles::components(instances.len(), edges(true).chain(edges(false)));
    edges(false).any(|(from, to)| component_of[from] == component_of[to])
}
