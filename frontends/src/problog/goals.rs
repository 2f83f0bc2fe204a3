//! Bodies: control, negation and the built-in tests, as alternatives of literals.

use rustc_hash::FxHashSet;
use worldsum_ir::analysis::each_variable;
use worldsum_ir::{Literal, Range, Relation, Sign, Span, Variable};

use super::reader::{Read, Reader};
use super::tree::Node;

/// A body is multiplied out up to so many alternatives. Beyond, a disjunction becomes an atom.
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

/// The relation of an operator, and whether it evaluates its sides.
fn relation(operator: &str) -> Option<(Relation, bool)> {
    Some(match operator {
        "=" | "==" => (Relation::Equal, false),
        "\\=" | "\\==" => (Relation::Unequal, false),
        "@<" => (Relation::Less, false),
        "@=<" => (Relation::LessOrEqual, false),
        "@>" => (Relation::Greater, false),
        "@>=" => (Relation::GreaterOrEqual, false),
        "=:=" => (Relation::Equal, true),
        "=\\=" => (Relation::Unequal, true),
        "<" => (Relation::Less, true),
        "=<" => (Relation::LessOrEqual, true),
        ">" => (Relation::Greater, true),
        ">=" => (Relation::GreaterOrEqual, true),
        _ => return None,
    })
}

impl Reader<'_> {
    pub fn goal(&mut self, node: &Node<'_>) -> Read<Bodies> {
        let mut body = Vec::new();
        match node.as_compound() {
            Some((",", parts)) => return self.conjunction(parts),
            Some((";", parts)) => {
                let alternatives = parts.iter().map(|part| self.goal(part));
                return Ok(alternatives.collect::<Read<Vec<_>>>()?.concat());
            }
            Some(("true", [])) => {}
            Some(("fail" | "false", [])) => return Ok(Vec::new()),
            Some(("\\+" | "not", [inner])) => return self.negation(inner, node.span),
            Some(("is", [left, right])) => {
                let (left, right) = (self.term(left)?, self.arithmetic(right, &mut body)?);
                body.push(Literal::Compare(left, Relation::Equal, right));
            }
            Some(("between", [low, high, term])) => {
                let (low, high) =
                    (self.arithmetic(low, &mut body)?, self.arithmetic(high, &mut body)?);
                body.push(Literal::Range(Box::new(Range { term: self.term(term)?, low, high })));
            }
            Some((operator, [left, right]))
                if let Some((relation, evaluates)) = relation(operator) =>
            {
                let known = self.variables.len();
                let [left, right] = [left, right].map(|side| match evaluates {
                    true => self.arithmetic(side, &mut body),
                    false => self.term(side),
                });
                // `L \= [_|_]` asks whether the sides can be made equal at all.
                if operator == "\\=" && self.variables.len() > known {
                    let unifies = vec![vec![Literal::Compare(left?, Relation::Equal, right?)]];
                    return Ok(self.negated(unifies, known, node.span));
                }
                body.push(Literal::Compare(left?, relation, right?));
            }
            _ => body.push(Literal::positive(self.called_atom(node)?)),
        }
        Ok(vec![body])
    }

    fn conjunction(&mut self, parts: &[Node<'_>]) -> Read<Bodies> {
        let mut bodies = vec![Vec::with_capacity(parts.len())];
        for part in parts {
            let mut alternatives = self.goal(part)?;
            if alternatives.len() > 1 && bodies.len() * alternatives.len() > MOST_ALTERNATIVES {
                let either = self.hidden("either", &variables_of(&alternatives), part.span);
                self.define(either.clone(), alternatives, part.span);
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

    /// A variable that first stands under a negation gets no value from it, and is local to it.
    pub fn negation(&mut self, goal: &Node<'_>, span: Span) -> Read<Bodies> {
        let known = self.variables.len();
        let bodies = self.goal(goal)?;
        Ok(self.negated(bodies, known, span))
    }

    /// The negation of a goal whose variables from number `known` on are its own.
    fn negated(&mut self, mut bodies: Bodies, known: usize, span: Span) -> Bodies {
        let has_locals = self.variables.len() > known;
        if let ([body], false) = (&mut bodies[..], has_locals) {
            match &mut body[..] {
                [Literal::Atom(sign @ Sign::Positive, _)] => {
                    *sign = Sign::Not;
                    return bodies;
                }
                [Literal::Compare(_, relation, _)] => {
                    *relation = relation.negated();
                    return bodies;
                }
                _ => {}
            }
        }
        let is_outer = |variable: &Variable| (variable.as_u32() as usize) < known;
        let outer: Vec<Variable> = variables_of(&bodies).into_iter().filter(is_outer).collect();
        let locals: FxHashSet<_> =
            self.variables.values().skip(known).map(|&(name, _)| name).collect();
        self.names.retain(|name, _| !locals.contains(name));
        let holds = self.hidden("negated", &outer, span);
        self.define(holds.clone(), bodies, span);
        vec![vec![Literal::negative(holds)]]
    }
}
