//! Bodies: control, negation and the built-in tests, as alternatives of literals.

use worldsum_ir::analysis::each_variable;
use worldsum_ir::{Atom, Literal, Range, Relation, Sign, Span, Symbol, Term, Variable};

use super::reader::{Read, Reader};
use super::tree::Node;

/// A body is multiplied out up to so many alternatives.
const MOST_ALTERNATIVES: usize = 32;

pub type Bodies = Vec<Vec<Literal>>;

/// The variables of some bodies, in the order of their numbers.
pub fn variables_of(bodies: &[Vec<Literal>]) -> Vec<Variable> {
    let mut variables = Vec::new();
    bodies
        .iter()
        .flatten()
        .for_each(|literal| each_variable(literal, &mut |variable| variables.push(variable)));
    variables.sort_unstable();
    variables.dedup();
    variables
}

impl Reader<'_> {
    pub fn goal(&mut self, node: &Node<'_>) -> Read<Bodies> {
        let known = self.scope.variables.len();
        let literal = match node.as_compound() {
            Some((",", parts)) => return self.conjunction(parts),
            Some((";", parts)) => {
                let alternatives = parts.iter().map(|part| self.goal(part));
                return Ok(alternatives.collect::<Read<Vec<_>>>()?.concat());
            }
            Some(("true", [])) => return Ok(vec![Vec::new()]),
            Some(("fail" | "false", [])) => {
                Literal::Compare(Symbol::TRUE.into(), Relation::Equal, Symbol::FALSE.into())
            }
            Some(("\\+" | "not", [inner])) => {
                let bodies = self.without_binding(|it| it.goal(inner))?;
                self.negated(bodies, known, node.span)
            }
            Some(("\\=", [left, right])) => {
                let sides = self.without_binding(|it| Ok((it.term(left)?, it.term(right)?)))?;
                Literal::Compare(sides.0, Relation::Unequal, sides.1)
            }
            Some((name @ ("findall" | "all" | "all_or_none"), [template, goal, result])) => {
                let (template, goal) =
                    self.without_binding(|it| Ok((it.term(template)?, it.term(goal)?)))?;
                let predicate = self.predicate(name, 3);
                self.note_call(predicate, node.span);
                Literal::positive(Atom::new(predicate, [template, goal, self.term(result)?]))
            }
            Some(("forall", [_, _])) => {
                Literal::positive(self.without_binding(|it| it.called_atom(node))?)
            }
            _ => match self.comparison(node)? {
                Some(comparison) => comparison,
                None => Literal::positive(self.called_atom(node)?),
            },
        };
        Ok(vec![vec![literal]])
    }

    /// Reads a part of a body that binds no variable. Its new ones are local until another has them.
    fn without_binding<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let (known, locals) = (self.scope.variables.len(), std::mem::take(&mut self.scope.locals));
        let part = read(self);
        self.scope.locals =
            locals.into_iter().chain(self.scope.variables.keys().skip(known)).collect();
        part
    }

    /// The built-in goals for which the IR has literals, if it has their arithmetic too.
    fn comparison(&mut self, node: &Node<'_>) -> Read<Option<Literal>> {
        let compared = |left: Option<Term>, relation, right: Option<Term>| {
            Some(Literal::Compare(left?, relation, right?))
        };
        let known = self.scope.variables.len();
        let literal = match node.as_compound() {
            Some(("=", [left, right])) => {
                Some(Literal::Compare(self.term(left)?, Relation::Equal, self.term(right)?))
            }
            Some(("is", [left, right])) => {
                compared(Some(self.term(left)?), Relation::Equal, self.evaluated(right))
            }
            Some(("=:=", [left, right])) => {
                compared(self.evaluated(left), Relation::Equal, self.evaluated(right))
            }
            Some(("=\\=", [left, right])) => {
                compared(self.evaluated(left), Relation::Unequal, self.evaluated(right))
            }
            Some((order @ ("<" | "=<" | ">" | ">="), [left, right])) => {
                let relation = match order {
                    "<" => Relation::Less,
                    "=<" => Relation::LessOrEqual,
                    ">" => Relation::Greater,
                    _ => Relation::GreaterOrEqual,
                };
                compared(self.arithmetic(left), relation, self.arithmetic(right))
            }
            Some(("between", [low, high, term])) => {
                let (bounds, term) =
                    (self.arithmetic(low).zip(self.arithmetic(high)), self.term(term)?);
                bounds.map(|(low, high)| Literal::Range(Box::new(Range { term, low, high })))
            }
            _ => return Ok(None),
        };
        if literal.is_none() {
            // The goal is read again, and its `_` must not be counted twice.
            self.scope.variables = self.scope.variables.values().take(known).copied().collect();
            self.scope.names.retain(|_, variable| (variable.as_u32() as usize) < known);
        }
        Ok(literal)
    }

    fn conjunction(&mut self, parts: &[Node<'_>]) -> Read<Bodies> {
        let mut bodies = vec![Vec::with_capacity(parts.len())];
        for part in parts {
            let known = self.scope.variables.len();
            let mut alternatives = self.goal(part)?;
            if alternatives.len() > 1
                && (bodies.len() * alternatives.len() > MOST_ALTERNATIVES
                    || is_one_goal(&alternatives, known))
            {
                let either = self.hidden("either", &variables_of(&alternatives), part.span);
                self.define(&either, alternatives, part.span);
                alternatives = vec![vec![Literal::positive(either)]];
            }
            match (&mut bodies[..], &mut alternatives[..]) {
                ([body], [only]) => body.append(only),
                (bodies, [only]) => bodies.iter_mut().for_each(|body| body.extend_from_slice(only)),
                _ => {
                    let joined = |body: &Vec<Literal>| {
                        alternatives
                            .iter()
                            .map(|more| [&body[..], more].concat())
                            .collect::<Bodies>()
                    };
                    bodies = bodies.iter().flat_map(joined).collect();
                }
            }
        }
        Ok(bodies)
    }

    /// The negation of a goal whose variables from number `known` on first stand in it. They get no
    /// value from it, and so are its own.
    fn negated(&mut self, mut bodies: Bodies, known: usize, span: Span) -> Literal {
        let is_outer = |variable: &Variable| (variable.as_u32() as usize) < known;
        let has_locals = self.scope.variables.len() > known;
        if let [body] = &mut bodies[..] {
            match &mut body[..] {
                [Literal::Atom(Sign::Positive, atom)] if !has_locals => {
                    return Literal::negative(atom.clone());
                }
                // An order waits for its variables.
                [Literal::Compare(left, relation, right)]
                    if !matches!(relation, Relation::Equal | Relation::Unequal) =>
                {
                    return Literal::Compare(left.clone(), relation.negated(), right.clone());
                }
                [Literal::Compare(left, Relation::Equal, right)]
                    if !has_locals && is_operation(left) == is_operation(right) =>
                {
                    return Literal::Compare(left.clone(), Relation::Unequal, right.clone());
                }
                _ => {}
            }
        }
        let outer: Vec<Variable> = variables_of(&bodies).into_iter().filter(is_outer).collect();
        self.scope.names.retain(|_, variable| is_outer(variable));
        let holds = self.hidden("negated", &outer, span);
        self.define(&holds, bodies, span);
        Literal::negative(holds)
    }
}

fn is_operation(term: &Term) -> bool {
    matches!(term, Term::Unary(..) | Term::Binary(..))
}

/// Whether a disjunction can be a predicate of its own, so that the goals before it run once: each
/// alternative has all its new variables, and none starts with a test that may have to wait.
fn is_one_goal(alternatives: &[Vec<Literal>], known: usize) -> bool {
    let new = |bodies: &[Vec<Literal>]| {
        variables_of(bodies).iter().filter(|it| it.as_u32() as usize >= known).count()
    };
    let waits = |body: &Vec<Literal>| match body.first() {
        Some(Literal::Compare(left, Relation::Equal, right)) => {
            is_operation(left) || is_operation(right)
        }
        first => matches!(first, Some(Literal::Compare(..))),
    };
    let all = new(alternatives);
    alternatives.chunks(1).all(|body| new(body) == all) && !alternatives.iter().any(waits)
}
