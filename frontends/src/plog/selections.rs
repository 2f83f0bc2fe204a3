//! Random selection rules, with the axioms (2.6) and (2.8) for their dynamic ranges.

use worldsum_ir::{
    Atom, Diagnostic, Element, Literal, Sign, Span, Symbol, Symbols, Term, Variable,
};

use super::codes::{self, MALFORMED_STATEMENT};
use super::lowering::{Companion, Lowering};
use super::scope::{Place, each_standing_variable};
use super::tree::{Kind, List, NodeId};

pub struct Selection {
    pub element: Element,
    /// The variable for the value, which is local to the element.
    value: Variable,
}

impl Selection {
    pub fn is_local(&self, term: &Term) -> bool {
        let mut local = false;
        term.each_variable(&mut |variable| local |= variable == self.value);
        local
    }

    /// A term that can be evaluated without the value: what mentions it is left as a record.
    fn outline(&self, term: &Term, symbols: &mut Symbols) -> Term {
        let name = match term {
            _ if !self.is_local(term) => return term.clone(),
            Term::Function(record) => record.name,
            Term::Unary(..) => symbols.name("minus"),
            Term::Binary(operator, _) => symbols.name(&format!("{operator:?}").to_lowercase()),
            _ => symbols.name("value"),
        };
        let parts = term.subterms().iter().map(|inner| self.outline(inner, symbols)).collect();
        Term::function(name, parts, symbols)
    }
}

impl Lowering<'_> {
    pub fn selection(&mut self, call: NodeId, arguments: List) -> Option<Selection> {
        let (tree, span) = (self.tree, self.tree[call].span);
        let (term, set, predicate) = match tree[arguments] {
            [only] => match tree[only].kind {
                Kind::Among(term, set) => (term, tree[set].split_first(), None),
                _ => (only, None, None),
            },
            [term, predicate] => (term, None, Some(predicate)),
            _ => {
                let hint = "write `random(a)`, `random(a, p)` or `random(a : {X : p(X)})`";
                return self.expected(MALFORMED_STATEMENT, call, "a selection", hint);
            }
        };
        let mut atom = self.attribute_term(term)?;
        let name = match set.map(|(&member, _)| tree[member].kind) {
            Some(Kind::Variable(name)) => name,
            _ => self.program.symbols.name("_Value"),
        };
        let value = self.scope.variables.push((name, span));
        let range = self.program.signature.places[atom.predicate][atom.arguments.len()];
        atom.arguments.push(value.into());
        let first = self.scope.places.len();
        self.scope.places.push(Place { term: value.into(), sort: range, guarded: false });

        let mut tests = Vec::new();
        if let Some(predicate) = predicate {
            tests.push(Literal::Atom(Sign::NotNot, self.range_atom(predicate, value)?));
        }
        if let Some((_, literals)) = set {
            let outer = self.scope.names.insert(name, value);
            let lowered = literals
                .iter()
                .try_for_each(|&literal| self.literal(literal, Sign::NotNot, &mut tests));
            match outer {
                Some(outer) => self.scope.names.insert(name, outer),
                None => self.scope.names.remove(&name),
            };
            lowered?;
        }
        let mut selection = Selection { element: Element { atom, condition: Vec::new() }, value };
        let local =
            self.scope.places[first..].iter().filter(|place| selection.is_local(&place.term));
        let local: Vec<Place> = local.cloned().collect();
        local.iter().for_each(|place| self.sort_the_other_fields(place, value));
        self.guard(local, &mut selection.element.condition);
        selection.element.condition.append(&mut tests);
        Some(selection)
    }

    /// `random(a)`, for a ground term `a`.
    pub fn plain_selection(&mut self, mut atom: Atom, span: Span) -> Selection {
        let value = self.scope.variables.push((self.program.symbols.name("_Value"), span));
        let sort = self.program.signature.places[atom.predicate][atom.arguments.len()];
        atom.arguments.push(value.into());
        let mut condition = Vec::new();
        self.guard(vec![Place { term: value.into(), sort, guarded: false }], &mut condition);
        Selection { element: Element { atom, condition }, value }
    }

    /// In `{X : p(f(X, N))}`, the variable `N` of the rule gets its sort from a place that also
    /// holds the local `X`. So the body needs that place too, with any value for `X`.
    fn sort_the_other_fields(&mut self, place: &Place, value: Variable) {
        let mut shared = false;
        each_standing_variable(&place.term, &mut |variable| shared |= variable != value);
        if shared {
            let any = self.fresh_variable("Any", self.scope.variables[value].1);
            let (value, any) = (Term::from(value), Term::from(any));
            let term = place.term.replaced(&|leaf| (*leaf == value).then_some(&any));
            self.scope.places.push(Place { term, ..*place });
        }
    }

    /// The atom `p(X)` of `random(a, p)`.
    fn range_atom(&mut self, node: NodeId, value: Variable) -> Option<Atom> {
        let (attribute, arguments) = self.attribute_call(node)?;
        if arguments.is_empty()
            && self.program.predicates[attribute].arity == 2
            && self.is_boolean(attribute)
        {
            return Some(Atom::new(attribute, [value.into(), Symbol::TRUE.into()]));
        }
        let message = format!("`{}` cannot be a dynamic range", self.quote(node));
        let error = Diagnostic::new(codes::ARGUMENT_COUNT, message)
            .label(self.tree[node].span, "not the name of a boolean attribute with one parameter");
        self.report(error.hint("for other attributes write `random(a : {X : p(X, N)})`"))
    }

    /// The atom `random(a, p)`. Selections of one term from the same range have the same.
    pub fn selection_record(&mut self, selection: &Selection) -> Atom {
        let symbols = &mut self.program.symbols;
        let mut range = Vec::new();
        for literal in &selection.element.condition {
            let (name, terms) = match literal {
                Literal::Atom(Sign::Positive, _) => continue,
                Literal::Atom(sign, atom) => {
                    let prefix = if *sign == Sign::Not { "not_" } else { "" };
                    let name = symbols.text(self.program.predicates[atom.predicate].name);
                    (format!("{prefix}{name}"), atom.arguments.to_vec())
                }
                Literal::Compare(left, relation, right) => {
                    (format!("{relation:?}").to_lowercase(), vec![left.clone(), right.clone()])
                }
                _ => continue,
            };
            let parts = terms.iter().map(|term| selection.outline(term, symbols)).collect();
            let name = symbols.name(&name);
            range.push(Term::function(name, parts, symbols));
        }
        let range = Term::function(symbols.name("range"), range, symbols);
        let mut atom = selection.element.atom.clone();
        atom.arguments.pop();
        self.record(Companion::Selected, atom, Some(range))
    }
}
