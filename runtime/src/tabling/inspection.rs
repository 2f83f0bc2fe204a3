//! The built-in predicates that test terms, take them apart and put them together.

use rustc_hash::FxHashMap;
use worldsum_ir::limits;
use worldsum_ir::prolog::{BuiltIn, Kind, atom_name, plain_name, quoted_name};
use worldsum_ir::{Name, Symbol};

use super::arithmetic::decimal;
use super::built_ins::Effect;
use super::derivation::{Derivation, Values};
use super::machine::Machine;
use super::vocabulary::{callable, is_number, plain_text, standard_order};
use crate::resolution::{Image, Scope, Unifier, may_unify};

/// The functor of a variable that `numbervars` has given a number.
const NUMBERED: &str = "'$Var'";
const A_LIST: &str = "a list with an end";

/// Fails with what the goal lacks.
type Inspected<T = Effect> = Result<T, &'static str>;

impl Machine<'_> {
    pub fn inspect(
        &mut self,
        derivation: &Derivation,
        built_in: BuiltIn,
        arguments: &[Symbol],
    ) -> Inspected {
        let vocabulary = self.vocabulary;
        let is_variable = |machine: &Self, term| machine.terms.as_variable(term).is_some();
        let tested = match (built_in, arguments) {
            (
                BuiltIn::Test(_) | BuiltIn::Sort | BuiltIn::NumberVariables | BuiltIn::Groups,
                [first, ..],
            ) => std::slice::from_ref(first),
            (BuiltIn::Compare, [_, rest @ ..]) | (BuiltIn::Subsumes | BuiltIn::Join, rest) => rest,
            _ => &[],
        };
        tested.iter().for_each(|&term| self.note_test(derivation, term));
        Ok(match (built_in, arguments) {
            (BuiltIn::Test(kind), &[term]) => Effect::Holds(self.is_of_kind(term, kind)),
            (BuiltIn::Compare, &[result, left, right]) => {
                let order = standard_order(&self.terms, left, right);
                Effect::Unify(
                    result,
                    self.terms.symbols.constant(["'<'", "'='", "'>'"][(order as i8 + 1) as usize]),
                )
            }
            (BuiltIn::Subsumes, &[general, specific]) => {
                let unifier = Unifier::of(&mut self.terms, general, specific);
                let (mut before, mut after) = (specific, specific);
                Unifier::default().apply(&mut self.terms, [&mut before]);
                Effect::Holds(
                    unifier.map(|it| it.apply(&mut self.terms, [&mut after])).is_some()
                        && before == after,
                )
            }
            (BuiltIn::Functor, &[term, name, arity]) if is_variable(self, term) => {
                let count = self.count(arity).ok_or("a term, or a name and an arity")?;
                let arguments = self.new_variables(derivation, count);
                Effect::Unify(term, self.applied(name, &arguments)?)
            }
            (BuiltIn::Functor, &[term, name, arity]) => {
                let (own, count) = (self.name_of(term), self.terms.arguments(term).len());
                let count = self.terms.symbols.integer(count as i64);
                Effect::Unify(self.pair(name, arity), self.pair(own, count))
            }
            (BuiltIn::Argument, &[place, term, argument]) => {
                let place =
                    self.terms.symbols.as_integer(place).filter(|_| !is_variable(self, term));
                let place = usize::try_from(place.ok_or("a whole number and a term")?).unwrap_or(0);
                let found = self.terms.arguments(term).get(place.wrapping_sub(1));
                found.map_or(Effect::Holds(false), |&found| Effect::Unify(argument, found))
            }
            (BuiltIn::Univ, &[term, list]) if is_variable(self, term) => {
                let members = vocabulary.closed(&self.terms, list).unwrap_or_default();
                let (&name, arguments) =
                    members.split_first().ok_or("a term, or a list of a name and arguments")?;
                Effect::Unify(term, self.applied(name, arguments)?)
            }
            (BuiltIn::Univ, &[term, list]) => {
                let members = [&[self.name_of(term)], self.terms.arguments(term)].concat();
                Effect::Unify(list, vocabulary.list(&mut self.terms, members))
            }
            (BuiltIn::Length, &[list, length]) => self.length(derivation, list, length)?,
            (BuiltIn::Sort, &[list, sorted]) => {
                let mut members = vocabulary.closed(&self.terms, list).ok_or(A_LIST)?;
                members.sort_by(|&left, &right| standard_order(&self.terms, left, right));
                members.dedup();
                Effect::Unify(sorted, vocabulary.list(&mut self.terms, members))
            }
            (BuiltIn::Element, &[list, place, member]) => self.elements(list, place, member)?,
            (BuiltIn::Groups, &[pairs, groups]) => Effect::Unify(groups, self.groups(pairs)?),
            (BuiltIn::NumberVariables | BuiltIn::UnnumberVariables, _) => {
                self.number_variables(derivation, built_in, arguments)?
            }
            (BuiltIn::AtomNumber, &[atom, number]) if is_variable(self, atom) => {
                let text =
                    is_number(&self.terms, number).then(|| plain_text(&mut self.terms, number));
                Effect::Unify(atom, self.atom(&text.ok_or("an atom or a number")?))
            }
            (BuiltIn::AtomNumber, &[atom, number]) => {
                match decimal(&plain_text(&mut self.terms, atom)) {
                    Some(value) => Effect::Unify(number, self.terms.symbols.number(value)),
                    None => Effect::Holds(false),
                }
            }
            (BuiltIn::Join, &[separator, list, atom]) => {
                let members = vocabulary.closed(&self.terms, list).ok_or(A_LIST)?;
                let texts: Vec<_> =
                    members.into_iter().map(|it| plain_text(&mut self.terms, it)).collect();
                let text = texts.join(&plain_text(&mut self.terms, separator));
                Effect::Unify(atom, self.atom(&text))
            }
            (BuiltIn::Characters, &[text, list]) if self.terms.is_ground(text) => {
                let text = plain_text(&mut self.terms, text);
                let characters: Vec<_> =
                    text.chars().map(|it| self.atom(&it.to_string())).collect();
                Effect::Unify(list, vocabulary.list(&mut self.terms, characters))
            }
            (BuiltIn::Cell, &[given, cell]) => Effect::Unify(cell, self.quoted(given)),
            _ => return Err("a value for its first argument"),
        })
    }

    fn is_of_kind(&self, term: Symbol, kind: Kind) -> bool {
        let terms = &self.terms;
        let arity = callable(terms, term).map(|(_, arguments)| arguments.len());
        let (is_variable, is_integer) = (
            terms.as_variable(term).is_some(),
            terms.symbols.as_number(term).map(|it| it.denominator_bits() == 1),
        );
        match kind {
            Kind::Variable => is_variable,
            Kind::NonVariable => !is_variable,
            Kind::Atom => arity == Some(0),
            Kind::Atomic => arity == Some(0) || is_number(terms, term),
            Kind::Simple => is_variable || self.is_of_kind(term, Kind::Atomic),
            Kind::Compound => arity > Some(0),
            Kind::Callable => arity.is_some(),
            Kind::Number => is_number(terms, term),
            Kind::Integer => is_integer == Some(true),
            Kind::Float => is_integer == Some(false),
            Kind::Ground => terms.is_ground(term),
            Kind::List => !is_variable && self.vocabulary.may_be_list(terms, term),
        }
    }

    fn pair(&mut self, left: Symbol, right: Symbol) -> Symbol {
        self.terms.build(self.vocabulary.comma, &[left, right])
    }

    fn atom(&mut self, text: &str) -> Symbol {
        self.terms.symbols.constant(&atom_name(text))
    }

    /// A name in quotes. Any other term stays as it is.
    fn quoted(&mut self, term: Symbol) -> Symbol {
        match callable(&self.terms, term).map(|(name, rest)| (self.terms.symbols.text(name), rest))
        {
            Some((text, [])) if !text.starts_with('\'') => {
                let name = self.terms.symbols.name(&quoted_name(text));
                self.terms.build(name, &[])
            }
            _ => term,
        }
    }

    /// The name of a term that is no variable. That of a number is the number.
    fn name_of(&mut self, term: Symbol) -> Symbol {
        self.terms.functor(term).map_or(term, |name| self.terms.build(name, &[]))
    }

    fn applied(&mut self, name: Symbol, arguments: &[Symbol]) -> Inspected<Symbol> {
        match callable(&self.terms, name) {
            Some((name, [])) if !arguments.is_empty() => {
                let plain = plain_name(self.terms.symbols.text(name)).to_owned();
                let name = self.terms.symbols.name(&plain);
                Ok(self.terms.build(name, arguments))
            }
            Some((_, [])) => Ok(name),
            None if arguments.is_empty() && self.terms.is_ground(name) => Ok(name),
            _ => Err("an atom for the name of the term"),
        }
    }

    /// A number of members or of arguments that a term may have.
    fn count(&self, number: Symbol) -> Option<usize> {
        let count = usize::try_from(self.terms.symbols.as_integer(number)?).ok();
        count.filter(|&count| count <= limits::NEW_VARIABLES)
    }

    fn new_variables(&mut self, derivation: &Derivation, count: usize) -> Vec<Symbol> {
        let numbers = (derivation.locals..derivation.locals + count as u32).rev();
        numbers.map(|it| self.terms.variable(Scope::Local, it)).collect()
    }

    fn length(&mut self, derivation: &Derivation, list: Symbol, length: Symbol) -> Inspected {
        let (members, end) = self.vocabulary.members(&self.terms, list);
        if end == self.vocabulary.nil {
            return Ok(Effect::Unify(length, self.terms.symbols.integer(members.len() as i64)));
        }
        let count = self.terms.as_variable(end).and(self.count(length));
        let count = count.ok_or("a list with an end, or a length of at most a million")?;
        let Some(more) = count.checked_sub(members.len()) else { return Ok(Effect::Holds(false)) };
        let rest = self.new_variables(derivation, more);
        Ok(Effect::Unify(end, self.vocabulary.list(&mut self.terms, rest)))
    }

    /// The members of a list need no table each, which would make listing them quadratic.
    fn elements(&mut self, list: Symbol, place: Symbol, member: Symbol) -> Inspected {
        let (members, end) = self.vocabulary.members(&self.terms, list);
        if self.terms.as_variable(end).is_some() {
            return Err(A_LIST);
        }
        let mut pairs = Vec::new();
        for (candidate, number) in members.into_iter().zip(0..) {
            if may_unify(&self.terms, candidate, member) {
                let number = self.terms.symbols.integer(number);
                pairs.push(self.pair(number, candidate));
            }
        }
        Ok(Effect::Each(self.pair(place, member), Values::Listed(pairs.into_iter())))
    }

    fn groups(&mut self, pairs: Symbol) -> Inspected<Symbol> {
        let (mut groups, mut places) = (Vec::<(Symbol, Vec<Symbol>)>::new(), FxHashMap::default());
        for pair in self.vocabulary.closed(&self.terms, pairs).ok_or(A_LIST)? {
            let Some((_, &[key, value])) = callable(&self.terms, pair) else {
                return Err("a list of pairs");
            };
            let place = *places.entry(key).or_insert(groups.len());
            groups.extend((place == groups.len()).then_some((key, Vec::new())));
            groups[place].1.push(value);
        }
        let vocabulary = self.vocabulary;
        let group = |(key, values): (Symbol, Vec<Symbol>)| {
            let values = vocabulary.list(&mut self.terms, values);
            self.pair(key, values)
        };
        let groups: Vec<_> = groups.into_iter().map(group).collect();
        Ok(vocabulary.list(&mut self.terms, groups))
    }

    /// `numbervars/2` gives a numbered copy, `numbervars/3` binds, and `varnumbers/2` undoes either.
    fn number_variables(
        &mut self,
        derivation: &Derivation,
        built_in: BuiltIn,
        arguments: &[Symbol],
    ) -> Inspected {
        let (name, term) = (self.terms.symbols.name(NUMBERED), arguments[0]);
        if built_in == BuiltIn::UnnumberVariables {
            return Ok(Effect::Unify(arguments[1], self.unnumbered(term, name, derivation.locals)));
        }
        let start = if let &[_, start, _] = arguments { self.count(start) } else { Some(0) };
        let mut next = start.ok_or("a whole number to start from")? as i64;
        let numbered = self.terms.rewritten(term, Scope::Local, |terms, _| {
            let number = terms.symbols.integer(next);
            next += 1;
            Image::Final(terms.build(name, &[number]))
        });
        let &[_, _, end] = arguments else { return Ok(Effect::Unify(arguments[1], numbered)) };
        let next = self.terms.symbols.integer(next);
        Ok(Effect::Unify(self.pair(term, end), self.pair(numbered, next)))
    }

    /// The term with a new variable, from `unused` on, for each numbered one.
    fn unnumbered(&mut self, term: Symbol, numbered: Name, mut unused: u32) -> Symbol {
        let (mut pending, mut images) = (vec![term], FxHashMap::<Symbol, Symbol>::default());
        while let Some(&next) = pending.last() {
            let image = match callable(&self.terms, next) {
                _ if images.contains_key(&next) => images[&next],
                Some((name, [_])) if name == numbered => {
                    unused += 1;
                    self.terms.variable(Scope::Local, unused - 1)
                }
                Some((name, arguments)) => {
                    let known: Option<Vec<_>> =
                        arguments.iter().map(|it| images.get(it).copied()).collect();
                    let Some(known) = known else {
                        pending.extend_from_slice(arguments);
                        continue;
                    };
                    self.terms.build(name, &known)
                }
                None => next,
            };
            images.insert(next, image);
            pending.pop();
        }
        images[&term]
    }
}
