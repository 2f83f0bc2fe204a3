//! A ProbLog program with the same probabilities.
//!
//! Each scenario of a selection is an annotated disjunction. Whatever removes a world, or some of
//! its weight, derives one atom, and the evidence says that this atom is false.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use worldsum_ir::analysis::{Dependency, Variables, each_dependency, global_variables};
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, GroundRule};
use worldsum_ir::{Atom, Fraction, Head, Literal, Predicate, Rule, Sign, Span, cycles};

use super::notation::{applied, both, clause, probability};
use super::scenarios::{RandomTerm, Scenario, Splitter, TermKey, term_of};
use super::writer::{Writer, Written, inexpressible};

/// ProbLog tests a range by counting through it, so a rule with a longer one is instantiated.
const LONGEST_RANGE: u32 = 1000;

struct Problog<'w, 'a> {
    writer: &'w mut Writer<'a>,
    impossible: String,
    removes_worlds: bool,
    /// The predicates that are called, and those that have a clause.
    called: SecondaryMap<Predicate, bool>,
    defined: SecondaryMap<Predicate, bool>,
}

/// Returns whether some scenario breaks a condition of P-log.
pub fn write(writer: &mut Writer<'_>) -> Written<bool> {
    let (program, impossible) = (writer.program, writer.names.helpers.fresh("impossible"));
    if let Some(rule) = program.rules.values().find(|rule| matches!(rule.head, Head::Restore(_))) {
        return Err(inexpressible(
            rule.span,
            "a consistency-restoring rule",
            "ProbLog",
            "there, no rule depends on whether the others have a model",
        ));
    }
    let terms = random_terms(writer);
    let scenarios = split(writer, &terms)?;
    check_cycles(writer, &terms, &scenarios)?;
    let (called, defined) = Default::default();
    let mut problog = Problog { writer, impossible, removes_worlds: false, called, defined };
    for (term, scenarios) in terms.iter().zip(&scenarios) {
        problog.random_term(term, scenarios)?;
    }
    let tangled = tangled(problog.writer);
    for (id, rule) in &program.rules {
        if rule.head.subject().is_none_or(|atom| !tangled[atom.predicate.index()])
            && problog.can_lift(rule)
        {
            problog.lift(rule)?;
        } else {
            problog
                .writer
                .instantiate(id)
                .into_iter()
                .try_for_each(|instance| problog.instance(instance, rule.span))?;
        }
    }
    for (span, fact) in problog.writer.facts() {
        let head = problog.head(&fact);
        problog.writer.state(span, clause(&head, ""))?;
    }
    problog.close();
    Ok(scenarios.iter().flatten().any(|scenario| scenario.faulty))
}

fn random_terms<'a>(writer: &Writer<'a>) -> Vec<RandomTerm<'a>> {
    let (mut terms, mut places) = (Vec::new(), FxHashMap::default());
    for rule in writer.ground.rules() {
        let atom = match rule.head {
            GroundHead::Select([first, ..]) => first.atom,
            GroundHead::Weight { atom, .. } | GroundHead::Force(atom) => atom,
            _ => continue,
        };
        let place = *places.entry(term_of(writer.ground, atom)).or_insert(terms.len());
        terms.resize_with(places.len(), RandomTerm::default);
        match rule.head {
            GroundHead::Select(outcomes) => terms[place].selections.push((outcomes, rule)),
            _ => terms[place].others.push(rule),
        }
    }
    terms
}

fn span_of(writer: &Writer<'_>, term: &RandomTerm<'_>) -> Span {
    let rule = term.selections.first().map_or_else(|| term.others[0], |selection| selection.1);
    writer.program.rules[rule.origin].span
}

fn split(writer: &Writer<'_>, terms: &[RandomTerm<'_>]) -> Written<Vec<Vec<Scenario>>> {
    let (ground, mut total) = (writer.ground, FxHashMap::<TermKey<'_>, usize>::default());
    let always = terms.iter().filter(|term| term.gate().is_some_and(<[_]>::is_empty));
    total.extend(always.map(|term| (term_of(ground, term.selections[0].0[0].atom), 0)));
    for atom in
        (0..ground.atom_count()).map(GroundAtom::new).filter(|&atom| ground.is_possible(atom))
    {
        let term = total.entry(term_of(ground, atom)).and_modify(|values| *values += 1);
        if writer.program.predicates[ground.predicate(atom)].total {
            term.or_insert(1);
        }
    }
    let splitter = Splitter { writer, total: &total };
    terms.iter().map(|term| splitter.scenarios(term, span_of(writer, term))).collect()
}

/// What it would mean for an edge to be in a cycle, and where the edge comes from.
type Fault = (&'static str, Span);

/// ProbLog has no negation in a cycle, and a distribution cannot depend on its own outcome.
fn check_cycles(
    writer: &Writer<'_>,
    terms: &[RandomTerm<'_>],
    scenarios: &[Vec<Scenario>],
) -> Written {
    const NEGATION: &str = "negation in a cycle";
    let atoms = writer.ground.atom_count();
    let mut edges: Vec<(usize, usize, Option<Fault>)> = Vec::new();
    let add_body = |edges: &mut Vec<_>, from: usize, rule: GroundRule<'_>| {
        let fault = (NEGATION, writer.program.rules[rule.origin].span);
        edges.extend(rule.body.iter().map(|literal| {
            (from, literal.atom().index(), (literal.sign() != Sign::Positive).then_some(fault))
        }));
    };
    for rule in writer.ground.rules() {
        if let GroundHead::Atom(head) = rule.head {
            add_body(&mut edges, head.index(), rule);
        }
    }
    for (node, (term, scenarios)) in (atoms..).zip(terms.iter().zip(scenarios)) {
        for &(outcomes, rule) in &term.selections {
            edges.extend(outcomes.iter().map(|outcome| (outcome.atom.index(), node, None)));
            add_body(&mut edges, node, rule);
        }
        for scenario in scenarios {
            let fault = (
                "a distribution that depends on its own outcome",
                scenario.span.unwrap_or(span_of(writer, term)),
            );
            edges.extend(
                scenario.path.iter().map(|literal| (node, literal.atom().index(), Some(fault))),
            );
        }
    }
    let component =
        cycles::components(atoms + terms.len(), edges.iter().map(|&(from, to, _)| (from, to)));
    match edges
        .into_iter()
        .find_map(|(from, to, fault)| fault.filter(|_| component[from] == component[to]))
    {
        Some((what, span)) => Err(inexpressible(
            span,
            what,
            "ProbLog",
            "there, each choice of outcomes must lead to exactly one world",
        )),
        None => Ok(()),
    }
}

/// For each predicate, whether it is in a cycle of predicates with a negation or a selection.
/// ProbLog would take a call with variables there for a negative cycle, even if no instance is one.
fn tangled(writer: &Writer<'_>) -> Vec<bool> {
    let mut edges = Vec::new();
    for (rule, head) in
        writer.program.rules.values().filter_map(|rule| Some((rule, rule.head.subject()?)))
    {
        each_dependency(rule, |atom, kind| {
            let plain = kind == Dependency::Positive && matches!(rule.head, Head::Atom(_));
            edges.push((head.predicate.index(), atom.predicate.index(), plain));
        });
    }
    let component = cycles::components(
        writer.program.predicates.len(),
        edges.iter().map(|&(from, to, _)| (from, to)),
    );
    let mut spoilt = vec![false; component.len()];
    for (from, to, plain) in edges {
        spoilt[component[from] as usize] |= !plain && component[from] == component[to];
    }
    component.iter().map(|&number| spoilt[number as usize]).collect()
}

impl Problog<'_, '_> {
    fn head(&mut self, atom: &Atom) -> String {
        self.defined[atom.predicate] = true;
        self.writer.atom(atom)
    }

    fn body<'l>(&mut self, literals: impl IntoIterator<Item = &'l Literal> + Clone) -> String {
        for literal in literals.clone() {
            if let Literal::Atom(_, atom) = literal {
                self.called[atom.predicate] = true;
            }
        }
        self.writer.body(literals)
    }

    fn ground_body(&mut self, body: &[GroundLiteral]) -> String {
        self.body(&self.writer.literals_of(body))
    }

    fn forbid(&mut self, span: Span, body: &str) -> Written {
        self.disjunction(span, Vec::new(), body)
    }

    /// States an annotated disjunction in which the weight that is left removes the world.
    fn disjunction(
        &mut self,
        span: Span,
        mut heads: Vec<(String, Fraction)>,
        body: &str,
    ) -> Written {
        let rest = &Fraction::ONE - &heads.iter().map(|(_, weight)| weight).sum();
        if !rest.is_zero() {
            self.removes_worlds = true;
            heads.push((self.impossible.clone(), rest));
        }
        let annotated = |(head, weight): &(String, Fraction)| match heads.len() {
            1 => head.clone(),
            _ => format!("{}::{head}", probability(weight)),
        };
        let head = heads.iter().map(annotated).collect::<Vec<_>>().join("; ");
        self.writer.state(span, clause(&head, body))
    }

    /// Prolog reads a body from the left, so tests go last, and all they read must be bound by then.
    fn can_lift(&self, rule: &Rule) -> bool {
        let mut bound = Variables::none_of(rule);
        for literal in &rule.body {
            match literal {
                Literal::Range(range) => {
                    let ends = [&range.low, &range.high]
                        .map(|end| end.as_symbol().and_then(|end| end.as_small()));
                    if !matches!(ends, [Some(low), Some(high)] if low.abs_diff(high) <= LONGEST_RANGE)
                    {
                        return false;
                    }
                    bound.solve(&range.term);
                }
                Literal::Atom(Sign::Positive, atom) => {
                    atom.arguments.iter().for_each(|term| bound.solve(term))
                }
                _ => {}
            }
        }
        matches!(rule.head, Head::Atom(_) | Head::Constraint(_))
            && !rule.variables.is_empty()
            && global_variables(rule).iter().all(|variable| bound.contains(variable))
            && self.writer.can_lift(rule)
    }

    fn lift(&mut self, rule: &Rule) -> Written {
        self.writer.lift(rule);
        let mut literals: Vec<&Literal> = rule.body.iter().collect();
        literals.sort_by_key(|literal| match literal {
            Literal::Atom(Sign::Positive, _) => 0,
            Literal::Range(_) => 1,
            Literal::Atom(..) => 3,
            _ => 2,
        });
        if self.writer.within.is_none()
            && literals.iter().any(|literal| matches!(literal, Literal::Range(_)))
        {
            let within = self.writer.names.helpers.fresh("within");
            self.writer
                .opening
                .push(format!("{within}(Low, High, X) :- between(Low, High, N), X = N."));
            self.writer.within = Some(within);
        }
        let body = self.body(literals);
        match &rule.head {
            Head::Atom(atom) => {
                let head = self.head(atom);
                self.writer.state(rule.span, clause(&head, &body))
            }
            _ => self.forbid(rule.span, &body),
        }
    }

    fn instance(&mut self, instance: GroundRule<'_>, span: Span) -> Written {
        match (instance.head, instance.body) {
            (GroundHead::Atom(atom), body) => {
                let (head, body) = (self.head(&self.writer.atom_of(atom)), self.ground_body(body));
                self.writer.state(span, clause(&head, &body))
            }
            (GroundHead::Constraint(_), [only]) => {
                let atom = self.ground_body(&[GroundLiteral::new(Sign::Positive, only.atom())]);
                self.writer.state(span, format!("evidence({atom}, {}).", only.sign() == Sign::Not))
            }
            (GroundHead::Constraint(_) | GroundHead::Select([]), body) => {
                let body = self.ground_body(body);
                self.forbid(span, &body)
            }
            _ => Ok(()),
        }
    }

    /// An atom that holds where some selection of a term is made.
    fn selected(&mut self, term: &RandomTerm<'_>) -> Written<String> {
        let atom = self.writer.atom_of(term.selections[0].0[0].atom);
        let name = self.writer.names.helpers.fresh(&format!(
            "selected_{}",
            self.writer.attribute_term(&atom).trim_end_matches(')')
        ));
        for (_, rule) in &term.selections {
            let body = self.ground_body(rule.body);
            self.writer.state(self.writer.program.rules[rule.origin].span, clause(&name, &body))?;
        }
        Ok(name)
    }

    /// Where weights add up to more than 1, every world loses the same share of its weight.
    fn random_term(&mut self, term: &RandomTerm<'_>, scenarios: &[Scenario]) -> Written {
        let span = span_of(self.writer, term);
        let totals = scenarios
            .iter()
            .map(|scenario| scenario.weights.iter().map(|(_, weight)| weight).sum());
        let scale = Fraction::ONE
            .checked_div(&totals.fold(Fraction::ONE, Fraction::max))
            .unwrap_or(Fraction::ONE);
        let actions: Vec<_> =
            term.others.iter().filter(|rule| matches!(rule.head, GroundHead::Force(_))).collect();
        let always = term.gate().is_some_and(<[_]>::is_empty);
        let needs_atom = term.gate().is_none() && term.is_uniform()
            || !always && (scale != Fraction::ONE || !actions.is_empty());
        let selected =
            (needs_atom && !term.selections.is_empty()).then(|| self.selected(term)).transpose()?;
        let unselected =
            selected.as_ref().map(|selected| format!("\\+{selected}")).unwrap_or_default();
        for action in actions.into_iter().filter(|_| !always) {
            let body = both(&self.ground_body(action.body), &unselected);
            self.forbid(self.writer.program.rules[action.origin].span, &body)?;
        }
        if scale != Fraction::ONE && !always {
            let head = format!("{}::{}", probability(&(&Fraction::ONE - &scale)), self.impossible);
            self.removes_worlds = true;
            self.writer.state(span, clause(&head, &unselected))?;
        }
        let gate = match term.gate() {
            Some(body) => self.ground_body(body),
            None => selected.filter(|_| term.is_uniform()).unwrap_or_default(),
        };
        for scenario in scenarios {
            let heads = scenario
                .weights
                .iter()
                .map(|(atom, weight)| (self.head(&self.writer.atom_of(*atom)), weight * &scale))
                .collect();
            let body = both(&gate, &self.ground_body(&scenario.path));
            self.disjunction(scenario.span.unwrap_or(span), heads, &body)?;
        }
        Ok(())
    }

    /// The functional predicates to which rules or facts may give a second value.
    fn contested(&self) -> Vec<Predicate> {
        let (program, ground) = (self.writer.program, self.writer.ground);
        let mut derived: SecondaryMap<GroundAtom, bool> = SecondaryMap::new();
        for rule in ground.rules() {
            if let GroundHead::Atom(head) = rule.head {
                derived[head] = true;
            }
        }
        let is_contested = |&predicate: &Predicate| {
            let mut terms = FxHashMap::default();
            ground.atoms_of(predicate).any(|atom| {
                let ruled = derived[atom] || ground.is_fact(atom);
                terms.insert(term_of(ground, atom), ruled).is_some_and(|earlier| earlier || ruled)
            })
        };
        let partial = program.predicates.iter().filter(|(_, data)| data.functional && !data.total);
        partial.map(|(predicate, _)| predicate).filter(is_contested).collect()
    }

    fn close(&mut self) {
        let program = self.writer.program;
        let general = |writer: &Writer<'_>, predicate: Predicate, last: &str| {
            let places = (1..program.predicates[predicate].arity).map(|place| format!("X{place}"));
            applied(
                &writer.names.predicates[predicate],
                &places.chain([last.into()]).collect::<Vec<_>>(),
            )
        };
        let mut axioms = Vec::new();
        for predicate in self.contested() {
            let [one, other] = ["V", "W"].map(|value| general(self.writer, predicate, value));
            axioms.push(format!("{} :- {one}, {other}, V \\= W.", self.impossible));
            self.called[predicate] = true;
        }
        if self.removes_worlds || !axioms.is_empty() {
            axioms.insert(
                0,
                "% What is impossible, such as two values for one term, does not happen.".into(),
            );
            axioms.push(format!("evidence({}, false).", self.impossible));
        }
        self.writer.closing.push(axioms.join("\n"));
        let mut asked = rustc_hash::FxHashSet::default();
        for (query, number) in program.queries.iter().zip(1..) {
            let goal = self.body(&query.goal);
            let text = if matches!(query.goal[..], [Literal::Atom(Sign::Positive, _)])
                && asked.insert(goal.clone())
            {
                format!("query({goal}).")
            } else {
                let name = self.writer.names.helpers.fresh(&format!("query_{number}"));
                format!("{}\nquery({name}).", clause(&name, &goal))
            };
            self.writer.ask(query, &text);
        }
        let lacking = program
            .predicates
            .iter()
            .filter(|&(predicate, _)| self.called[predicate] && !self.defined[predicate]);
        let never = lacking.map(|(predicate, data)| {
            clause(
                &applied(&self.writer.names.predicates[predicate], &vec!["_".into(); data.arity]),
                "fail",
            )
        });
        let never = never.collect::<Vec<_>>().join("\n");
        self.writer.opening.push(never);
    }
}
