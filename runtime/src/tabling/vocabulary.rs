//! The terms that built-in predicates know: lists, pairs, names and numbers, in their standard order.

use std::cmp::Ordering;

use smallvec::{SmallVec, smallvec};
use worldsum_ir::prolog::{CONS, NIL, unquoted, written};
use worldsum_ir::{Name, Symbol, SymbolData};

use crate::resolution::{Image, Scope, Terms};

#[derive(Clone, Copy)]
pub struct Vocabulary {
    cons: Name,
    pub nil: Symbol,
    pub comma: Name,
    pub call: Name,
}

impl Vocabulary {
    pub fn new(terms: &mut Terms) -> Self {
        let [cons, comma, call] = [CONS, ",", "call"].map(|name| terms.symbols.name(name));
        Self { cons, nil: terms.symbols.constant(NIL), comma, call }
    }

    /// The first member of a list, and the rest.
    pub fn split(self, terms: &Terms, list: Symbol) -> Option<[Symbol; 2]> {
        terms.function(list).filter(|&(name, _)| name == self.cons)?.1.try_into().ok()
    }

    /// The members of a list, and what it ends in.
    pub fn members(self, terms: &Terms, mut list: Symbol) -> (Vec<Symbol>, Symbol) {
        let mut members = Vec::new();
        while let Some([member, rest]) = self.split(terms, list) {
            members.push(member);
            list = rest;
        }
        (members, list)
    }

    /// The members of a list that ends in `[]`.
    pub fn closed(self, terms: &Terms, list: Symbol) -> Option<Vec<Symbol>> {
        let (members, end) = self.members(terms, list);
        (end == self.nil).then_some(members)
    }

    /// Whether the term is a list, or may become one.
    pub fn may_be_list(self, terms: &Terms, list: Symbol) -> bool {
        let (_, end) = self.members(terms, list);
        end == self.nil || terms.as_variable(end).is_some()
    }

    pub fn list(
        self,
        terms: &mut Terms,
        members: impl IntoIterator<Item = Symbol, IntoIter: DoubleEndedIterator>,
    ) -> Symbol {
        members.into_iter().rfold(self.nil, |rest, member| terms.build(self.cons, &[member, rest]))
    }
}

/// The name and the arguments of a term that is neither a variable, a number nor a string.
pub fn callable(terms: &Terms, term: Symbol) -> Option<(Name, &[Symbol])> {
    let is_name = |&(name, _): &(Name, _)| !terms.symbols.text(name).starts_with('"');
    terms.function(term).filter(|function| terms.as_variable(term).is_none() && is_name(function))
}

pub fn is_number(terms: &Terms, term: Symbol) -> bool {
    matches!(terms.symbols.data(term), SymbolData::Integer(_) | SymbolData::Fraction(_))
}

/// Variables come first, and the rest is as for ground terms.
pub fn standard_order(terms: &Terms, left: Symbol, right: Symbol) -> Ordering {
    let mut pending: SmallVec<[_; 4]> = smallvec![(left, right)];
    while let Some((left, right)) = pending.pop() {
        let variable = |term| terms.as_variable(term).map_or(u32::MAX, |(_, number)| number);
        let order = match (terms.function(left), terms.function(right)) {
            _ if left == right => continue,
            _ if variable(left) != variable(right) => variable(left).cmp(&variable(right)),
            (Some((f, these)), Some((g, those))) if f == g && these.len() == those.len() => {
                pending.extend(these.iter().copied().zip(those.iter().copied()).rev());
                continue;
            }
            _ => terms.symbols.compare(left, right),
        };
        return order;
    }
    Ordering::Equal
}

/// Replaces each variable by a constant that is spelt like one.
pub fn freeze<'t>(terms: &mut Terms, targets: impl IntoIterator<Item = &'t mut Symbol>) {
    let mut count = 0;
    terms.rewrite(targets, Scope::Local, |terms, _| {
        count += 1;
        Image::Final(terms.symbols.constant(&format!("_{count}")))
    });
}

/// A term as output shows it: a name or a string without its quotes.
pub fn plain_text(terms: &mut Terms, mut term: Symbol) -> String {
    freeze(terms, [&mut term]);
    match terms.function(term) {
        Some((name, [])) => unquoted(terms.symbols.text(name)),
        _ => written(&terms.symbols, term).to_string(),
    }
}
