//! The nodes of a network, their states, and the check that the graph is acyclic.

use rustc_hash::FxHashMap;
use worldsum_ir::sort::Sort;
use worldsum_ir::{
    Atom, Budget, Diagnostic, Element, Head, Literal, Predicate, Program, Rule, Span, Symbol, Term,
};

use super::codes::{
    CYCLIC_NETWORK, UNKNOWN_NODE, UNKNOWN_STATE, malformed_network, malformed_table,
};
use super::rounding::Rounding;
use super::tree::{Name, Tree, Variable, Word};
use crate::syntax;

pub struct State<'s> {
    pub text: &'s str,
    pub symbol: Symbol,
}

pub struct Node<'s> {
    pub name: Word<'s>,
    pub predicate: Predicate,
    pub states: Vec<State<'s>>,
    /// Where its table is, and its parents.
    pub table: Option<(Span, Vec<usize>)>,
    pub is_input: bool,
}

impl Node<'_> {
    pub fn atom(&self, state: usize) -> Atom {
        Atom { predicate: self.predicate, arguments: [self.states[state].symbol.into()].into() }
    }
}

pub struct Network<'t> {
    pub tree: &'t Tree<'t>,
    pub budget: &'t Budget,
    pub program: Program,
    pub nodes: Vec<Node<'t>>,
    pub rounding: Rounding,
    /// In bytes, of nodes and states.
    pub longest_name: usize,
    names: FxHashMap<&'t str, usize>,
    states: FxHashMap<(usize, &'t str), usize>,
    /// The predicate that lists each set of states.
    ranges: FxHashMap<Vec<Symbol>, Predicate>,
}

impl<'t> Network<'t> {
    pub fn new(tree: &'t Tree<'t>, budget: &'t Budget) -> Self {
        let (program, nodes, rounding, names, states, ranges) = Default::default();
        Self { tree, budget, program, nodes, rounding, longest_name: 0, names, states, ranges }
    }

    pub fn declare(&mut self, variable: &'t Variable<'t>) -> Result<(), Diagnostic> {
        let (name, words) = (variable.name.word(), variable.states.iter().map(Name::word));
        let twice = |word: Word<'_>| {
            let message = format!("`{}` is declared twice", word.text);
            malformed_network(message, word.span, "declared again here", "rename one")
        };
        if let Some(first) = self.find_node(name.text) {
            return Err(twice(name).label(self.nodes[first].name.span, "first declared here"));
        }
        if variable.states.is_empty() {
            let message = format!("`{}` has no states", name.text);
            return Err(malformed_network(message, name.span, "declared here", "list its states"));
        }
        let (node, mut states) = (self.nodes.len(), Vec::new());
        self.longest_name = self.longest_name.max(name.text.len());
        let mut repeated = None;
        for word in words {
            self.longest_name = self.longest_name.max(word.text.len());
            if self.states.insert((node, word.text), states.len()).is_some() {
                repeated.get_or_insert(word);
            }
            states.push(State { text: word.text, symbol: self.state_symbol(word.text) });
        }
        let interned = self.program.symbols.name(name.text);
        let predicate = self.program.predicate(interned, 1);
        self.program.predicates[predicate].functional = true;
        let symbols = states.iter().map(|state| state.symbol).collect();
        self.add_selection(predicate, symbols, variable.span);
        self.names.insert(name.text, node);
        self.nodes.push(Node { name, predicate, states, table: None, is_input: false });
        repeated.map_or(Ok(()), |word| Err(twice(word)))
    }

    fn state_symbol(&mut self, text: &str) -> Symbol {
        match text.parse::<i64>() {
            Ok(integer) if integer.to_string() == text => self.program.symbols.integer(integer),
            _ => self.program.symbols.constant(text),
        }
    }

    fn add_selection(&mut self, predicate: Predicate, states: Vec<Symbol>, span: Span) {
        let program = &mut self.program;
        let sort = program.signature.sorts.push(Sort::of(states.clone(), &program.symbols));
        program.signature.places[predicate].push(sort);
        let name = format!("states_{}", self.ranges.len() + 1);
        let range = *self.ranges.entry(states).or_insert_with_key(|states| {
            let range = program.auxiliary(&name, 1);
            states.iter().for_each(|&state| program.add_fact(range, &[state], span));
            range
        });
        let mut variables = cranelift_entity::PrimaryMap::new();
        let state = Term::Variable(variables.push((program.symbols.name("State"), span)));
        let condition = vec![Literal::positive(Atom::new(range, [state.clone()]))];
        let head =
            Head::Select(Box::new(Element { atom: Atom::new(predicate, [state]), condition }));
        program.rules.push(Rule { head, body: Vec::new(), variables, span });
    }

    pub fn find_node(&self, name: &str) -> Option<usize> {
        self.names.get(name).copied()
    }

    pub fn node(&self, name: Word<'_>) -> Result<usize, Diagnostic> {
        self.find_node(name.text).ok_or_else(|| self.unknown_node(name))
    }

    pub fn unknown_node(&self, name: Word<'_>) -> Diagnostic {
        let hint = syntax::did_you_mean(name.text, self.names.keys().copied());
        Diagnostic::new(UNKNOWN_NODE, format!("the network has no node `{}`", name.text))
            .label(name.span, "no such variable")
            .hint(hint.unwrap_or_else(|| "spell it as it is declared".into()))
    }

    #[inline]
    pub fn find_state(&self, node: usize, name: &str) -> Option<usize> {
        self.states.get(&(node, name)).copied()
    }

    pub fn unknown_state(&self, node: usize, name: Word<'_>) -> Diagnostic {
        let Node { name: owner, states, .. } = &self.nodes[node];
        let spelt = || states.iter().map(|state| state.text);
        let listed =
            || format!("its states are {}", spelt().take(12).collect::<Vec<_>>().join(", "));
        Diagnostic::new(UNKNOWN_STATE, format!("`{}` has no state `{}`", owner.text, name.text))
            .label(name.span, "no such state")
            .hint(syntax::did_you_mean(name.text, spelt()).unwrap_or_else(listed))
    }

    /// Every node has a table, and none is its own ancestor.
    pub fn check_structure(&self) -> Result<(), Diagnostic> {
        let tables = self.nodes.iter().map(|node| {
            node.table.as_ref().ok_or_else(|| {
                let message = format!("`{}` has no table", node.name.text);
                let hint = "give the probabilities of its states";
                malformed_table(message, node.name.span, "declared here", hint)
            })
        });
        let tables: Vec<&(Span, Vec<usize>)> = tables.collect::<Result<_, _>>()?;
        let (mut open, mut done) = (vec![false; tables.len()], vec![false; tables.len()]);
        let mut stack: Vec<(usize, bool)> =
            (0..tables.len()).rev().map(|node| (node, false)).collect();
        while let Some((node, leaving)) = stack.pop() {
            if leaving {
                done[node] = true;
            } else if !std::mem::replace(&mut open[node], true) {
                stack.push((node, true));
                stack.extend(tables[node].1.iter().map(|&parent| (parent, false)));
            } else if !done[node] {
                let message = format!("`{}` is its own ancestor", self.nodes[node].name.text);
                let error =
                    Diagnostic::new(CYCLIC_NETWORK, message).label(tables[node].0, "on a cycle");
                return Err(error.hint("a Bayesian network has no directed cycle: remove a parent"));
            }
        }
        Ok(())
    }
}
