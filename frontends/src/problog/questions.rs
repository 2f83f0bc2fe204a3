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
        self.input.sources.snippet(span).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// `query(goal) :- body.` With variables or a body, grounding finds its instances.
    pub fn query(&mut self, goal: &Node<'_>, body: Option<&Node<'_>>, span: Span) -> Read {
        let (sign, atom) = self.signed_atom(goal)?;
        let literal = Literal::Atom(sign, atom.clone());
        let (text, variables) = (self.text(goal.span), self.scope.variables.clone());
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
        self.define(&instance, bodies, span);
        let each = Conditional { literal, condition: vec![Literal::positive(instance)] };
        self.program.queries.push(Query {
            variables,
            ..Query::new(text, vec![Literal::Conditional(Box::new(each))], span)
        });
        Ok(())
    }

    /// `-q` takes any goal.
    pub fn query_flag(&mut self, goal: &Node<'_>) -> Read {
        if let Some((name, _)) = goal.as_compound().filter(|&(name, _)| name != "not")
            && name.starts_with(|first: char| first.is_alphabetic() || "':".contains(first))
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
        self.define(&holds, bodies, goal.span);
        Ok(holds)
    }

    pub fn given(&mut self, goal: &Node<'_>) -> Read {
        let violation = Literal::negative(self.ground_goal(goal)?);
        self.program.rules.push(Rule::ground(
            Head::Constraint(Purpose::Given),
            vec![violation],
            goal.span,
        ));
        Ok(())
    }

    /// `evidence(goal, truth) :- body.` A body becomes the first literal of the constraint. A goal
    /// that is left with variables stands for each of its answers.
    pub fn evidence(
        &mut self,
        goal: &Node<'_>,
        truth: Option<&Node<'_>>,
        body: Option<&Node<'_>>,
        span: Span,
    ) -> Read {
        let (sign, atom) = self.signed_atom(goal)?;
        let stated = match truth.map(|truth| (truth, truth.as_compound())) {
            None => Symbol::TRUE.into(),
            Some((_, Some((name, [])))) => self.program.symbols.constant(name).into(),
            Some((truth, _)) => self.term(truth)?,
        };
        let unobserved = Term::from(self.program.symbols.constant("none"));
        let unstated = || {
            let span = truth.map_or(span, |truth| truth.span);
            malformed(span, "evidence is `true` or `false`", "write `evidence(a, true).`")
        };
        if !matches!(stated, Term::Variable(_) | Term::Symbol(Symbol::TRUE | Symbol::FALSE))
            && stated != unobserved
        {
            return Err(unstated());
        }
        let variables = self.scope.variables.clone();
        let bodies: Option<Bodies> = body.map(|body| self.goal(body)).transpose()?;
        for value in [Symbol::TRUE, Symbol::FALSE]
            .into_iter()
            .filter(|&value| stated.as_symbol().is_none_or(|known| known == value))
        {
            let mut body = Vec::new();
            match (bodies.clone(), stated.as_symbol()) {
                (None, Some(_)) => {}
                (None, None) => return Err(unstated()),
                (Some(mut bodies), known) => {
                    let test = known
                        .is_none()
                        .then(|| Literal::Compare(stated.clone(), Relation::Equal, value.into()));
                    bodies.iter_mut().for_each(|body| body.extend(test.clone()));
                    let instance =
                        self.hidden("observed", &variables.keys().collect::<Vec<_>>(), span);
                    self.define(&instance, bodies, span);
                    body.push(Literal::positive(instance));
                }
            }
            let holds = (value == Symbol::TRUE) == (sign == Sign::Positive);
            body.push(Literal::Atom(if holds { Sign::Not } else { Sign::Positive }, atom.clone()));
            let (head, variables) = (Head::Constraint(Purpose::Observation), variables.clone());
            self.program.rules.push(Rule { head, body, variables, span });
        }
        Ok(())
    }

    /// `--input`: a ground atom, which may be seen to be `true` or `false`.
    pub fn run_time_input(&mut self, node: &Node<'_>) -> Read {
        let atom = self.called_atom(node)?;
        if !self.scope.variables.is_empty() {
            return Err(malformed(
                node.span,
                "an input must have no variables",
                "name each atom as an input of its own",
            ));
        }
        let opposite = self.hidden("absent", &[], node.span);
        self.define(&opposite, vec![vec![Literal::negative(atom.clone())]], node.span);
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
