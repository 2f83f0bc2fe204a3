//! Shows the order of grounding: the refined instantiation sequence as a list, and the dependency
//! graph of the predicates, with its strongly connected components, for Graphviz.

use std::collections::BTreeSet;
use std::fmt;

use serde::Serialize;
use worldsum_ir::analysis::{self, Dependency};
use worldsum_ir::{Denotation, Head, Predicate, Program, Sources, text};

/// Rules that are ground together.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Component {
    /// Where each of its statements starts.
    pub lines: Vec<usize>,
    /// Whether grounding alone decides its atoms.
    pub stratified: bool,
    /// The rules that the statements lower to, or the fact itself.
    pub rules: Vec<String>,
    /// The file of its first statement.
    pub file: String,
}

pub fn list(program: &Program, sources: &Sources) -> Vec<Component> {
    let components = sequence(program).into_iter().map(|component| {
        let (mut spans, rules) = (component.spans, component.rules);
        // A rule that a lowering made for a part of a statement belongs to that statement.
        spans.dedup_by(|later, earlier| later.start < earlier.end);
        let written = |&rule| text::rule(program, &program.rules[rule]).to_string();
        Component {
            lines: spans.iter().map(|&span| sources.locate(span).line).collect(),
            stratified: component.stratified,
            rules: match rules.is_empty() {
                true => vec![sources.snippet(spans[0]).to_owned()],
                false => rules.iter().map(written).collect(),
            },
            file: sources.of(spans[0]).name.clone(),
        }
    });
    components.collect()
}

/// The sequence of an answer set program is defined on the rules as they are written, so there the
/// rules that project anonymous variables away are left out.
fn sequence(program: &Program) -> Vec<analysis::Component> {
    let mut sequence = analysis::instantiation_sequence(program);
    if program.semantics.denotation == Denotation::StableModels {
        sequence.retain_mut(|component| {
            if component.rules.is_empty() {
                return true;
            }
            component.rules.retain(|&rule| match &program.rules[rule].head {
                Head::Atom(atom) => !program.predicates[atom.predicate].auxiliary,
                _ => true,
            });
            component.spans =
                component.rules.iter().map(|&rule| program.rules[rule].span).collect();
            component.spans.sort_unstable();
            !component.rules.is_empty()
        });
    }
    sequence
}

/// An arrow leads from a predicate to one whose rules read it, and is dashed through negation.
pub fn draw(program: &Program) -> impl fmt::Display {
    fmt::from_fn(move |out| {
        writeln!(out, "digraph dependencies {{\n  node [shape=box, style=rounded];")?;
        for (id, predicate) in &program.predicates {
            let arity = predicate.arity - usize::from(predicate.functional);
            let name =
                program.symbols.text(predicate.name).replace('\\', "\\\\").replace('"', "\\\"");
            let colour = if predicate.auxiliary { ", color=gray, fontcolor=gray40" } else { "" };
            writeln!(out, "  {id} [label=\"{name}/{arity}\"{colour}];")?;
        }
        let arrows = arrows(program);
        for (place, cycle) in cycles(program, &arrows).iter().enumerate() {
            let members: Vec<_> = cycle.iter().map(Predicate::to_string).collect();
            writeln!(
                out,
                "  subgraph cluster{place} {{ color=steelblue; {}; }}",
                members.join("; ")
            )?;
        }
        if arrows.iter().any(|arrow| arrow.to.is_none()) {
            writeln!(
                out,
                "  headless [label=\"constraints, weights and directives\", shape=plain];"
            )?;
        }
        for Arrow { from, to, negative } in arrows {
            let to = to.map_or_else(|| "headless".to_owned(), |to| to.to_string());
            writeln!(out, "  {from} -> {to}{};", if negative { " [style=dashed]" } else { "" })?;
        }
        writeln!(out, "}}")
    })
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Arrow {
    from: Predicate,
    /// `None` for a rule that derives no atom.
    to: Option<Predicate>,
    negative: bool,
}

fn arrows(program: &Program) -> BTreeSet<Arrow> {
    let mut arrows = BTreeSet::new();
    for rule in program.rules.values() {
        let mut heads = BTreeSet::new();
        analysis::each_head_atom(rule, |atom| _ = heads.insert(Some(atom.predicate)));
        if heads.is_empty() {
            heads.insert(None);
        }
        analysis::each_dependency(rule, |atom, dependency| {
            let (from, negative) = (atom.predicate, dependency != Dependency::Positive);
            arrows.extend(heads.iter().map(|&to| Arrow { from, to, negative }));
        });
    }
    arrows
}

/// The strongly connected components that have a cycle.
fn cycles(program: &Program, arrows: &BTreeSet<Arrow>) -> Vec<Vec<Predicate>> {
    let (mut cycles, mut members) = (Vec::new(), Vec::new());
    let loops = |&from: &Predicate| {
        [false, true]
            .iter()
            .any(|&negative| arrows.contains(&Arrow { from, to: Some(from), negative }))
    };
    for stage in analysis::schedule(program).stages {
        members.extend(stage.completes);
        if stage.closes_cycle {
            let members = std::mem::take(&mut members);
            if members.len() > 1 || members.iter().any(loops) {
                cycles.push(members);
            }
        }
    }
    cycles
}
