//! Queries and evidence, from the files and from the command line.

use worldsum_ir::{
    Atom, Conditional, Head, Literal, Purpose, Query, Relation, Rule, RunTimeInput, Sign, Span,
    Symbol, Term,
};

use super::goals::{Bodies, variables_of};
use super::reader::{Read, Reader, malformed};
use super::tree::Node;

impl Reader<'_> {
    /// An atom, perhaps under `\+`.
    fn signed_atom(&mut self, node: &Node<'_>) -> Read<(Sign, Atom)> {
        match node.as_compound() {
            Some(("\\+" | "not", [inner])) => Ok((Sign::Not, self.called_atom(inner)?)),
            _ => Ok((Sign::Positive, self.called_atom(node)?)),
        }
    }

    fn text(&self, span: Span) -> String {
        self.sources.snippet(span).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// `query(goal) :- body.` With variables or a body, grounding finds its instances.
    pub fn query(&mut self, goal: &Node<'_>, body: Option<&Node<'_>>, span: Span) -> Read {
        let (sign, atom) = self.signed_atom(goal)?;
        let literal = Literal::Atom(sign, atom.clone());
        let (text, variables) = (self.text(goal.span), self.variables.clone());
        if variables.is_empty() && body.is_none() {
            self.program.queries.push(Query::new(text, vec![literal], span));
            return Ok(());
        }
        let asked: Vec<_> = variables.keys().collect();
        let mut bodies = body.map_or(Ok(vec![Vec::new()]), |body| self.goal(body))?;
        for body in &mut bodies {
            let bound = variables_of(std::slice::from_ref(body));
            if asked.iter().any(|variable| !bound.contains(variable)) {
                body.push(Literal::positive(atom.clone()));
            }
        }
        let instance = self.hidden("asked", &asked, span);
        self.define(instance.clone(), bodies, span);
        let each = Conditional { literal, condition: vec![Literal::positive(instance)] };
        self.program.queries.push(Query {
            variables,
            ..Query::new(text, vec![Literal::Conditional(Box::new(each))], span)
        });
        Ok(())
    }

    /// `-q` takes any goal.
    pub fn query_flag(&mut self, goal: &Node<'_>) -> Read {
        self.begin_clause();
        if let Some((name, _)) = goal.as_compound().filter(|&(name, _)| name != "not")
            && name.starts_with(|first: char| first.is_alphabetic() || first == '\'')
        {
            return self.query(goal, None, goal.span);
        }
        let holds = self.ground_goal(goal)?;
        self.program.queries.push(Query::new(
            self.text(goal.span),
            vec![Literal::positive(holds)],
            goal.span,
        ));
        Ok(())
    }

    /// An atom that holds where the goal has a solution.
    fn ground_goal(&mut self, goal: &Node<'_>) -> Read<Atom> {
        let bodies = self.goal(goal)?;
        let holds = self.hidden("goal", &[], goal.span);
        self.define(holds.clone(), bodies, goal.span);
        Ok(holds)
    }

    pub fn given(&mut self, goal: &Node<'_>) -> Read {
        self.begin_clause();
        let violation = Literal::negative(self.ground_goal(goal)?);
        self.program.rules.push(Rule::ground(
            Head::Constraint(Purpose::Given),
            vec![violation],
            goal.span,
        ));
        Ok(())
    }

    /// `evidence(goal, truth) :- body.` A body becomes the first literal of the constraint.
    pub fn evidence(
        &mut self,
        goal: &Node<'_>,
        truth: Option<&Node<'_>>,
        body: Option<&Node<'_>>,
        span: Span,
    ) -> Read {
        let (sign, atom) = self.signed_atom(goal)?;
        let stated = truth.map_or(Ok(Symbol::TRUE.into()), |truth| self.term(truth))?;
        let unobserved = Term::from(self.program.symbols.constant("none"));
        if !matches!(stated, Term::Variable(_) | Term::Symbol(Symbol::TRUE | Symbol::FALSE))
            && stated != unobserved
        {
            return Err(malformed(
                truth.map_or(span, |truth| truth.span),
                "evidence is `true` or `false`",
                "write `evidence(a, true).`",
            ));
        }
        let variables = self.variables.clone();
        let bodies: Option<Bodies> = match body {
            Some(body) => Some(self.goal(body)?),
            None if variables.is_empty() => None,
            None => {
                return Err(malformed(
                    goal.span,
                    "evidence must have no variables",
                    "give them values in a body: `evidence(p(X), true) :- q(X).`",
                ));
            }
        };
        let instance = bodies.map(|bodies| {
            let instance = self.hidden("observed", &variables.keys().collect::<Vec<_>>(), span);
            self.define(instance.clone(), bodies, span);
            Literal::positive(instance)
        });
        for value in [Symbol::TRUE, Symbol::FALSE]
            .into_iter()
            .filter(|&value| stated.as_symbol().is_none_or(|known| known == value))
        {
            let holds = (value == Symbol::TRUE) == (sign == Sign::Positive);
            let mut body: Vec<Literal> = instance.iter().cloned().collect();
            if stated.as_symbol().is_none() {
                body.push(Literal::Compare(stated.clone(), Relation::Equal, value.into()));
            }
            body.push(Literal::Atom(if holds { Sign::Not } else { Sign::Positive }, atom.clone()));
            self.program.rules.push(Rule {
                head: Head::Constraint(Purpose::Observation),
                body,
                variables: variables.clone(),
                span,
            });
        }
        Ok(())
    }

    /// `--input`: a ground atom, which may be seen to be `true` or `false`.
    pub fn run_time_input(&mut self, node: &Node<'_>) -> Read {
        self.begin_clause();
        let atom = self.called_atom(node)?;
        if !self.variables.is_empty() {
            return Err(malformed(
                node.span,
                "an input must have no variables",
                "name each atom as an input of its own",
            ));
        }
        let opposite = self.hidden("absent", &[], node.span);
        self.define(opposite.clone(), vec![vec![Literal::negative(atom.clone())]], node.span);
        let name = self.text(node.span).replace(", ", ",");
        if self.program.inputs.iter().all(|input| input.name != name) {
            self.program.inputs.push(RunTimeInput {
                name,
                values: vec![("true".into(), atom), ("false".into(), opposite)],
            });
        }
        Ok(())
    }
}
