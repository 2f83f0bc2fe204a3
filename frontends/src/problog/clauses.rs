//! Facts, clauses, annotated disjunctions and directives.

use smallvec::SmallVec;
use worldsum_ir::{Diagnostic, Fraction, Literal, Span, Symbol, Term};

use super::codes::BAD_ANNOTATION;
use super::goals::variables_of;
use super::reader::{Annotated, Clause, Read, Reader, malformed, unsupported};
use super::tree::{self, Kind, Node};

fn bad_annotation(span: Span, message: &str) -> Diagnostic {
    let hint =
        "each probability lies between 0 and 1, and those of one disjunction add up to at most 1";
    Diagnostic::new(BAD_ANNOTATION, message).label(span, "here").hint(hint)
}

impl Reader<'_> {
    pub fn clause(&mut self, clause: &tree::Clause<'_>) -> Read {
        self.begin_clause();
        let (body, span) = (clause.body.as_ref(), clause.span);
        let Some(head) = &clause.head else {
            return body.map_or(Ok(()), |body| self.directive(body));
        };
        match head.as_compound() {
            Some(("query", [goal])) if self.asks => return self.query(goal, body, span),
            Some(("query", [_])) => return Ok(()),
            Some(("evidence", [goal])) => return self.evidence(goal, None, body, span),
            Some(("evidence", [goal, truth])) => {
                return self.evidence(goal, Some(truth), body, span);
            }
            _ => {}
        }
        let mut computations = Vec::new();
        let parts = head.parts(";");
        let heads = parts.iter().map(|part| self.head(part, parts.len() > 1, &mut computations));
        let mut heads: SmallVec<[Annotated; 1]> = heads.collect::<Read<_>>()?;
        self.check_sum(&mut heads, head.span)?;
        let in_heads = self.variables.len();
        if let ([Annotated { atom, probability: None }], None, 0) = (&heads[..], body, in_heads) {
            let row: SmallVec<[Symbol; 8]> =
                atom.arguments.iter().filter_map(Term::as_symbol).collect();
            self.program.add_fact(atom.predicate, &row, span);
            return Ok(());
        }
        let mut bodies = body.map_or(Ok(vec![Vec::new()]), |body| self.goal(body))?;
        bodies.iter_mut().for_each(|body| body.extend_from_slice(&computations));
        if in_heads > 0 {
            let bound = variables_of(&bodies)
                .into_iter()
                .filter(|variable| (variable.as_u32() as usize) < in_heads);
            self.needs_arguments |= bound.count() < in_heads;
        }
        self.clauses.push(Clause { heads, bodies, variables: self.variables.clone(), span });
        Ok(())
    }

    fn head(
        &mut self,
        node: &Node<'_>,
        disjunctive: bool,
        computations: &mut Vec<Literal>,
    ) -> Read<Annotated> {
        let (atom, probability) = match node.as_compound() {
            Some(("::", [probability, atom])) => {
                (atom, Some(self.probability(probability, computations)?))
            }
            _ if disjunctive => {
                return Err(malformed(
                    node.span,
                    "each head of a disjunction needs a probability",
                    "write `0.3::a; 0.7::b.`",
                ));
            }
            _ => (node, None),
        };
        match atom.as_compound() {
            Some(("\\+" | "not", [_])) => return Err(unsupported(atom.span, "a negated head")),
            Some(
                (name @ ("true" | "fail" | "false"), [])
                | (name @ "between", [_, _, _])
                | (name @ "is", [_, _]),
            ) => {
                return Err(malformed(
                    atom.span,
                    &format!("the built-in `{name}` cannot be defined"),
                    "give the predicate another name",
                ));
            }
            Some((name @ "query", [_]) | (name @ "evidence", [_] | [_, _])) => {
                return Err(malformed(
                    node.span,
                    &format!("`{name}` cannot have a probability"),
                    "remove it",
                ));
            }
            _ => {}
        }
        let atom = self.atom(atom)?;
        self.defined[atom.predicate] = true;
        Ok(Annotated { atom, probability })
    }

    fn probability(&mut self, node: &Node<'_>, computations: &mut Vec<Literal>) -> Read<Term> {
        if let Some(("t", [_, ..])) = node.as_compound() {
            return Err(unsupported(node.span, "a probability to be learnt, `t(…)`,")
                .hint("put a number in its place"));
        }
        let term = self.arithmetic(node, computations)?;
        match term.as_symbol().and_then(|symbol| self.program.symbols.as_number(symbol)) {
            Some(number) if !number.is_probability() => {
                Err(bad_annotation(node.span, &format!("{} is no probability", number.to_f64())))
            }
            _ => Ok(term),
        }
    }

    /// Decimals printed from floating point may add up to a hair over 1. They are scaled down.
    fn check_sum(&mut self, heads: &mut [Annotated], span: Span) -> Read {
        let symbols = &mut self.program.symbols;
        let known = |head: &Annotated| symbols.as_number(head.probability.as_ref()?.as_symbol()?);
        let Some(numbers) = heads.iter().map(known).collect::<Option<SmallVec<[Fraction; 8]>>>()
        else {
            return Ok(());
        };
        let sum: Fraction = numbers.iter().sum();
        if sum <= Fraction::ONE {
            return Ok(());
        }
        if sum.to_f64() > 1.0 + 1e-6 {
            return Err(bad_annotation(
                span,
                &format!("these probabilities add up to {}", sum.to_f64()),
            ));
        }
        for (head, number) in heads.iter_mut().zip(numbers) {
            head.probability = number.checked_div(&sum).map(|share| symbols.number(share).into());
        }
        Ok(())
    }

    /// The directives that change nothing here are accepted.
    fn directive(&mut self, node: &Node<'_>) -> Read {
        match node.parts(",")[0].as_compound() {
            Some(("use_module", [library, ..]))
                if matches!(library.as_compound(), Some(("library", [_]))) =>
            {
                Ok(())
            }
            Some(("table" | "discontiguous", _)) => Ok(()),
            Some(("dynamic", _)) => {
                node.walk(&mut |part| {
                    if let Some(("/", [name, Node { kind: Kind::Number(arity), .. }])) =
                        part.as_compound()
                        && let Some(((name, []), arity @ 0..1024)) =
                            name.as_compound().zip(arity.to_integer())
                    {
                        let name = self.program.symbols.name(name);
                        self.defined[self.program.predicate(name, arity as usize)] = true;
                    }
                });
                Ok(())
            }
            directive => {
                let what = format!("the directive `{}`", directive.map_or("[…]", |(name, _)| name));
                Err(unsupported(node.span, &what).hint(
                    "name further files on the command line, and state evidence with `evidence/2`",
                ))
            }
        }
    }
}
