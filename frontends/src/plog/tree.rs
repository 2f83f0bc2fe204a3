//! The syntax tree of a P-log program.
//!
//! Whether `f(1) = X` is a literal or a comparison depends on declarations that may come later, so
//! terms, literals, formulas and sorts are all one kind of node. Nodes live in one vector, because
//! a Bayesian network brings hundreds of thousands of them.

use std::ops::Index;

use cranelift_entity::{PrimaryMap, entity_impl};
use worldsum_ir::prolog::unquoted;
use worldsum_ir::{BinaryOperator, Diagnostic, Name, Relation, Span, Symbol, Symbols};

use crate::syntax;

#[derive(Clone, Copy, Debug)]
pub struct NodeId(u32);

/// A ground literal as it is written, perhaps many times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spelling(u32);
entity_impl!(Spelling);

/// A run of nodes, which indexes the [`Tree`].
#[derive(Clone, Copy, Debug, Default)]
pub struct List {
    start: u32,
    length: u32,
}

impl List {
    pub fn len(self) -> usize {
        self.length as usize
    }

    pub fn is_empty(self) -> bool {
        self.length == 0
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// `f(a, b)`, or `f` alone.
    Call(Name, List),
    Variable(Name),
    Number(Symbol),
    /// A constant in double quotes.
    String(Symbol),
    Minus(NodeId),
    Binary(BinaryOperator, NodeId, NodeId),
    Compare(NodeId, Relation, NodeId),
    Not(NodeId),
    /// A literal of a table of probabilities.
    Spelt(Spelling),
    And(List),
    Or(List),
    /// `literal | body`, the argument of `pr`.
    Conditioned(NodeId, List),
    /// `term : {X : condition}`, the argument of `random`. The list starts with the variable.
    Among(NodeId, List),
    /// `#sort`, or `#sort(X)`.
    Sort(Name, Option<NodeId>),
    Set(List),
    Range(NodeId, NodeId),
    /// `[b][1..9]`.
    Concatenation(List),
    /// `sort : condition`.
    Where(NodeId, NodeId),
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub kind: Kind,
    pub span: Span,
}

/// `#const name = value.` or `#name = value.`
pub struct Definition {
    pub name: Name,
    pub span: Span,
    pub value: NodeId,
}

/// `names : parameters -> range.`
pub struct Declaration {
    pub names: List,
    /// The parameters, then the range.
    pub sorts: List,
}

/// A rule, a constraint, a selection, a probability, an observation or an action.
pub struct Statement {
    pub head: Option<NodeId>,
    pub body: List,
    /// With this, the statement is `pr(head | body) = probability.`
    pub probability: Option<NodeId>,
    /// How far the body stands behind its nodes, if those belong to an earlier statement.
    pub displacement: u32,
    /// Whether it is written with `:+`.
    pub restores: bool,
    pub span: Span,
}

#[derive(Default)]
pub struct Tree {
    nodes: Vec<Node>,
    items: Vec<NodeId>,
    pub constants: Vec<Definition>,
    pub sorts: Vec<Definition>,
    pub attributes: Vec<Declaration>,
    pub statements: Vec<Statement>,
    pub queries: Vec<NodeId>,
    /// Where each spelling first stands.
    pub spellings: PrimaryMap<Spelling, NodeId>,
}

impl Tree {
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The nodes directly inside a node.
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let none = List::default();
        let (direct, list) = match self[node].kind {
            Kind::Variable(_) | Kind::Number(_) | Kind::String(_) | Kind::Spelt(_) => {
                ([None, None], none)
            }
            Kind::Sort(_, variable) => ([variable, None], none),
            Kind::Minus(inner) | Kind::Not(inner) => ([Some(inner), None], none),
            Kind::Conditioned(first, list) | Kind::Among(first, list) => {
                ([Some(first), None], list)
            }
            Kind::Binary(_, left, right)
            | Kind::Compare(left, _, right)
            | Kind::Range(left, right)
            | Kind::Where(left, right) => ([Some(left), Some(right)], none),
            Kind::Call(_, list)
            | Kind::And(list)
            | Kind::Or(list)
            | Kind::Set(list)
            | Kind::Concatenation(list) => ([None, None], list),
        };
        direct.into_iter().flatten().chain(self[list].iter().copied())
    }

    /// Visits a node and all below it, in the order of the text.
    pub fn walk(&self, node: NodeId, visit: &mut impl FnMut(Node)) {
        visit(self[node]);
        self.children(node).for_each(|child| self.walk(child, visit));
    }
}

impl Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.0 as usize]
    }
}

impl Index<List> for Tree {
    type Output = [NodeId];

    fn index(&self, list: List) -> &[NodeId] {
        &self.items[list.start as usize..][..list.len()]
    }
}

/// What the parser writes to. The items of unfinished lists wait on a stack, and the parser only
/// counts them.
pub struct Builder<'a> {
    pub tree: Tree,
    pub symbols: &'a mut Symbols,
    waiting: Vec<NodeId>,
}

impl<'a> Builder<'a> {
    pub fn new(symbols: &'a mut Symbols) -> Self {
        Self { tree: Tree::default(), symbols, waiting: Vec::new() }
    }

    #[inline]
    pub fn node(&mut self, start: usize, kind: Kind, end: usize) -> NodeId {
        self.node_at(kind, Span::new(start, end))
    }

    #[inline]
    pub fn node_at(&mut self, kind: Kind, span: Span) -> NodeId {
        self.tree.nodes.push(Node { kind, span });
        NodeId(self.tree.nodes.len() as u32 - 1)
    }

    #[inline]
    pub fn call(&mut self, start: usize, name: &str, arguments: List, end: usize) -> NodeId {
        let name = self.symbols.name(name);
        self.node(start, Kind::Call(name, arguments), end)
    }

    /// A call whose one argument is of a special form.
    pub fn special(&mut self, start: usize, name: &str, argument: Kind, end: usize) -> NodeId {
        let argument = self.node(start, argument, end);
        let count = self.push(0, argument);
        let arguments = self.list(count);
        self.call(start, name, arguments, end)
    }

    pub fn variable(&mut self, start: usize, name: &str, end: usize) -> NodeId {
        let name = self.symbols.name(name);
        self.node(start, Kind::Variable(name), end)
    }

    pub fn sort(
        &mut self,
        start: usize,
        name: &str,
        variable: Option<NodeId>,
        end: usize,
    ) -> NodeId {
        let name = self.symbols.name(name);
        self.node(start, Kind::Sort(name, variable), end)
    }

    pub fn number(&mut self, start: usize, digits: &str, end: usize) -> Result<NodeId, Diagnostic> {
        let number = match digits.parse() {
            Ok(integer) => self.symbols.integer(integer),
            Err(_) => self.symbols.number(syntax::fraction(digits, Span::new(start, end))?),
        };
        Ok(self.node(start, Kind::Number(number), end))
    }

    pub fn string(&mut self, start: usize, quoted: &str, end: usize) -> NodeId {
        let string = self.symbols.string(&unquoted(quoted));
        self.node(start, Kind::String(string), end)
    }

    /// Adds an item to an unfinished list of `count` items, and returns the new count.
    #[inline]
    pub fn push(&mut self, count: u32, item: NodeId) -> u32 {
        self.waiting.push(item);
        count + 1
    }

    /// Finishes the latest list.
    #[inline]
    pub fn list(&mut self, count: u32) -> List {
        let start = self.tree.items.len() as u32;
        self.tree.items.extend(self.waiting.drain(self.waiting.len() - count as usize..));
        List { start, length: count }
    }

    /// Takes back the latest item.
    #[inline]
    pub fn pop(&mut self) -> Option<NodeId> {
        self.waiting.pop()
    }

    /// Joins the latest list with a connective, unless it has only one item.
    pub fn connect(
        &mut self,
        start: usize,
        kind: fn(List) -> Kind,
        count: u32,
        end: usize,
    ) -> NodeId {
        let list = self.list(count);
        match self.tree[list] {
            [only] => only,
            _ => self.node(start, kind(list), end),
        }
    }

    pub fn definition(
        &mut self,
        start: usize,
        name: &str,
        end: usize,
        value: NodeId,
    ) -> Definition {
        Definition { name: self.symbols.name(name), span: Span::new(start, end), value }
    }

    pub fn statement(&mut self, span: Span, head: Option<NodeId>, body: u32, restores: bool) {
        let body = self.list(body);
        let statement =
            Statement { head, body, probability: None, displacement: 0, restores, span };
        self.tree.statements.push(statement);
    }
}
