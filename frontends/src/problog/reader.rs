//! What is known while a ProbLog program is read, and its terms and atoms.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use worldsum_ir::limits::{self, NESTING_LIMIT};
use worldsum_ir::prolog::{BuiltIn, CONS, Missing, NIL, UNKNOWN_PREDICATE, plain_name};
use worldsum_ir::{
    Atom, Diagnostic, Head, Literal, Name, Predicate, Program, Rule, Source, Span, Term, Variable,
};

use super::arithmetic::Constant;
use super::clauses::Aggregation;
use super::codes::{MALFORMED_CLAUSE, UNSUPPORTED_BUILT_IN};
use super::libraries::{Libraries, library_with};
use super::quotes::Quotes;
use super::tree::{AGGREGATE, Kind, Node};
use crate::input::Input;
use crate::syntax;

pub type Read<T = ()> = Result<T, Diagnostic>;

/// Of the predicates that are missing, so many get a hint that takes a search.
const MOST_SUGGESTIONS: usize = 50;

pub fn malformed(span: Span, message: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(MALFORMED_CLAUSE, message).label(span, "here").hint(hint)
}

pub fn unsupported(span: Span, what: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(UNSUPPORTED_BUILT_IN, format!("{what} is not supported"))
        .label(span, "used here")
        .hint(hint)
}

/// The variables of the clause at hand.
#[derive(Default)]
pub struct Scope {
    pub variables: PrimaryMap<Variable, (Name, Span)>,
    pub names: FxHashMap<Name, Variable>,
    /// Those that no solution of the body binds, like the template of a `findall`.
    pub locals: Vec<Variable>,
    pub aggregations: Vec<Aggregation>,
    /// Whether the term at hand is a probability, in which constants stand for their values.
    pub is_probability: bool,
}

pub struct Reader<'a> {
    pub input: Input<'a>,
    pub program: Program,
    /// The files that were named, and after them those that they consult.
    pub files: Vec<Source>,
    pub libraries: Libraries,
    pub constants: Vec<Constant>,
    /// The hint for a missing predicate, once something that cannot be read might have defined it.
    pub foreign: Option<String>,
    pub defined: SecondaryMap<Predicate, bool>,
    /// Where each predicate is first called.
    pub called: SecondaryMap<Predicate, Option<Span>>,
    /// For a predicate with negated heads, the one that they derive and the place of the first.
    pub denials: SecondaryMap<Predicate, Option<(Predicate, Span)>>,
    /// The range of the selections that have one head.
    pub truth_values: Option<Predicate>,
    pub quotes: Quotes,
    pub scope: Scope,
}

impl<'a> Reader<'a> {
    pub fn new(input: Input<'a>) -> Self {
        let (
            program,
            files,
            libraries,
            constants,
            foreign,
            defined,
            called,
            denials,
            truth_values,
            scope,
        ) = Default::default();
        Self {
            input,
            program,
            files,
            libraries,
            constants,
            foreign,
            defined,
            called,
            denials,
            truth_values,
            quotes: Quotes::default(),
            scope,
        }
    }

    pub fn begin_clause(&mut self) {
        self.scope.variables.clear();
        self.scope.names.clear();
        self.scope.locals.clear();
        self.scope.aggregations.clear();
    }

    /// Adds a rule over the variables of the clause at hand.
    pub fn add_rule(&mut self, head: Head, body: Vec<Literal>, span: Span) {
        self.program.rules.push(Rule { head, body, variables: self.scope.variables.clone(), span });
    }

    pub fn define(&mut self, head: &Atom, bodies: Vec<Vec<Literal>>, span: Span) {
        bodies.into_iter().for_each(|body| self.add_rule(Head::Atom(head.clone()), body, span));
    }

    /// A name for what is made for the clause at some place.
    pub fn hidden_name(&self, purpose: &str, span: Span) -> String {
        match self.libraries.is_being_read() {
            true => purpose.to_owned(),
            false => format!("{purpose}_{}", self.input.sources.line(span)),
        }
    }

    /// A new hidden atom, named after what it is for and the line that it comes from.
    pub fn hidden(&mut self, purpose: &str, arguments: &[Variable], span: Span) -> Atom {
        let predicate = self.program.auxiliary(&self.hidden_name(purpose, span), arguments.len());
        Atom::new(predicate, arguments.iter().map(|&variable| variable.into()))
    }

    /// Begins a clause with a variable for each argument of a predicate, and gives its atom.
    pub fn most_general(&mut self, predicate: Predicate, span: Span) -> Atom {
        self.begin_clause();
        let places = 1..=self.program.predicates[predicate].arity;
        Atom::new(predicate, places.map(|place| self.variable(&format!("A{place}"), span).into()))
    }

    pub fn variable(&mut self, text: &str, span: Span) -> Variable {
        let (name, Scope { variables, names, .. }) =
            (self.program.symbols.name(text), &mut self.scope);
        if text == "_" {
            return variables.push((name, span));
        }
        let variable = *names.entry(name).or_insert_with(|| variables.push((name, span)));
        self.scope.locals.retain(|&local| local != variable);
        variable
    }

    /// A term as data: its operators are not evaluated.
    pub fn term(&mut self, node: &Node<'_>) -> Read<Term> {
        self.nested_term(node, 0)
    }

    pub fn function(&mut self, name: &str, arguments: Vec<Term>) -> Term {
        Term::function(self.program.symbols.name(name), arguments, &mut self.program.symbols)
    }

    fn nested_term(&mut self, node: &Node<'_>, depth: usize) -> Read<Term> {
        Ok(match &node.kind {
            Kind::Variable(_) if depth > limits::NESTING => {
                let message = format!(
                    "a variable may stand at most {} places deep in a term",
                    limits::NESTING
                );
                return Err(Diagnostic::new(NESTING_LIMIT, message)
                    .label(node.span, "this one")
                    .hint("use a shorter list"));
            }
            Kind::Variable(name) => self.variable(name, node.span).into(),
            Kind::Number(number) => self.program.symbols.number(number.clone()).into(),
            Kind::String(text) => self.program.symbols.constant(text).into(),
            Kind::Compound(name, arguments) if arguments.is_empty() => self
                .constant_value(plain_name(name))
                .unwrap_or_else(|| self.named_constant(name, node.span))
                .into(),
            Kind::Compound(AGGREGATE, parts) => {
                let (function, operand) = (self.term(&parts[0])?, self.term(&parts[1])?);
                let result = self.variable("_", node.span).into();
                self.scope
                    .aggregations
                    .push_mut(Aggregation { function, operand, result, span: node.span })
                    .result
                    .clone()
            }
            Kind::Compound(connective @ ("," | ";"), parts) => {
                self.chain(connective, parts, depth)?
            }
            Kind::Compound(name, arguments) => {
                let arguments = arguments.iter().map(|inner| self.nested_term(inner, depth + 1));
                let arguments = arguments.collect::<Read<_>>()?;
                self.function(plain_name(name), arguments)
            }
            Kind::List(items) => self.chain(CONS, items, depth)?,
        })
    }

    /// Some terms joined in pairs, from the right.
    fn chain(&mut self, link: &str, items: &[Node<'_>], depth: usize) -> Read<Term> {
        let items =
            items.iter().zip(depth + 1..).map(|(item, depth)| self.nested_term(item, depth));
        let items: Vec<Term> = items.collect::<Read<_>>()?;
        let chain =
            items.into_iter().rev().reduce(|rest, item| self.function(link, vec![item, rest]));
        Ok(chain.unwrap_or_else(|| self.program.symbols.constant(NIL).into()))
    }

    /// The predicate that a name stands for where it is read.
    pub fn predicate(&mut self, name: &str, arity: usize) -> Predicate {
        if self.libraries.is_being_read() {
            return self.library_predicate(name, arity);
        }
        let name = self.program.symbols.name(name);
        self.program.predicate(name, arity)
    }

    pub fn atom(&mut self, node: &Node<'_>) -> Read<Atom> {
        let Some((name, arguments)) = node.as_compound() else {
            return Err(malformed(
                node.span,
                "expected an atom",
                "a variable, a number or a list cannot stand here",
            ));
        };
        let predicate = self.predicate(name, arguments.len());
        Ok(Atom {
            predicate,
            arguments: arguments.iter().map(|inner| self.term(inner)).collect::<Read<_>>()?,
        })
    }

    /// A goal as one atom. One that is a variable, or has connectives, goes through `call/1`.
    pub fn called_atom(&mut self, node: &Node<'_>) -> Read<Atom> {
        let atom = match node.kind {
            Kind::Variable(_) | Kind::Compound("," | ";", _) => {
                Atom::new(self.library_predicate("call", 1), [self.term(node)?])
            }
            _ => self.atom(node)?,
        };
        self.note_call(atom.predicate, node.span);
        Ok(atom)
    }

    pub fn note_call(&mut self, predicate: Predicate, span: Span) {
        self.called[predicate].get_or_insert(span);
    }

    pub fn name_of(&self, predicate: Predicate) -> &str {
        self.program.symbols.text(self.program.predicates[predicate].name)
    }

    /// What a predicate is, unless the program defines it.
    pub fn built_in(&self, predicate: Predicate) -> Option<BuiltIn> {
        let arity = self.program.predicates[predicate].arity;
        BuiltIn::named(self.name_of(predicate), arity).filter(|_| !self.defined[predicate])
    }

    /// As in ProbLog, calling a predicate that has no clause is an error, once the call is needed.
    pub fn note_missing(&mut self) {
        self.program.semantics.unknown_fails &= self.foreign.is_none();
        if self.program.semantics.unknown_fails {
            return;
        }
        let called = self.called.iter().filter_map(|(predicate, &span)| Some((predicate, span?)));
        let unknown = called.filter(|&(it, _)| !self.defined[it] && self.built_in(it).is_none());
        let missing = unknown.enumerate().map(|(count, (predicate, span))| {
            self.missing(predicate, span, count < MOST_SUGGESTIONS)
        });
        self.program.missing = missing.collect();
    }

    pub fn require_defined(&self, predicate: Predicate, span: Span) -> Read {
        if self.defined[predicate] {
            return Ok(());
        }
        Err(self.missing(predicate, span, true).diagnostic(
            UNKNOWN_PREDICATE,
            &self.program,
            self.name_of(predicate),
        ))
    }

    fn missing(&self, predicate: Predicate, span: Span, suggests: bool) -> Missing {
        let signature =
            |it: Predicate| format!("{}/{}", self.name_of(it), self.program.predicates[it].arity);
        let is_known = |&(other, &defined): &(Predicate, &bool)| {
            defined && !self.program.predicates[other].auxiliary
        };
        let defined = || {
            self.defined.iter().take_while(|_| suggests).filter(is_known).map(|(other, _)| other)
        };
        let name = self.name_of(predicate);
        let hint = self
            .foreign
            .clone()
            .or_else(|| {
                Some(format!(
                    "add `:- use_module(library({})).`",
                    library_with(name, self.program.predicates[predicate].arity)?
                ))
            })
            .or_else(|| {
                Some(format!(
                    "did you mean `{}`?",
                    signature(defined().find(|&it| self.name_of(it) == name)?)
                ))
            })
            .or_else(|| syntax::did_you_mean(name, defined().map(|it| self.name_of(it))));
        Missing {
            predicate,
            span,
            hint: hint.unwrap_or_else(|| "define it, or declare it with `dynamic`".to_owned()),
        }
    }
}
