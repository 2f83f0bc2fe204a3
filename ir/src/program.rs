//! A whole program: its predicates, rules, facts and questions.

use std::fmt;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::interval::Intervals;
use crate::open::OpenTheory;
use crate::prolog::{Missing, written_atom};
use crate::sort::Signature;
use crate::{
    Atom, Diagnostic, Literal, Name, Rule, RuleId, Semantics, Span, Symbol, Symbols, Variable,
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Predicate(u32);
entity_impl!(Predicate, "predicate");

#[derive(Clone, Debug)]
pub struct PredicateData {
    /// Classical negation is part of the name, as in `-p`.
    pub name: Name,
    /// For a functional predicate this counts the value.
    pub arity: usize,
    /// No world gives two values, in the last argument, to the *term* that the others make.
    pub functional: bool,
    /// The lowering vouches that the rules give each term exactly one value in every world.
    pub total: bool,
    /// Whether listed worlds show its atoms.
    pub shown: bool,
    /// Whether a lowering made it up.
    pub auxiliary: bool,
}

/// The ground facts of one predicate, kept as rows because programs bring millions of them.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// The arguments of each fact in turn. Facts may repeat.
    pub rows: Vec<Symbol>,
    /// One span a fact.
    pub spans: Vec<Span>,
}

impl Facts {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[Symbol], Span)> {
        let arity = self.rows.len().checked_div(self.spans.len()).unwrap_or(0);
        self.spans
            .iter()
            .enumerate()
            .map(move |(n, &span)| (&self.rows[n * arity..][..arity], span))
    }
}

/// A question about a conjunction. A question about probability is ground and has only atoms.
#[derive(Clone, Debug)]
pub struct Query {
    /// The question in the user's notation.
    pub text: String,
    pub goal: Vec<Literal>,
    /// The variables of the goal.
    pub variables: PrimaryMap<Variable, (Name, Span)>,
    /// For one instance of a question with variables, the values that they have in it.
    pub bindings: Vec<(Name, Symbol)>,
    /// The probability that the question claims, if it claims one.
    pub claim: Option<crate::Fraction>,
    /// Whether its answer rests on a number that was rounded, so that no fraction is right.
    pub is_rounded: bool,
    pub span: Span,
}

impl Query {
    pub fn new(text: String, goal: Vec<Literal>, span: Span) -> Self {
        let (variables, bindings, claim, is_rounded) = Default::default();
        Self { text, goal, variables, bindings, claim, is_rounded, span }
    }
}

/// A diagnostic to give if some atom of a predicate has positive probability.
#[derive(Clone, Debug)]
pub struct Alert {
    pub predicate: Predicate,
    /// In the message, `{0}` stands for the first argument of that atom, and `{#0}` for the entry of
    /// the legend that it numbers.
    pub diagnostic: Diagnostic,
    pub legend: std::sync::Arc<[Symbol]>,
}

impl Alert {
    /// The diagnostic for the atom with these arguments.
    pub fn raise(&self, arguments: &[Symbol], symbols: &Symbols) -> Diagnostic {
        let mut raised = self.diagnostic.clone();
        for (place, &argument) in arguments.iter().enumerate() {
            let entry = argument.as_small().and_then(|number| self.legend.get(number as usize));
            for (mark, symbol) in [("", argument), ("#", *entry.unwrap_or(&argument))] {
                let text = symbols.display(symbol).to_string();
                raised.message = raised.message.replace(&format!("{{{mark}{place}}}"), &text);
            }
        }
        raised
    }
}

/// Something that a compiled engine is told at run time.
#[derive(Clone, Debug)]
pub struct RunTimeInput {
    /// Its name in the user's notation.
    pub name: String,
    /// The name of each value, with the ground atom that says it has that value. The atoms exclude
    /// one another. An input that takes an interval has one entry.
    pub values: Vec<(String, Atom)>,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub semantics: Semantics,
    pub symbols: Symbols,
    pub predicates: PrimaryMap<Predicate, PredicateData>,
    pub rules: PrimaryMap<RuleId, Rule>,
    pub facts: SecondaryMap<Predicate, Facts>,
    pub queries: Vec<Query>,
    pub alerts: Vec<Alert>,
    pub missing: Vec<Missing>,
    pub inputs: Vec<RunTimeInput>,
    pub intervals: Intervals,
    pub open: OpenTheory,
    pub signature: Signature,
    signatures: FxHashMap<(Name, usize), Predicate>,
}

impl Program {
    /// A program without rules.
    pub fn new(semantics: impl Into<Semantics>) -> Self {
        Self { semantics: semantics.into(), ..Self::default() }
    }

    /// The user's predicate with this name and arity, which is declared on first use.
    pub fn predicate(&mut self, name: Name, arity: usize) -> Predicate {
        let data = PredicateData {
            name,
            arity,
            functional: false,
            total: false,
            shown: true,
            auxiliary: false,
        };
        *self.signatures.entry((name, arity)).or_insert_with(|| self.predicates.push(data))
    }

    pub fn find_predicate(&self, name: Name, arity: usize) -> Option<Predicate> {
        self.signatures.get(&(name, arity)).copied()
    }

    /// A new hidden predicate, distinct from every other whatever its name.
    pub fn auxiliary(&mut self, name: &str, arity: usize) -> Predicate {
        let name = self.symbols.name(name);
        self.predicates.push(PredicateData {
            name,
            arity,
            functional: false,
            total: false,
            shown: false,
            auxiliary: true,
        })
    }

    #[inline]
    pub fn add_fact(&mut self, predicate: Predicate, arguments: &[Symbol], span: Span) {
        debug_assert_eq!(arguments.len(), self.predicates[predicate].arity);
        let facts = &mut self.facts[predicate];
        facts.rows.extend_from_slice(arguments);
        facts.spans.push(span);
    }

    /// A ground atom as `p(1,2)`, or as `f(1)=2` if its predicate is functional.
    pub fn display_atom(&self, predicate: Predicate, arguments: &[Symbol]) -> impl fmt::Display {
        fmt::from_fn(move |out| match arguments.split_last() {
            Some((&value, term)) if self.predicates[predicate].functional => {
                let term = self.display_term(predicate, term);
                write!(out, "{term}={}", self.symbols.display(value))
            }
            _ => write!(out, "{}", self.display_term(predicate, arguments)),
        })
    }

    /// The name of a predicate applied to any number of arguments.
    pub fn display_term(&self, predicate: Predicate, arguments: &[Symbol]) -> impl fmt::Display {
        fmt::from_fn(move |out| {
            let name = self.predicates[predicate].name;
            if self.semantics.left_to_right {
                return write!(out, "{}", written_atom(&self.symbols, name, arguments));
            }
            out.write_str(self.symbols.text(name))?;
            for (place, &argument) in arguments.iter().enumerate() {
                out.write_str(if place == 0 { "(" } else { "," })?;
                self.symbols.write(argument, out)?;
            }
            out.write_str(if arguments.is_empty() { "" } else { ")" })
        })
    }
}
