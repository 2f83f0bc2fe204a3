//! `#const` and `-c`. A constant may be defined by others, in any order.

use rustc_hash::FxHashMap;
use worldsum_ir::{Diagnostic, Fraction, Name, Relation, Span, Symbol};

use super::codes;
use super::lowering::Lowering;
use super::tree::{Kind, NodeId};

/// The value of a constant, or `None` if its definition is faulty.
pub type Constant = Option<Readings>;

/// `1/4` is 0 in a term, and a quarter in a probability.
#[derive(Clone, Copy)]
pub struct Readings {
    pub term: Symbol,
    pub probability: Symbol,
}

impl Lowering<'_> {
    pub fn define_constants(&mut self, flags: &[NodeId]) {
        let tree = self.tree;
        let mut definitions: FxHashMap<Name, (Span, NodeId)> = FxHashMap::default();
        for constant in &tree.constants {
            if let Some((first, _)) =
                definitions.insert(constant.name, (constant.span, constant.value))
            {
                self.declared_twice("constant ", constant.name, constant.span, first);
            }
        }
        for &flag in flags {
            if let Some((name, span, value)) = self.overriding(flag, &definitions) {
                definitions.insert(name, (span, value));
            }
        }
        let mut names: Vec<Name> = definitions.keys().copied().collect();
        names.sort_by_key(|name| definitions[name].0);
        for name in names {
            self.define_after_its_parts(name, &mut definitions);
        }
    }

    /// The name, its place and the value that a `-c` flag gives.
    fn overriding(
        &mut self,
        flag: NodeId,
        definitions: &FxHashMap<Name, (Span, NodeId)>,
    ) -> Option<(Name, Span, NodeId)> {
        let tree = self.tree;
        if let Kind::Compare(left, Relation::Equal, value) = tree[flag].kind
            && let Kind::Call(name, arguments) = tree[left].kind
            && arguments.is_empty()
        {
            let uses = tree.nodes().iter().filter(
                |node| matches!(node.kind, Kind::Call(it, inner) if it == name && inner.is_empty()),
            );
            if !definitions.contains_key(&name) && uses.count() == 1 {
                let message = format!("the program has no constant `{}`", self.text(name));
                let known = definitions.keys().map(|&other| self.text(other));
                let mut warning = Diagnostic::new(codes::UNUSED_CONSTANT, message);
                warning.hint = crate::syntax::did_you_mean(self.text(name), known);
                self.report::<()>(warning.label(tree[left].span, "this changes nothing"));
            }
            return Some((name, tree[left].span, value));
        }
        self.expected(codes::MALFORMED_CONSTANT, flag, "a name and a value", "write `n=5`")
    }

    /// A search in depth with a stack of its own: a chain of definitions may be long.
    fn define_after_its_parts(
        &mut self,
        name: Name,
        pending: &mut FxHashMap<Name, (Span, NodeId)>,
    ) {
        let mut stack = vec![(name, None)];
        while let Some((name, entered)) = stack.pop() {
            if let Some(value) = entered {
                let readings = self.readings(value);
                self.constants.insert(name, readings);
            } else if let Some((span, value)) = pending.remove(&name) {
                self.constants.insert(name, None);
                stack.push((name, Some(value)));
                let mut circular = false;
                self.tree.walk(value, &mut |node| match node.kind {
                    Kind::Call(part, arguments) if arguments.is_empty() => {
                        circular |= matches!(self.constants.get(&part), Some(None))
                            && stack.iter().any(|&(open, value)| open == part && value.is_some());
                        stack.push((part, None));
                    }
                    _ => {}
                });
                if circular {
                    let message =
                        format!("the constant `{}` is defined by itself", self.text(name));
                    let error = Diagnostic::new(codes::MALFORMED_CONSTANT, message);
                    self.report::<()>(error.label(span, "its value needs its value"));
                }
            }
        }
    }

    fn readings(&mut self, value: NodeId) -> Constant {
        self.scope.clear();
        let proper = |number: Fraction| !number.is_zero() && number.is_probability();
        let mut numeric = true;
        let mut decimal = false;
        self.tree.walk(value, &mut |node| {
            let symbol = match node.kind {
                Kind::Number(number) => Some(number),
                Kind::Call(name, _) => self.constants.get(&name).copied().flatten().map(|c| c.term),
                Kind::Minus(_) | Kind::Binary(..) => return,
                _ => None,
            };
            let number = symbol.and_then(|symbol| self.program.symbols.as_number(symbol));
            numeric &= number.is_some();
            decimal |= number.is_some_and(|number| number.to_integer().is_none());
        });
        let exact = if numeric { self.exact_term(value)?.as_symbol() } else { None };
        let term = match exact {
            Some(exact) if decimal => exact,
            _ => self.ground_term(value, codes::MALFORMED_CONSTANT)?,
        };
        let fraction =
            exact.filter(|&exact| self.program.symbols.as_number(exact).is_some_and(proper));
        Some(Readings { term, probability: fraction.unwrap_or(term) })
    }
}
