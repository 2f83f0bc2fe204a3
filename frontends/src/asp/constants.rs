//! Gives each `#const` its value, and puts the values into the facts that were read before them.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::{Diagnostic, Name, Program, Sources, Span, Symbol, SymbolData, Symbols};

use super::codes::CONSTANT;
use super::lexical;
use super::tree::{Definition, Precedence, Term};

#[derive(Default)]
pub struct Constants(FxHashMap<Name, Symbol>);

/// Why a definition has no value yet.
enum Obstacle {
    /// It uses the constant that is named here, which comes first.
    Needs(Name, Span),
    Undefined,
    Error(Diagnostic),
}

impl Constants {
    /// Evaluates the definitions, which may refer to each other in any order.
    pub fn evaluate(
        definitions: &[Definition],
        sources: &Sources,
        symbols: &mut Symbols,
    ) -> Result<Self, Diagnostic> {
        let standing = standing(definitions, sources, symbols)?;
        let mut evaluator = Evaluator { values: Self::default(), standing, sources, symbols };
        for definition in definitions {
            evaluator.define(definition.name)?;
        }
        Ok(evaluator.values)
    }

    pub fn get(&self, name: Name) -> Option<Symbol> {
        self.0.get(&name).copied()
    }

    pub fn substitute_in_facts(&self, program: &mut Program) {
        if self.0.is_empty() {
            return;
        }
        for argument in program.facts.values_mut().flat_map(|facts| &mut facts.rows) {
            *argument = self.substitute(*argument, &mut program.symbols);
        }
    }

    /// The symbol is from a source file, which bounds its depth.
    fn substitute(&self, symbol: Symbol, symbols: &mut Symbols) -> Symbol {
        match symbols.data(symbol) {
            SymbolData::Function { name, arguments: [], .. } => self.get(name).unwrap_or(symbol),
            SymbolData::Function { name, arguments, .. } => {
                let mut arguments = SmallVec::<[Symbol; 8]>::from_slice(arguments);
                arguments.iter_mut().for_each(|inner| *inner = self.substitute(*inner, symbols));
                symbols.function(name, &arguments)
            }
            _ => symbol,
        }
    }
}

/// The definition that stands for each name. Of several `-c` for one name, that is the last.
fn standing<'d>(
    definitions: &'d [Definition],
    sources: &Sources,
    symbols: &mut Symbols,
) -> Result<FxHashMap<Name, &'d Definition>, Diagnostic> {
    let mut standing = FxHashMap::<Name, &Definition>::default();
    for definition in definitions {
        let name = sources.snippet(definition.name);
        let earlier = match standing.entry(symbols.name(name)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert(definition);
                continue;
            }
        };
        let precedence = definition.precedence;
        if precedence == earlier.precedence && precedence != Precedence::CommandLine {
            return Err(Diagnostic::new(
                CONSTANT,
                format!("the constant `{name}` is defined twice"),
            )
            .label(definition.name, "defined again")
            .label(earlier.name, "first defined here")
            .hint("remove one definition, or follow the one that counts with `[override]`"));
        }
        if precedence >= earlier.precedence {
            *earlier = definition;
        }
    }
    Ok(standing)
}

struct Evaluator<'a> {
    values: Constants,
    standing: FxHashMap<Name, &'a Definition>,
    sources: &'a Sources,
    symbols: &'a mut Symbols,
}

impl Evaluator<'_> {
    /// Gives a constant its value, after those that it needs.
    fn define(&mut self, name: Span) -> Result<(), Diagnostic> {
        let mut pending = vec![self.symbols.name(self.sources.snippet(name))];
        while let Some(&name) = pending.last() {
            let definition = self.standing[&name];
            match self.value(&definition.value) {
                Ok(value) => {
                    self.values.0.insert(name, value);
                    pending.pop();
                }
                // A chain that is longer than the list of constants has come round to one of them.
                Err(Obstacle::Needs(needed, span)) if pending.len() > self.standing.len() => {
                    let name = self.symbols.text(needed);
                    let message = format!("the constant `{name}` is defined through itself");
                    return Err(Diagnostic::new(CONSTANT, message)
                        .label(span, "needs its own value")
                        .hint("give one constant of the circle a value of its own"));
                }
                Err(Obstacle::Needs(needed, _)) => pending.push(needed),
                Err(Obstacle::Undefined) => {
                    let message =
                        format!("the constant `{}` has no value", self.symbols.text(name));
                    return Err(Diagnostic::new(CONSTANT, message)
                        .label(definition.name, "defined here")
                        .hint("a value has no variable, interval, pool or undefined arithmetic"));
                }
                Err(Obstacle::Error(error)) => return Err(error),
            }
        }
        Ok(())
    }

    fn value(&mut self, term: &Term) -> Result<Symbol, Obstacle> {
        match term {
            &Term::Symbol(symbol) => Ok(symbol),
            &Term::Number(span) => {
                let number = lexical::number(self.sources.snippet(span), span);
                Ok(self.symbols.integer(number.map_err(Obstacle::Error)?))
            }
            &Term::String(span) => Ok(lexical::string(self.sources.snippet(span), self.symbols)),
            Term::Function(span, arguments) => {
                let name = self.symbols.name(self.sources.snippet(*span));
                if arguments.is_empty() && self.standing.contains_key(&name) {
                    return self.values.get(name).ok_or(Obstacle::Needs(name, *span));
                }
                self.function(name, arguments)
            }
            Term::Tuple(arguments) => {
                let name = self.symbols.name("");
                self.function(name, arguments)
            }
            Term::Unary(operator, operand) => {
                operator.apply(self.value(operand)?, self.symbols).ok_or(Obstacle::Undefined)
            }
            Term::Binary(operator, operands) => {
                let (left, right) = (self.value(&operands[0])?, self.value(&operands[1])?);
                operator.apply(left, right, self.symbols).ok_or(Obstacle::Undefined)
            }
            _ => Err(Obstacle::Undefined),
        }
    }

    fn function(&mut self, name: Name, arguments: &[Term]) -> Result<Symbol, Obstacle> {
        let values: Result<Vec<_>, _> = arguments.iter().map(|each| self.value(each)).collect();
        Ok(self.symbols.function(name, &values?))
    }
}
