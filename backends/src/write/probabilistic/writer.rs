//! What the three targets share: the instances of each rule, the facts that must be stated, and
//! the layout, in which statements follow the original, each under the line that it came from.

use std::cell::Cell;
use std::fmt::Write;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;
use worldsum_ir::analysis::{each_dependency, each_head_atom};
use worldsum_ir::ground::{GroundAtom, GroundLiteral, GroundProgram, GroundRule};
use worldsum_ir::{
    Atom, Budget, Diagnostic, Head, Literal, Predicate, Program, Query, Rule, RuleId, Sources,
    Span, Symbol, SymbolData,
};

use super::codes::INEXPRESSIBLE;
use super::names::Names;
use super::notation::variable_names;
use super::queries::name_parts;
use super::{Lifetimes, Original, Target};

pub type Written<T = ()> = Result<T, Diagnostic>;

/// A quotation in a comment is cut off after so many characters.
const LONGEST_QUOTATION: usize = 88;

pub struct Writer<'a> {
    pub program: &'a Program,
    pub ground: &'a GroundProgram,
    pub lifetimes: &'a Lifetimes,
    pub target: Target,
    pub names: Names,
    /// The names of the variables of the rule at hand.
    pub variables: Vec<String>,
    /// Whether fractions are data, which no target computes with exactly.
    pub has_fractions: bool,
    /// The hidden predicates that are stated as facts, in place of their rules.
    settled: SecondaryMap<Predicate, bool>,
    /// Whether an integer beyond 32 bits has been written.
    pub too_wide: Cell<bool>,
    /// ProbLog's predicate for ranges, once it is needed.
    pub within: Option<String>,
    pub opening: Vec<String>,
    pub closing: Vec<String>,
    sources: &'a Sources,
    budget: &'a Budget,
    instances: SecondaryMap<RuleId, Vec<u32>>,
    /// The predicates whose facts have not been simplified away.
    read: SecondaryMap<Predicate, bool>,
    /// For a predicate with a rule that is written as its instances, the place of one.
    instantiated: SecondaryMap<Predicate, Option<Span>>,
    statements: Vec<(Span, String)>,
}

/// The error for a construct that the target lacks.
pub fn inexpressible(span: Span, what: &str, target: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(INEXPRESSIBLE, format!("{what} cannot be expressed in {target}"))
        .label(span, "here")
        .hint(hint)
}

fn quotation(text: &str) -> String {
    let words =
        text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    let mut characters = words.flat_map(|word| word.chars().chain([' ']));
    let start: String = characters.by_ref().take(LONGEST_QUOTATION).collect();
    start.trim_end().to_owned() + if characters.nth(1).is_some() { " ..." } else { "" }
}

impl<'a> Writer<'a> {
    pub fn new(original: Original<'a>, target: Target, budget: &'a Budget) -> Self {
        let Original { program, ground, lifetimes, sources, .. } = original;
        let mut instances: SecondaryMap<RuleId, Vec<u32>> = SecondaryMap::new();
        ground.rules().zip(0..).for_each(|(rule, number)| instances[rule.origin].push(number));
        let mut arguments = (0..ground.atom_count())
            .flat_map(|atom| ground.arguments(GroundAtom::new(atom)))
            .copied()
            .collect::<Vec<Symbol>>();
        let (mut has_fractions, mut seen) = (false, FxHashSet::default());
        while let Some(argument) = arguments.pop() {
            match program.symbols.data(argument) {
                SymbolData::Function { arguments: inner @ [_, ..], .. }
                    if seen.insert(argument) =>
                {
                    arguments.extend(inner)
                }
                data => has_fractions |= matches!(data, SymbolData::Fraction(_)),
            }
        }
        let mut read = SecondaryMap::new();
        for literal in program.queries.iter().flat_map(|query| &query.goal) {
            if let Literal::Atom(_, atom) = literal {
                read[atom.predicate] = true;
            }
        }
        let (variables, too_wide, within, opening, closing, instantiated, statements) =
            Default::default();
        let mut settled = SecondaryMap::new();
        for (predicate, _) in
            program.predicates.iter().filter(|(_, data)| original.has_guards && data.auxiliary)
        {
            settled[predicate] = ground.atoms_of(predicate).all(|atom| ground.is_fact(atom));
        }
        let mut names = Names::new(original, target);
        name_parts(program, &mut names);
        Self {
            program,
            ground,
            lifetimes,
            target,
            names,
            variables,
            has_fractions,
            settled,
            too_wide,
            within,
            opening,
            closing,
            sources,
            budget,
            instances,
            read,
            instantiated,
            statements,
        }
    }

    pub fn proceed(&self, span: Span) -> Written {
        self.budget
            .check(|| "writing the translation".into())
            .map_err(|limit| limit.label(span, "at this statement"))
    }

    pub fn state(&mut self, span: Span, statement: String) -> Written {
        self.statements.push((span, statement));
        self.proceed(span)
    }

    pub fn instances(&self, rule: RuleId) -> Vec<GroundRule<'a>> {
        self.instances[rule].iter().map(|&number| self.ground.rule(number as usize)).collect()
    }

    /// Whether the target computes all of a rule's terms, but for its probability, as it should.
    pub fn can_lift(&self, rule: &Rule) -> bool {
        let condition =
            if let Head::Select(element) = &rule.head { &element.condition[..] } else { &[] };
        rule.head.subject().is_none_or(|atom| {
            !self.settled[atom.predicate]
                && atom.arguments.iter().all(|term| self.can_compute(term))
        }) && rule.body.iter().chain(condition).all(|literal| self.can_decide(literal))
    }

    /// Starts on a rule that keeps its variables.
    pub fn lift(&mut self, rule: &Rule) {
        self.variables = variable_names(rule, self);
        // The other targets list the outcomes of a selection.
        if self.target == Target::Asp {
            each_dependency(rule, |atom, _| self.read[atom.predicate] = true);
        }
        for literal in &rule.body {
            if let Literal::Atom(_, atom) = literal {
                self.read[atom.predicate] = true;
            }
        }
    }

    /// The instances to write in place of a rule. Those that gave facts are among [`Self::facts`].
    pub fn instantiate(&mut self, id: RuleId) -> Vec<GroundRule<'a>> {
        let rule = &self.program.rules[id];
        each_head_atom(rule, |atom| _ = self.instantiated[atom.predicate].get_or_insert(rule.span));
        self.instances(id)
    }

    pub fn atom_of(&self, atom: GroundAtom) -> Atom {
        Atom::new(
            self.ground.predicate(atom),
            self.ground.arguments(atom).iter().map(|&symbol| symbol.into()),
        )
    }

    pub fn literals_of(&self, body: &[GroundLiteral]) -> Vec<Literal> {
        body.iter()
            .map(|literal| Literal::Atom(literal.sign(), self.atom_of(literal.atom())))
            .collect()
    }

    pub fn ground_atom(&self, atom: GroundAtom) -> String {
        self.atom(&self.atom_of(atom))
    }

    pub fn ground_body(&self, body: &[GroundLiteral]) -> String {
        self.body(&self.literals_of(body))
    }

    /// The facts to state, once every rule has been lifted or instantiated.
    pub fn facts(&self) -> Vec<(Span, Atom)> {
        let mut facts = Vec::new();
        for (predicate, data) in &self.program.predicates {
            if data.auxiliary && !data.functional && !self.read[predicate] {
                continue;
            }
            let mut stated = FxHashSet::default();
            let derived = self.instantiated[predicate].into_iter().flat_map(|span| {
                let atoms =
                    self.ground.atoms_of(predicate).filter(|&atom| self.ground.is_fact(atom));
                atoms.map(move |atom| (self.ground.arguments(atom), span))
            });
            let rows = self.program.facts[predicate]
                .iter()
                .chain(derived)
                .filter(|&(row, _)| stated.insert(row));
            facts.extend(rows.map(|(row, span)| {
                (span, Atom::new(predicate, row.iter().map(|&symbol| symbol.into())))
            }));
        }
        facts
    }

    fn origin(&self, span: Span, text: &str) -> String {
        let (source, line) = (self.sources.of(span), self.sources.locate(span).line);
        let place = match self.sources.all()[0].start == source.start {
            true => format!("line {line}"),
            false if source.name.starts_with('-') && source.name.len() > 1 => source.name.clone(),
            false => format!("{}, line {line}", quotation(&source.name)),
        };
        format!("% {place}: {}", quotation(text))
    }

    /// Adds a query, after all before it.
    pub fn ask(&mut self, query: &Query, text: &str) {
        self.closing.push(format!("{}\n{text}", self.origin(query.span, &query.text)));
    }

    pub fn finish(mut self) -> String {
        let mut text = String::new();
        self.statements.sort_by_key(|&(span, _)| span.start);
        self.opening
            .iter()
            .filter(|part| !part.is_empty())
            .for_each(|part| _ = writeln!(text, "{part}\n"));
        let line = |span: Span| (self.sources.of(span).start, self.sources.locate(span).line);
        for group in self.statements.chunk_by(|a, b| a.0 == b.0 || line(a.0) == line(b.0)) {
            let span = group.iter().fold(group[0].0, |all, statement| all.to(statement.0));
            _ = writeln!(text, "{}", self.origin(span, self.sources.snippet(span)));
            group.iter().for_each(|(_, statement)| _ = writeln!(text, "{statement}"));
            text.push('\n');
        }
        self.closing
            .iter()
            .filter(|part| !part.is_empty())
            .for_each(|part| _ = writeln!(text, "{part}\n"));
        text.pop();
        text
    }
}
