//! What is known while a ProbLog program is read, and its terms and atoms.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::ground::CONS;
use worldsum_ir::limits::{self, NESTING_LIMIT};
use worldsum_ir::{
    Atom, Diagnostic, Literal, Name, Predicate, Program, Rule, Sources, Span, Symbol, Term,
    Variable,
};

use super::codes::{MALFORMED_CLAUSE, UNKNOWN_PREDICATE, UNSUPPORTED_BUILT_IN, UNUSED_UNKNOWN};
use super::tree::{Kind, Node};
use crate::syntax;

pub type Read<T = ()> = Result<T, Diagnostic>;

const SUPPORTED: &str =
    "the built-ins are `\\+`, `;`, `=`, `\\=`, `is`, the comparisons and `between/3`";

/// The built-ins and library predicates of ProbLog and Prolog that are not offered.
const OTHER_BUILT_INS: &str = "! -> =.. : all all_or_none append arg assert asserta assertz atom \
    atom_number atomic bagof call callable clause compare compound consult copy_term debugprint \
    error findall float forall functor ground integer is_list length member memberchk nl nonvar \
    number once plus print retract retractall select select_uniform select_weighted setof sort \
    subquery succ sum_list var write writeln writenl";

pub fn malformed(span: Span, message: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(MALFORMED_CLAUSE, message).label(span, "here").hint(hint)
}

pub fn unsupported(span: Span, what: &str) -> Diagnostic {
    Diagnostic::new(UNSUPPORTED_BUILT_IN, format!("{what} is not supported"))
        .label(span, "used here")
        .hint(SUPPORTED)
}

/// A head of a clause.
pub struct Annotated {
    pub atom: Atom,
    pub probability: Option<Term>,
}

/// The rule that derives an atom of a table.
pub struct Bridge {
    pub table: Predicate,
    pub shown: Predicate,
    pub rule: Rule,
}

/// A clause whose body is in disjunctive normal form.
pub struct Clause {
    /// One atom, or atoms that each have a probability.
    pub heads: SmallVec<[Annotated; 1]>,
    pub bodies: Vec<Vec<Literal>>,
    pub variables: PrimaryMap<Variable, (Name, Span)>,
    pub span: Span,
}

pub struct Reader<'a> {
    pub program: Program,
    pub sources: &'a Sources,
    /// Whether the queries of the files count.
    pub asks: bool,
    pub clauses: Vec<Clause>,
    pub defined: SecondaryMap<Predicate, bool>,
    /// Where each predicate is first called.
    pub called: SecondaryMap<Predicate, Option<Span>>,
    /// Whether some clause has a variable in its head that its body lacks.
    pub needs_arguments: bool,
    pub bridges: Vec<Bridge>,
    /// The atoms that `--do` sets.
    pub forced: Vec<(Predicate, Vec<Symbol>)>,
    /// The variables of the clause at hand.
    pub variables: PrimaryMap<Variable, (Name, Span)>,
    pub names: FxHashMap<Name, Variable>,
    /// Hidden predicates that are made once, by name.
    pub shared: FxHashMap<&'static str, Predicate>,
}

impl<'a> Reader<'a> {
    pub fn new(sources: &'a Sources, asks: bool) -> Self {
        let (program, clauses, defined, called, variables, names, shared) = Default::default();
        Self {
            program,
            sources,
            asks,
            clauses,
            defined,
            called,
            needs_arguments: false,
            bridges: Vec::new(),
            forced: Vec::new(),
            variables,
            names,
            shared,
        }
    }

    pub fn begin_clause(&mut self) {
        self.variables.clear();
        self.names.clear();
    }

    /// Adds a clause without probabilities, over the variables of the clause at hand.
    pub fn define(&mut self, head: Atom, bodies: Vec<Vec<Literal>>, span: Span) {
        let heads = [Annotated { atom: head, probability: None }].into();
        self.clauses.push(Clause { heads, bodies, variables: self.variables.clone(), span });
    }

    /// A new hidden atom, named after what it is for and the line that it comes from.
    pub fn hidden(&mut self, purpose: &str, arguments: &[Variable], span: Span) -> Atom {
        let name = format!("{purpose}_{}", self.sources.locate(span).line);
        Atom::new(
            self.program.auxiliary(&name, arguments.len()),
            arguments.iter().map(|&variable| variable.into()),
        )
    }

    pub fn variable(&mut self, text: &str, span: Span) -> Variable {
        let name = self.program.symbols.name(text);
        if text == "_" {
            return self.variables.push((name, span));
        }
        *self.names.entry(name).or_insert_with(|| self.variables.push((name, span)))
    }

    /// A term as data: its operators are not evaluated.
    pub fn term(&mut self, node: &Node<'_>) -> Read<Term> {
        self.nested_term(node, 0)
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
            Kind::Compound(name, arguments) if arguments.is_empty() => {
                self.program.symbols.constant(name).into()
            }
            Kind::Compound(name, arguments) => {
                let arguments = arguments.iter().map(|inner| self.nested_term(inner, depth + 1));
                let arguments = arguments.collect::<Read<_>>()?;
                Term::function(
                    self.program.symbols.name(name),
                    arguments,
                    &mut self.program.symbols,
                )
            }
            Kind::List(items) => {
                let items = items
                    .iter()
                    .zip(depth + 1..)
                    .map(|(item, depth)| self.nested_term(item, depth));
                let items: Vec<Term> = items.collect::<Read<_>>()?;
                let symbols = &mut self.program.symbols;
                let cons = symbols.name(CONS);
                let list = items
                    .into_iter()
                    .rev()
                    .reduce(|tail, item| Term::function(cons, vec![item, tail], symbols));
                list.unwrap_or_else(|| symbols.constant("[]").into())
            }
        })
    }

    pub fn atom(&mut self, node: &Node<'_>) -> Read<Atom> {
        let Some((name, arguments)) = node.as_compound() else {
            return Err(malformed(
                node.span,
                "expected an atom",
                "a variable, a number or a list cannot be a goal or a head",
            ));
        };
        if !name.starts_with(|first: char| first.is_alphabetic() || first == '\'') {
            return Err(unsupported(node.span, &format!("`{name}` in this place")));
        }
        let name = self.program.symbols.name(name);
        let predicate = self.program.predicate(name, arguments.len());
        Ok(Atom {
            predicate,
            arguments: arguments.iter().map(|inner| self.term(inner)).collect::<Read<_>>()?,
        })
    }

    pub fn called_atom(&mut self, node: &Node<'_>) -> Read<Atom> {
        let atom = self.atom(node)?;
        self.called[atom.predicate].get_or_insert(node.span);
        Ok(atom)
    }

    /// With nothing asked, a program stands for all that it defines, where that has a meaning.
    pub fn wanted_without_questions(&self) -> Vec<Predicate> {
        let all = self.program.queries.is_empty() && !self.needs_arguments;
        self.defined
            .iter()
            .filter(|&(_, &defined)| all && defined)
            .map(|(predicate, _)| predicate)
            .collect()
    }

    /// As in ProbLog, calling a predicate that has no clause is an error, once the call is needed.
    pub fn unknown_predicates(
        &self,
        reached: &SecondaryMap<Predicate, bool>,
    ) -> impl Iterator<Item = Diagnostic> {
        let unknown = self.called.iter().filter(|&(predicate, _)| !self.defined[predicate]);
        unknown.filter_map(|(predicate, &span)| {
            let text = |predicate: Predicate| {
                self.program.symbols.text(self.program.predicates[predicate].name)
            };
            let (span, name) = (span?, text(predicate));
            let signature = |predicate: Predicate| {
                format!("`{}/{}`", text(predicate), self.program.predicates[predicate].arity)
            };
            if OTHER_BUILT_INS.split_whitespace().any(|other| other == name) {
                return Some(unsupported(span, &format!("the built-in {}", signature(predicate))));
            }
            let defined =
                || self.defined.iter().filter(|&(_, &defined)| defined).map(|(other, _)| other);
            let namesake = defined().find(|&other| text(other) == name);
            let hint = (namesake.map(|other| format!("did you mean {}?", signature(other))))
                .or_else(|| syntax::did_you_mean(name, defined().map(text)))
                .unwrap_or_else(|| format!("define it; {SUPPORTED}"));
            let code = if reached[predicate] { UNKNOWN_PREDICATE } else { UNUSED_UNKNOWN };
            let message = format!("{} has no clause", signature(predicate));
            Some(Diagnostic::new(code, message).label(span, "called here").hint(hint))
        })
    }
}
