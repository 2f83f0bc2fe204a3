//! The refined instantiation sequence (Kaminski and Schaub, Definition 12).
//!
//! [`instantiation_sequence`] is the definition, with a node for each rule. [`schedule`] is what the
//! grounder follows: the same construction with all rules of a predicate in one node, which is as
//! precise and does not grow with the number of rules.

use cranelift_entity::EntityRef;
use smallvec::SmallVec;

use super::components::{Edge, refine};
use super::{Dependency, each_dependency, each_head_atom};
use crate::{Head, Predicate, Program, RuleId, Span};

/// One component of the refined instantiation sequence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Component {
    /// Empty for one of the program's facts.
    pub rules: Vec<RuleId>,
    /// The statements that the rules or the fact come from, in order, each once.
    pub spans: Vec<Span>,
    /// Whether it depends on no choice and on no cycle through negation, so that it gives facts.
    pub stratified: bool,
}

/// The components in the order of grounding, starting with one for each fact.
pub fn instantiation_sequence(program: &Program) -> Vec<Component> {
    let rule_count = program.rules.len();
    let mut edges = Vec::new();
    for (id, rule) in &program.rules {
        let (from, node) = (id.index(), |predicate: Predicate| rule_count + predicate.index());
        each_dependency(rule, |atom, dependency| {
            edges.push(Edge { from, to: node(atom.predicate), dependency });
        });
        let dependency = Dependency::Positive;
        each_head_atom(rule, |atom| {
            edges.push(Edge { from: node(atom.predicate), to: from, dependency });
        });
    }
    let node_count = rule_count + program.predicates.len();
    let refined = refine(node_count, &edges);
    let mut outer = vec![0; node_count];
    refined.iter().for_each(|part| part.nodes.iter().for_each(|&node| outer[node] = part.outer));
    let stratified = stratified_components(program, edges, &outer);

    let mut facts: Vec<Span> = program.facts.values().flat_map(|f| &f.spans).copied().collect();
    facts.sort_unstable();
    facts.dedup();
    let fact = |span| Component { rules: Vec::new(), spans: vec![span], stratified: true };
    let components = refined.iter().filter(|part| part.nodes[0] < rule_count).map(|part| {
        let nodes = part.nodes.iter().filter(|&&node| node < rule_count);
        let rules: Vec<_> = nodes.map(|&node| RuleId::new(node)).collect();
        let mut spans: Vec<_> = rules.iter().map(|&rule| program.rules[rule].span).collect();
        spans.sort_unstable();
        spans.dedup();
        Component { rules, spans, stratified: stratified[part.outer] }
    });
    facts.into_iter().map(fact).chain(components).collect()
}

fn stratified_components(program: &Program, mut edges: Vec<Edge>, outer: &[usize]) -> Vec<bool> {
    let mut stratified = vec![true; outer.len()];
    for (id, rule) in &program.rules {
        if let Head::Choice(_) | Head::Disjunction(_) | Head::Select(_) | Head::Restore(_) =
            rule.head
        {
            stratified[outer[id.index()]] = false;
        }
    }
    edges.sort_by_key(|edge| outer[edge.from]);
    for edge in edges {
        let (from, to) = (outer[edge.from], outer[edge.to]);
        stratified[from] &=
            stratified[to] && (from != to || edge.dependency == Dependency::Positive);
    }
    stratified
}

/// Rules that are grounded together, to their fixpoint.
#[derive(Clone, Debug)]
pub struct Stage {
    pub rules: Vec<RuleId>,
    /// No later stage derives an atom of these.
    pub completes: Vec<Predicate>,
    /// Whether all that the stages so far read under `not` is complete after this one.
    pub closes_cycle: bool,
}

/// The order of grounding.
#[derive(Clone, Debug)]
pub struct Schedule {
    pub stages: Vec<Stage>,
    /// The rules that derive nothing, and so can wait until every predicate is complete.
    pub last: Vec<RuleId>,
}

/// Orders the rules. One that derives several predicates has a node of its own before theirs.
pub fn schedule(program: &Program) -> Schedule {
    let predicate_count = program.predicates.len();
    let mut rules_of = vec![Vec::new(); predicate_count];
    let mut latest_edge = vec![None; predicate_count];
    let (mut edges, mut last) = (Vec::new(), Vec::new());
    for (id, rule) in &program.rules {
        let mut heads = SmallVec::<[usize; 4]>::new();
        each_head_atom(rule, |atom| heads.push(atom.predicate.index()));
        heads.dedup();
        let from = match heads[..] {
            [] => {
                last.push(id);
                continue;
            }
            [predicate] => predicate,
            _ => {
                let (to, dependency) = (rules_of.len(), Dependency::Positive);
                edges.extend(heads.iter().map(|&from| Edge { from, to, dependency }));
                rules_of.push(Vec::new());
                to
            }
        };
        rules_of[from].push(id);
        each_dependency(rule, |atom, dependency| {
            let to = atom.predicate.index();
            if latest_edge[to].replace((from, dependency)) != Some((from, dependency)) {
                edges.push(Edge { from, to, dependency });
            }
        });
    }
    let refined = refine(rules_of.len(), &edges);
    let stages = refined.iter().enumerate().map(|(place, part)| {
        let mut rules = std::mem::take(&mut rules_of[part.nodes[0]]);
        part.nodes[1..].iter().for_each(|&node| rules.append(&mut rules_of[node]));
        rules.sort();
        let predicates = part.nodes.iter().filter(|&&node| node < predicate_count);
        Stage {
            rules,
            completes: predicates.map(|&node| Predicate::new(node)).collect(),
            closes_cycle: refined.get(place + 1).is_none_or(|next| next.outer != part.outer),
        }
    });
    Schedule { stages: stages.collect(), last }
}
