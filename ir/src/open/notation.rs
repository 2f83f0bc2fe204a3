//! Prolog's notation for terms and literals: lists in brackets, a space after each comma.

use cranelift_entity::PrimaryMap;

use crate::{Atom, Literal, Name, Predicate, Program, Sign, Span};
use crate::{Symbol, SymbolData, Symbols, Term, Variable};

/// The functor of a list with a first member and a rest.
pub const LIST: &str = "[|]";
/// The constant for the empty list.
pub const EMPTY_LIST: &str = "[]";

/// A ground term as text.
pub fn symbol(symbols: &Symbols, symbol: Symbol) -> String {
    Notation::new(symbols, &PrimaryMap::new()).term(&symbol.into())
}

/// A ground atom as text. Its arguments are in `symbols`, which extends the program's table.
pub fn fact(program: &Program, symbols: &Symbols, predicate: Predicate, row: &[Symbol]) -> String {
    let atom = Atom::new(predicate, row.iter().copied().map(Term::from));
    Notation::new(symbols, &PrimaryMap::new()).atom(program, &atom)
}

/// `name(arguments)`, or the name alone.
pub fn applied(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.into() } else { format!("{name}({})", arguments.join(", ")) }
}

/// Writes the parts of one rule or sentence.
pub struct Notation<'a> {
    symbols: &'a Symbols,
    variables: &'a PrimaryMap<Variable, (Name, Span)>,
}

/// What is still to be written. Ground terms can be of any depth, so nothing recurses.
#[derive(Clone, Copy)]
enum Piece<'t> {
    Text(&'static str),
    Term(View<'t>),
    /// What follows a member of a list.
    Rest(View<'t>),
}

#[derive(Clone, Copy)]
enum View<'t> {
    Symbol(Symbol),
    Term(&'t Term),
}

impl<'a> Notation<'a> {
    pub fn new(symbols: &'a Symbols, variables: &'a PrimaryMap<Variable, (Name, Span)>) -> Self {
        Self { symbols, variables }
    }

    pub fn term(&self, term: &Term) -> String {
        let (mut text, mut pending) = (String::new(), vec![Piece::Term(View::Term(term))]);
        while let Some(piece) = pending.pop() {
            match piece {
                Piece::Text(punctuation) => text += punctuation,
                Piece::Term(view) => self.open_term(view, &mut text, &mut pending),
                Piece::Rest(view) => self.continue_list(view, &mut text, &mut pending),
            }
        }
        text
    }

    pub fn atom(&self, program: &Program, atom: &Atom) -> String {
        let name = self.symbols.text(program.predicates[atom.predicate].name);
        let arguments: Vec<_> = atom.arguments.iter().map(|term| self.term(term)).collect();
        applied(name, &arguments)
    }

    /// An atom or a comparison, with its sign.
    pub fn literal(&self, program: &Program, literal: &Literal) -> String {
        match literal {
            Literal::Atom(Sign::Positive, atom) => self.atom(program, atom),
            Literal::Atom(Sign::Not, atom) => format!("not {}", self.atom(program, atom)),
            Literal::Compare(left, relation, right) => {
                format!("{} {} {}", self.term(left), relation.symbol(), self.term(right))
            }
            _ => unreachable!("an incomplete program has only atoms and equations"),
        }
    }

    fn function<'t>(&self, view: View<'t>) -> Option<(Name, Vec<View<'t>>)> {
        match view {
            View::Term(&Term::Symbol(symbol)) | View::Symbol(symbol) => {
                let SymbolData::Function { name, arguments, .. } = self.symbols.data(symbol) else {
                    return None;
                };
                Some((name, arguments.iter().copied().map(View::Symbol).collect()))
            }
            View::Term(Term::Function(compound)) => {
                Some((compound.name, compound.arguments.iter().map(View::Term).collect()))
            }
            View::Term(_) => None,
        }
    }

    fn open_term<'t>(&self, view: View<'t>, text: &mut String, pending: &mut Vec<Piece<'t>>) {
        match (self.function(view), view) {
            (Some((name, arguments)), _)
                if self.symbols.text(name) == LIST && arguments.len() == 2 =>
            {
                text.push('[');
                pending.extend([Piece::Rest(arguments[1]), Piece::Term(arguments[0])]);
            }
            (Some((name, arguments)), _) => {
                *text += self.symbols.text(name);
                for (place, &argument) in arguments.iter().enumerate().rev() {
                    let after = if place + 1 == arguments.len() { ")" } else { ", " };
                    pending.extend([Piece::Text(after), Piece::Term(argument)]);
                }
                text.extend((!arguments.is_empty()).then_some('('));
            }
            (None, View::Term(&Term::Symbol(symbol)) | View::Symbol(symbol)) => {
                *text += &self.symbols.display(symbol).to_string();
            }
            (None, View::Term(&Term::Variable(variable))) => {
                *text += self.symbols.text(self.variables[variable].0);
            }
            (None, View::Term(_)) => unreachable!("an incomplete program has no arithmetic"),
        }
    }

    fn continue_list<'t>(&self, rest: View<'t>, text: &mut String, pending: &mut Vec<Piece<'t>>) {
        match self.function(rest).map(|(name, parts)| (self.symbols.text(name), parts)) {
            Some((EMPTY_LIST, _)) => text.push(']'),
            Some((name, parts)) if name == LIST && parts.len() == 2 => {
                *text += ", ";
                pending.extend([Piece::Rest(parts[1]), Piece::Term(parts[0])]);
            }
            _ => {
                *text += " | ";
                pending.extend([Piece::Text("]"), Piece::Term(rest)]);
            }
        }
    }
}

/// A piece of source text on one line, without the lines' closing comments.
pub fn one_line(source: &str) -> String {
    let code = source.lines().map(|line| {
        let mut quote = None;
        let comment = line.find(|character| {
            match (quote, character) {
                (None, '"' | '\'') => quote = Some(character),
                (Some(open), _) if open == character => quote = None,
                _ => {}
            }
            quote.is_none() && character == '%'
        });
        line[..comment.unwrap_or(line.len())].trim()
    });
    code.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ")
}
