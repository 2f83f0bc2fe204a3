//! Writes the guarded rules, the rules for their guards, and the relaxed copies that those read.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::{Call, Calls, Variant};
use super::division::Table;
use crate::{
    Atom, Budget, Diagnostic, Head, Literal, Predicate, Program, Rule, RuleId, Sign, Span,
};

struct Rewriter<'a> {
    program: &'a mut Program,
    tables: &'a [Table],
    /// Whether its atoms may vary between worlds, or rest on the negation of what is guarded.
    uncertain: SecondaryMap<Predicate, bool>,
    /// Whether it may vary, or rests on a guard: then no guard may rest on its negation.
    unsettled: SecondaryMap<Predicate, bool>,
    guards: FxHashMap<Call, Predicate>,
    copies: FxHashMap<Predicate, Predicate>,
    /// The predicates whose copies have no rules yet.
    uncopied: Vec<Predicate>,
}

/// Of `rules`, those from `kept` on only make demands.
pub fn rewrite(
    program: &mut Program,
    rules: PrimaryMap<RuleId, Rule>,
    kept: usize,
    calls: &Calls,
    tables: &[Table],
    budget: &Budget,
) -> Result<(), Diagnostic> {
    let [uncertain, unsettled] = classify(&rules, calls, tables);
    let (guards, copies, uncopied) = Default::default();
    let mut rewriter = Rewriter { program, tables, uncertain, unsettled, guards, copies, uncopied };
    let mut variants: SecondaryMap<Predicate, Vec<&Variant>> = SecondaryMap::new();
    for variant in &calls.variants {
        let rule = &rules[variant.rule];
        budget.check(|| "finding what the queries need".into())?;
        rewriter.derive_guards(rule, variant);
        rule.head.subject().into_iter().for_each(|atom| variants[atom.predicate].push(variant));
    }
    while let Some(predicate) = rewriter.uncopied.pop() {
        variants[predicate].iter().for_each(|variant| rewriter.copy(&rules[variant.rule], variant));
    }
    let mut groups = calls.variants.chunk_by(|a, b| a.rule == b.rule).peekable();
    for (id, rule) in rules.into_iter().take(kept) {
        match groups.next_if(|group| group[0].rule == id).unwrap_or_default() {
            [Variant { guard: None, .. }] => _ = rewriter.program.rules.push(rule),
            group => {
                for variant in group {
                    let body = rewriter
                        .guard_of(&rule, variant)
                        .into_iter()
                        .chain(rule.body.clone())
                        .collect();
                    rewriter.add(rule.head.clone(), body, &rule);
                }
            }
        }
    }
    Ok(())
}

/// The uncertain predicates and the unsettled ones.
fn classify(
    rules: &PrimaryMap<RuleId, Rule>,
    calls: &Calls,
    tables: &[Table],
) -> [SecondaryMap<Predicate, bool>; 2] {
    let mut readers: SecondaryMap<Predicate, Vec<(Predicate, Sign)>> = SecondaryMap::new();
    let mut seen = FxHashSet::default();
    let varying = tables.iter().filter(|table| !table.is_certain).map(|table| table.predicate);
    let (mut selected, mut guarded) = (Vec::from_iter(varying), Vec::new());
    for variant in &calls.variants {
        let rule = &rules[variant.rule];
        let head = match &rule.head {
            Head::Atom(atom) => atom.predicate,
            Head::Select(element) => {
                selected.push(element.atom.predicate);
                continue;
            }
            _ => continue,
        };
        guarded.extend(variant.guard.map(|_| head));
        for literal in &rule.body {
            match literal {
                Literal::Atom(sign, atom) if seen.insert((atom.predicate.index(), head, *sign)) => {
                    readers[atom.predicate].push((head, *sign));
                }
                _ => {}
            }
        }
    }
    let spread = |mut pending: Vec<Predicate>| {
        let mut reached: SecondaryMap<Predicate, bool> = SecondaryMap::new();
        while let Some(predicate) = pending.pop() {
            if !std::mem::replace(&mut reached[predicate], true) {
                pending.extend(readers[predicate].iter().map(|&(reader, _)| reader));
            }
        }
        reached
    };
    let unsettled = spread([&selected[..], &guarded].concat());
    let negators =
        readers.iter().filter(|&(read, _)| unsettled[read]).flat_map(|(_, readers)| readers);
    selected
        .extend(negators.filter(|(_, sign)| *sign != Sign::Positive).map(|&(reader, _)| reader));
    [spread(selected), unsettled]
}

impl Rewriter<'_> {
    fn add(&mut self, head: Head, body: Vec<Literal>, like: &Rule) {
        self.program.rules.push(Rule {
            head,
            body,
            variables: like.variables.clone(),
            span: like.span,
        });
    }

    fn helper(program: &mut Program, prefix: &str, of: Predicate, arity: usize) -> Predicate {
        let name = format!("{prefix}_{}", program.symbols.text(program.predicates[of].name));
        program.auxiliary(&name, arity)
    }

    fn guard(&mut self, call: Call, atom: &Atom) -> Atom {
        let arity = call.known.count_ones() as usize;
        let predicate = *self
            .guards
            .entry(call)
            .or_insert_with(|| Self::helper(self.program, "needed", call.predicate, arity));
        Atom::new(predicate, call.known_arguments(atom).cloned())
    }

    fn guard_of(&mut self, rule: &Rule, variant: &Variant) -> Option<Literal> {
        Some(Literal::positive(self.guard(variant.guard?, rule.head.subject()?)))
    }

    /// The atom that holds wherever this one is possible.
    fn possible(&mut self, atom: &Atom) -> Atom {
        let predicate = *self.copies.entry(atom.predicate).or_insert_with(|| {
            let copy = Self::helper(self.program, "possible", atom.predicate, atom.arguments.len());
            self.program.facts[copy] = self.program.facts[atom.predicate].clone();
            let table = self.tables.iter().find(|table| table.predicate == atom.predicate);
            for row in table.into_iter().flat_map(|table| &table.rows) {
                self.program.add_fact(copy, row, Span::default());
            }
            self.uncopied.push(atom.predicate);
            copy
        });
        Atom { predicate, arguments: atom.arguments.clone() }
    }

    fn relaxed(&mut self, literal: &Literal) -> Option<Literal> {
        match literal {
            Literal::Atom(Sign::Positive, atom) if self.uncertain[atom.predicate] => {
                Some(Literal::positive(self.possible(atom)))
            }
            Literal::Atom(Sign::Not | Sign::NotNot, atom) if self.unsettled[atom.predicate] => None,
            _ => Some(literal.clone()),
        }
    }

    fn derive_guards(&mut self, rule: &Rule, variant: &Variant) {
        let Some(last) = variant.steps.iter().rposition(|(_, call)| call.is_some()) else { return };
        let mut before: Vec<Literal> = self.guard_of(rule, variant).into_iter().collect();
        for (step, &(place, call)) in variant.steps[..=last].iter().enumerate() {
            if let (Some(call), Literal::Atom(_, atom)) = (call, &rule.body[place]) {
                let guard = self.guard(call, atom);
                self.add(Head::Atom(guard), before.clone(), rule);
            }
            if step < last {
                before.extend(self.relaxed(&rule.body[place]));
            }
        }
    }

    fn copy(&mut self, rule: &Rule, variant: &Variant) {
        let (atom, condition) = match &rule.head {
            Head::Atom(atom) => (atom, &[][..]),
            Head::Select(element) => (&element.atom, &element.condition[..]),
            _ => return,
        };
        let mut body: Vec<Literal> = self.guard_of(rule, variant).into_iter().collect();
        body.extend(rule.body.iter().chain(condition).filter_map(|literal| self.relaxed(literal)));
        let head = Head::Atom(self.possible(atom));
        self.add(head, body, rule);
    }
}
