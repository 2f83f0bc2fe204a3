//! The nodes of a network, their states, and the check that the graph is acyclic.

use rustc_hash::FxHashMap;
use worldsum_ir::sort::Sort;
use worldsum_ir::{
    Atom, Budget, Diagnostic, Element, Head, Literal, Predicate, Program, Rule, Span, Symbol, Term,
};

use super::codes::{
    CYCLIC_NETWORK, MALFORMED_NETWORK, MALFORMED_TABLE, UNKNOWN_NODE, UNKNOWN_STATE,
};
use super::tree::{Block, EntryKind, Tree, Word};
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
}

impl Node<'_> {
    pub fn atom(&self, state: usize) -> Atom {
        Atom::new(self.predicate, [self.states[state].symbol.into()])
    }
}

pub struct Network<'t, 's> {
    pub tree: &'t Tree<'s>,
    pub budget: &'t Budget,
    pub program: Program,
    pub nodes: Vec<Node<'s>>,
    /// The rows that had to be normalised: the first, and how many.
    pub rounded: Option<(Span, usize)>,
    names: FxHashMap<&'s str, usize>,
    states: FxHashMap<(usize, &'s str), usize>,
    /// The predicate that lists each set of states.
    ranges: FxHashMap<Vec<Symbol>, Predicate>,
}

fn malformed(message: String, span: Span, label: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(MALFORMED_NETWORK, message).label(span, label).hint(hint)
}

impl<'t, 's> Network<'t, 's> {
    pub fn new(tree: &'t Tree<'s>, budget: &'t Budget) -> Self {
        let (names, states, ranges) = Default::default();
        Self {
            tree,
            budget,
            program: Program::default(),
            nodes: Vec::new(),
            rounded: None,
            names,
            states,
            ranges,
        }
    }

    pub fn declare(&mut self, block: &Block<'s>) -> Result<(), Diagnostic> {
        const FORM: &str = "write `variable Name { type discrete [ 2 ] { yes, no }; }`";
        let tree = self.tree;
        let (name, entry) = match (block.keyword.text, tree.get(&block.names), &block.entries[..]) {
            ("network" | "probability", ..) => return Ok(()),
            ("variable", &[name], [entry]) => (name, entry),
            ("variable", ..) => {
                return Err(malformed(
                    "a variable needs one name and one type".into(),
                    block.span,
                    "this one",
                    FORM,
                ));
            }
            (other, ..) => {
                let hint = "a block is a `network`, a `variable` or a `probability`";
                return Err(malformed(
                    format!("`{other}` starts no block"),
                    block.keyword.span,
                    "unknown",
                    hint,
                ));
            }
        };
        let (count, states) = match &entry.kind {
            EntryKind::Type { keywords, count, states }
                if tree.get(keywords).iter().map(|word| word.text).eq(["type", "discrete"]) =>
            {
                (tree.get(count), tree.get(states))
            }
            _ => {
                return Err(malformed(
                    format!("`{}` is not discrete", name.text),
                    entry.span,
                    "its type",
                    FORM,
                ));
            }
        };
        if !matches!(count, [count] if count.text.parse() == Ok(states.len())) {
            let message = format!("`{}` lists {} states", name.text, states.len());
            return Err(malformed(
                message,
                count[0].span,
                "but this says otherwise",
                "correct one of them",
            ));
        }
        self.add_node(name, states, block.span)
    }

    fn add_node(
        &mut self,
        name: Word<'s>,
        words: &[Word<'s>],
        span: Span,
    ) -> Result<(), Diagnostic> {
        let twice = |word: Word<'_>| {
            malformed(
                format!("`{}` is declared twice", word.text),
                word.span,
                "declared again here",
                "rename one",
            )
        };
        if let Some(&first) = self.names.get(name.text) {
            return Err(twice(name).label(self.nodes[first].name.span, "first declared here"));
        }
        let node = self.nodes.len();
        let states: Vec<_> = words
            .iter()
            .map(|&Word { text, .. }| State { text, symbol: self.state_symbol(text) })
            .collect();
        let interned = self.program.symbols.name(name.text);
        let predicate = self.program.predicate(interned, 1);
        self.program.predicates[predicate].functional = true;
        self.add_selection(predicate, states.iter().map(|state| state.symbol).collect(), span);
        self.names.insert(name.text, node);
        self.nodes.push(Node { name, predicate, states, table: None });
        let repeated = words
            .iter()
            .enumerate()
            .find(|(state, word)| self.states.insert((node, word.text), *state).is_some());
        repeated.map_or(Ok(()), |(_, &word)| Err(twice(word)))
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

    pub fn node(&self, name: Word<'_>) -> Result<usize, Diagnostic> {
        self.names.get(name.text).copied().ok_or_else(|| {
            let hint = syntax::did_you_mean(name.text, self.names.keys().copied());
            Diagnostic::new(UNKNOWN_NODE, format!("the network has no node `{}`", name.text))
                .label(name.span, "no such variable")
                .hint(hint.unwrap_or_else(|| "spell it as in its `variable` block".into()))
        })
    }

    #[inline]
    pub fn state(&self, node: usize, name: Word<'_>) -> Result<usize, Diagnostic> {
        self.states.get(&(node, name.text)).copied().ok_or_else(|| {
            let Node { name: owner, states, .. } = &self.nodes[node];
            let spelt = || states.iter().map(|state| state.text);
            let listed =
                || format!("its states are {}", spelt().take(12).collect::<Vec<_>>().join(", "));
            Diagnostic::new(UNKNOWN_STATE, format!("`{}` has no state `{}`", owner.text, name.text))
                .label(name.span, "no such state")
                .hint(syntax::did_you_mean(name.text, spelt()).unwrap_or_else(listed))
        })
    }

    /// Every node has a table, and none is its own ancestor.
    pub fn check_structure(&self) -> Result<(), Diagnostic> {
        let tables = self.nodes.iter().map(|node| {
            node.table.as_ref().ok_or_else(|| {
                Diagnostic::new(MALFORMED_TABLE, format!("`{}` has no table", node.name.text))
                    .label(node.name.span, "declared here")
                    .hint(format!(
                        "add a block `probability ( {} ) {{ table …; }}`",
                        node.name.text
                    ))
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
