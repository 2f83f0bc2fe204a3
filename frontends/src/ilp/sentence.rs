//! Lowers the terms and formulas of one statement, and gives each variable its scope.

use rustc_hash::FxHashMap;
use worldsum_ir::open::notation::{EMPTY_LIST, LIST};
use worldsum_ir::open::{Formula, Sentence};
use worldsum_ir::{Atom, Diagnostic, Program, Span, Term, Variable, limits};

use super::codes::{ARROW_IN_BODY, NOT_AN_ATOM};
use super::tree::{self, Connective, FormulaKind, TermKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Body,
    Axiom,
    Query,
}

pub struct SentenceBuilder<'s, 'p> {
    program: &'p mut Program,
    place: Place,
    sentence: Sentence,
    scope: FxHashMap<&'s str, Variable>,
    /// The occurrences of `_` that no literal has claimed yet.
    anonymous: Vec<Variable>,
}

impl<'s, 'p> SentenceBuilder<'s, 'p> {
    pub fn new(program: &'p mut Program, place: Place) -> Self {
        let (formula, span) = (Formula::And(Vec::new()), Span::default());
        let sentence = Sentence { formula, variables: Default::default(), span };
        Self { program, place, sentence, scope: FxHashMap::default(), anonymous: Vec::new() }
    }

    /// The sentence of `formula`, or the true one if there is none.
    pub fn finish(
        mut self,
        formula: Option<&tree::Formula<'s>>,
        span: Span,
    ) -> Result<Sentence, Diagnostic> {
        if let Some(formula) = formula {
            self.sentence.formula = self.formula(formula)?;
        }
        Ok(Sentence { span, ..self.sentence })
    }

    pub fn head(&mut self, term: &tree::Term<'s>) -> Result<Atom, Diagnostic> {
        match self.atom(term)? {
            Formula::Atom(atom) => Ok(atom),
            _ => Err(not_an_atom("`true` has a fixed meaning", term.span)),
        }
    }

    fn formula(&mut self, formula: &tree::Formula<'s>) -> Result<Formula, Diagnostic> {
        self.anonymous.clear();
        match &formula.kind {
            FormulaKind::Atom(term) => {
                let atom = self.atom(term)?;
                Ok(self.close_anonymous(atom))
            }
            FormulaKind::Equation { sides: [left, right], equal } => {
                let equation = Formula::Equal(self.term(left, 0)?, self.term(right, 0)?);
                let equation = self.close_anonymous(equation);
                Ok(if *equal { equation } else { equation.negated() })
            }
            FormulaKind::Compound(connective, parts) => {
                self.compound(connective, parts, formula.span)
            }
        }
    }

    /// `_` means "something" in its literal, so that `not p(_)` says that `p` holds of nothing.
    /// In an axiom it is a free variable like any other.
    fn close_anonymous(&mut self, literal: Formula) -> Formula {
        if self.anonymous.is_empty() || self.place == Place::Axiom {
            return literal;
        }
        Formula::Exists(std::mem::take(&mut self.anonymous), Box::new(literal))
    }

    fn compound(
        &mut self,
        connective: &Connective<'s>,
        parts: &[tree::Formula<'s>],
        span: Span,
    ) -> Result<Formula, Diagnostic> {
        Ok(match connective {
            Connective::Not => self.formula(&parts[0])?.negated(),
            Connective::And => Formula::And(self.formulas(parts)?),
            Connective::Or => Formula::Or(self.formulas(parts)?),
            Connective::Implies if self.place == Place::Body => return Err(arrow_in_body(span)),
            Connective::Implies => self.formula(&parts[0])?.implies(self.formula(&parts[1])?),
            Connective::Equivalent => {
                Formula::Equivalent(Box::new([self.formula(&parts[0])?, self.formula(&parts[1])?]))
            }
            Connective::Exists(names) => self.quantified(Formula::Exists, names, &parts[0])?,
            Connective::ForAll(names) => self.quantified(Formula::ForAll, names, &parts[0])?,
        })
    }

    fn formulas(&mut self, parts: &[tree::Formula<'s>]) -> Result<Vec<Formula>, Diagnostic> {
        parts.iter().map(|part| self.formula(part)).collect()
    }

    fn quantified(
        &mut self,
        quantifier: fn(Vec<Variable>, Box<Formula>) -> Formula,
        names: &[(&'s str, Span)],
        part: &tree::Formula<'s>,
    ) -> Result<Formula, Diagnostic> {
        let (mut bound, mut hidden) = (Vec::new(), Vec::new());
        for &(name, span) in names {
            let variable = self.declare(name, span);
            bound.push(variable);
            hidden.push((name, self.scope.insert(name, variable)));
        }
        let part = self.formula(part)?;
        for (name, outer) in hidden.into_iter().rev() {
            match outer {
                Some(outer) => self.scope.insert(name, outer),
                None => self.scope.remove(name),
            };
        }
        Ok(quantifier(bound, Box::new(part)))
    }

    fn atom(&mut self, term: &tree::Term<'s>) -> Result<Formula, Diagnostic> {
        let found = match &term.kind {
            TermKind::Function("true", none) if none.is_empty() => return Ok(Formula::And(vec![])),
            TermKind::Function("false", none) if none.is_empty() => return Ok(Formula::Or(vec![])),
            TermKind::Function(name, arguments) => {
                let name = self.program.symbols.name(name);
                let predicate = self.program.predicate(name, arguments.len());
                return Ok(Formula::Atom(Atom::new(predicate, self.terms(arguments, 0)?)));
            }
            TermKind::Variable(name) => format!("the variable `{name}`"),
            TermKind::Integer(_) => "a number".to_owned(),
            TermKind::String(_) => "a string".to_owned(),
            TermKind::List(..) => "a list".to_owned(),
        };
        Err(not_an_atom(&format!("expected an atom, found {found}"), term.span))
    }

    fn terms(&mut self, terms: &[tree::Term<'s>], depth: usize) -> Result<Vec<Term>, Diagnostic> {
        terms.iter().map(|term| self.term(term, depth)).collect()
    }

    /// `depth` counts the functors around the term. Ground terms fold into symbols and may be
    /// deeper than others: a list is as deep as it is long.
    fn term(&mut self, term: &tree::Term<'s>, depth: usize) -> Result<Term, Diagnostic> {
        Ok(match &term.kind {
            TermKind::Variable(_) if depth > limits::NESTING => {
                return Err(tree::too_deep("variable", term.span));
            }
            TermKind::Variable(name) => self.variable(name, term.span).into(),
            TermKind::Integer(integer) => self.program.symbols.integer(*integer).into(),
            TermKind::String(text) => self.program.symbols.string(&unescaped(text)).into(),
            TermKind::Function(name, arguments) => {
                let arguments = self.terms(arguments, depth + 1)?;
                let symbols = &mut self.program.symbols;
                Term::function(symbols.name(name), arguments, symbols)
            }
            TermKind::List(members, rest) => self.list(members, rest.as_deref(), depth)?,
        })
    }

    fn list(
        &mut self,
        members: &[tree::Term<'s>],
        rest: Option<&tree::Term<'s>>,
        depth: usize,
    ) -> Result<Term, Diagnostic> {
        let lowered = members.iter().zip(depth + 1..).map(|(term, depth)| self.term(term, depth));
        let lowered: Vec<Term> = lowered.collect::<Result<_, _>>()?;
        let rest = match rest {
            Some(rest) => self.term(rest, depth + members.len())?,
            None => self.program.symbols.constant(EMPTY_LIST).into(),
        };
        let symbols = &mut self.program.symbols;
        let list = symbols.name(LIST);
        let prepend = |rest, first| Term::function(list, vec![first, rest], symbols);
        Ok(lowered.into_iter().rev().fold(rest, prepend))
    }

    fn variable(&mut self, name: &'s str, span: Span) -> Variable {
        if name == "_" {
            // An axiom's clauses may have to pass it on, and for that it needs a name.
            let variable =
                self.declare(if self.place == Place::Axiom { "Any" } else { name }, span);
            self.anonymous.push(variable);
            return variable;
        }
        self.scope.get(name).copied().unwrap_or_else(|| {
            let variable = self.declare(name, span);
            self.scope.insert(name, variable);
            variable
        })
    }

    fn declare(&mut self, name: &str, span: Span) -> Variable {
        self.sentence.variables.push((self.program.symbols.name(name), span))
    }
}

pub fn unescaped(quoted: &str) -> String {
    let mut characters = quoted[1..quoted.len() - 1].chars();
    std::iter::from_fn(|| match characters.next()? {
        '\\' => characters.next().map(|escaped| if escaped == 'n' { '\n' } else { escaped }),
        plain => Some(plain),
    })
    .collect()
}

fn not_an_atom(message: &str, span: Span) -> Diagnostic {
    Diagnostic::new(NOT_AN_ATOM, message)
        .label(span, "not an atom of a predicate")
        .hint("the name of a predicate starts with a small letter")
}

fn arrow_in_body(span: Span) -> Diagnostic {
    Diagnostic::new(ARROW_IN_BODY, "the body of a clause cannot have `->`")
        .label(span, "an implication")
        .hint("write a conditional as `(c, a ; not c, b)`, and an implication as `(not c ; a)`")
}
