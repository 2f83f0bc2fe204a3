//! A theory of actions in the situation calculus (Denecker, sections 6.3 and 6.7): as an incomplete
//! program over all situations, or for clingo over those that the theory mentions.
//!
//! Fluents and actions stand only as arguments in places of their own, so a user's `result` or `s0`
//! is never taken for the translation's.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use rustc_hash::FxHashSet;
use worldsum_ir::open::{ActionTheory, Effect, FluentLiteral, Formula, Situation, notation};
use worldsum_ir::{Program, Sources, Symbol};

use super::page::Page;
use super::spelling::Spelling;

/// The actions in one written term. Longer histories are built up in stages, to stay readable
/// within the limit on nesting.
const LONGEST_TERM: usize = 400;

/// Writes the terms of a theory in the spelling of one target.
pub struct Calculus<'a> {
    pub theory: &'a ActionTheory,
    pub page: Page<'a>,
    program: &'a Program,
    /// For clingo.
    spelling: Option<Spelling<'a>>,
}

impl<'a> Calculus<'a> {
    pub fn for_clingo(
        program: &'a Program,
        theory: &'a ActionTheory,
        sources: &'a Sources,
    ) -> Self {
        Self {
            theory,
            page: Page::new(sources),
            program,
            spelling: Some(Spelling::new(&program.symbols)),
        }
    }

    pub fn finish(self) -> String {
        match self.spelling {
            Some(spelling) => spelling.finish(self.page),
            None => self.page.finish(),
        }
    }

    pub fn term(&mut self, term: Symbol) -> String {
        match &mut self.spelling {
            Some(spelling) => spelling.clingo_term(term),
            None => notation::symbol(&self.program.symbols, term),
        }
    }

    /// The term for the actions, the last one first, performed in the situation `start`.
    fn after(&mut self, actions: &[Symbol], start: &str) -> String {
        let opening: String =
            actions.iter().map(|&action| format!("result({}, ", self.term(action))).collect();
        format!("{opening}{start}{}", ")".repeat(actions.len()))
    }

    pub fn situation(&mut self, situation: Situation) -> String {
        self.after(&self.theory.history(situation).collect::<Vec<_>>(), "s0")
    }

    /// `negation` is how the target writes it.
    pub fn holds(&mut self, literal: FluentLiteral, situation: &str, negation: &str) -> String {
        let sign = if literal.value { "" } else { negation };
        format!("{sign}holds({}, {situation})", self.term(literal.fluent))
    }

    /// The situations of the observations and the queries.
    fn mentioned(&self) -> BTreeSet<Situation> {
        let mut situations: BTreeSet<_> =
            self.theory.observations.iter().map(|o| o.situation).collect();
        for question in &self.program.open.questions {
            question
                .formula
                .each_part(&mut |part| situations.extend(part.as_holds().map(|(_, s)| s)));
        }
        situations
    }

    /// Defines `situation/1` by the mentioned situations and all that lead to them.
    pub fn write_situations(&mut self) {
        self.page.heading(
            "The situations that the domain and its queries mention, and those before them.",
        );
        let mut situations = self.mentioned();
        situations.insert(Situation::INITIAL);
        for situation in situations {
            let term = self.situation(situation);
            self.page.line(&format!("situation({term})."));
        }
        self.page.line("situation(S) :- situation(result(A, S)).");
    }

    /// Defines `query(N)` for the Nth query. `negation` is how the target says that a fluent is false.
    pub fn write_queries(&mut self, negation: &str) {
        let (program, mut parts) = (self.program, 0);
        let fluents: FxHashSet<_> = self.theory.fluents.iter().copied().collect();
        for (question, number) in program.open.questions.iter().zip(1..) {
            self.page.source(question.span);
            if strays(&question.formula, &fluents) {
                self.page.comment("A fluent that only queries mention is never true here.");
            }
            let mut pending =
                VecDeque::from([(format!("query({number})"), &question.formula, true)]);
            while let Some((head, formula, value)) = pending.pop_front() {
                for alternative in operands(formula, value, false) {
                    let conjuncts = operands(alternative.0, alternative.1, true).into_iter();
                    let body = conjuncts.map(|(part, value)| {
                        let Some((fluent, situation)) = part.as_holds() else {
                            parts += 1;
                            pending.push_back((format!("part({parts})"), part, value));
                            return format!("part({parts})");
                        };
                        let situation = self.situation(situation);
                        self.holds(FluentLiteral { fluent, value }, &situation, negation)
                    });
                    let body: Vec<_> = body.collect();
                    self.page.clause(&head, &body);
                }
            }
        }
        if !program.open.questions.is_empty() {
            self.page.gap();
            self.page.line("#show query/1.");
        }
    }

    /// The clauses (6.3) and (6.4) for each effect. clingo needs to be told the situations.
    fn write_effects(&mut self) {
        for effect in &self.theory.effects {
            let Effect { outcome, needs_luck, span, .. } = *effect;
            let (action, fluent) = (self.term(effect.action), self.term(outcome.fluent));
            let guard = self.spelling.is_some().then(|| format!("situation(result({action}, S))"));
            let conditions =
                effect.conditions.iter().map(|&literal| self.holds(literal, "S", "not "));
            let luck = needs_luck.then(|| format!("good_luck({action}, S)"));
            let body: Vec<_> = guard.into_iter().chain(conditions).chain(luck).collect();
            self.page.source(span);
            if outcome.value {
                let is_bound =
                    self.spelling.is_some() || effect.conditions.iter().any(|it| it.value);
                let source = (!is_bound).then(|| "situation(S)".to_owned());
                let body: Vec<_> = source.into_iter().chain(body.iter().cloned()).collect();
                self.page.clause(&format!("holds({fluent}, result({action}, S))"), &body);
            }
            self.page.clause(&format!("noninertial({fluent}, {action}, S)"), &body);
        }
    }

    /// Defines `situation/1` and `action/1`. They hold of every sequence and every action, and give
    /// the variables of a search for plans their values.
    fn write_actions(&mut self) {
        self.page
            .heading("Anything is an action. A search for plans tries those that have effects.");
        let mut seen = FxHashSet::default();
        let actions = self.theory.effects.iter().map(|effect| effect.action);
        let actions = actions.filter(|&action| seen.insert(action));
        let facts: Vec<_> = actions.map(|it| format!("action({}).", self.term(it))).collect();
        let mut facts = facts.iter().map(String::as_str).chain(["action(A)."]);
        self.page.fill(facts.next().unwrap_or_default(), "", facts);
        self.page.line("situation(s0).");
        self.page.line("situation(result(A, S)) :- situation(S), action(A).");
    }

    /// Defines `stage(N, S)` for every [`LONGEST_TERM`] actions of the longer histories. Gives the
    /// last stage before each such situation, with the number of actions since.
    fn write_stages(&mut self) -> BTreeMap<Situation, (Situation, usize)> {
        let mut last_stage = BTreeMap::from([(Situation::INITIAL, (Situation::INITIAL, 0))]);
        let mut stages = BTreeSet::new();
        for situation in self.theory.situations() {
            let Some((earlier, _)) = self.theory.step(situation) else { continue };
            let (stage, since) = last_stage[&earlier];
            stages.extend((since == LONGEST_TERM).then_some(earlier));
            last_stage.insert(
                situation,
                if since == LONGEST_TERM { (earlier, 1) } else { (stage, since + 1) },
            );
        }
        if !stages.is_empty() {
            self.page.heading("Long histories, in stages.");
        }
        for stage in stages {
            let (term, guard) = self.staged(stage, last_stage[&stage]);
            self.page.clause(&format!("stage({}, {term})", stage.as_u32()), guard.as_slice());
        }
        last_stage
    }

    /// The term for a situation, and the atom that binds its variable `S` if it has that.
    fn staged(
        &mut self,
        situation: Situation,
        (stage, since): (Situation, usize),
    ) -> (String, Option<String>) {
        let actions: Vec<_> = self.theory.history(situation).take(since).collect();
        let guard = (stage != Situation::INITIAL).then(|| format!("stage({}, S)", stage.as_u32()));
        (self.after(&actions, if guard.is_some() { "S" } else { "s0" }), guard)
    }

    fn formula(
        &mut self,
        formula: &Formula,
        stages: &BTreeMap<Situation, (Situation, usize)>,
    ) -> String {
        if let Some((fluent, situation)) = formula.as_holds() {
            return self.statement(fluent, situation, stages);
        }
        let mut operand = |part: &Formula| match part {
            Formula::And(_) | Formula::Or(_) => format!("({})", self.formula(part, stages)),
            _ => self.formula(part, stages),
        };
        let operands: Vec<_> = formula.parts().iter().map(&mut operand).collect();
        match formula {
            Formula::And(_) => operands.join(" & "),
            Formula::Or(_) => operands.join(" | "),
            _ => format!("not {}", operands.concat()),
        }
    }

    /// The formula which says that the fluent holds in the situation.
    fn statement(
        &mut self,
        fluent: Symbol,
        situation: Situation,
        stages: &BTreeMap<Situation, (Situation, usize)>,
    ) -> String {
        let (term, guard) = self.staged(situation, stages[&situation]);
        let atom = self.holds(FluentLiteral { fluent, value: true }, &term, "");
        guard.map_or_else(|| atom.clone(), |guard| format!("(exists S: {guard} & {atom})"))
    }
}

/// Whether a query mentions a fluent that is none of these.
pub fn strays(query: &Formula, fluents: &FxHashSet<Symbol>) -> bool {
    let mut found = false;
    query.each_part(&mut |part| {
        found |= part.as_holds().is_some_and(|(fluent, _)| !fluents.contains(&fluent));
    });
    found
}

/// The parts, each with a value, all of which or one of which give the formula its `value`.
fn operands(formula: &Formula, value: bool, all: bool) -> Vec<(&Formula, bool)> {
    let parts = match formula {
        Formula::Not(part) => return operands(part, !value, all),
        Formula::And(parts) if value == all => parts,
        Formula::Or(parts) if value != all => parts,
        _ => return vec![(formula, value)],
    };
    parts.iter().flat_map(|part| operands(part, value, all)).collect()
}

/// The incomplete situation calculus, with the theory's queries.
pub fn incomplete_calculus(program: &Program, theory: &ActionTheory, sources: &Sources) -> String {
    let mut calculus = Calculus { theory, page: Page::new(sources), program, spelling: None };
    let page = &mut calculus.page;
    page.comment("A domain of the action language A, in the incomplete situation calculus.");
    page.line("#undefined initially/1.");
    if theory.effects.iter().any(|effect| effect.needs_luck) {
        page.line("#undefined good_luck/2.");
    }
    calculus.write_actions();
    let page = &mut calculus.page;
    page.heading("The initial situation, and the law of inertia.");
    page.line("holds(F, s0) :- initially(F).");
    page.line("holds(F, result(A, S)) :- holds(F, S), action(A), not noninertial(F, A, S).");
    if theory.effects.is_empty() {
        page.line("noninertial(F, A, S) :- F != F.");
    }
    calculus.write_effects();
    let stages = calculus.write_stages();
    for observation in &theory.observations {
        let statement =
            calculus.statement(observation.literal.fluent, observation.situation, &stages);
        let sign = if observation.literal.value { "" } else { "not " };
        calculus.page.source(observation.span);
        calculus.page.line(&format!("#axiom {sign}{statement}."));
    }
    for question in &program.open.questions {
        let formula = calculus.formula(&question.formula, &stages);
        calculus.page.source(question.span);
        calculus.page.line(&format!("? {formula}."));
    }
    calculus.finish()
}

/// A program for clingo with one stable model for each initial state and luck that fit.
pub fn stable_calculus(program: &Program, theory: &ActionTheory, sources: &Sources) -> String {
    let mut calculus = Calculus::for_clingo(program, theory, sources);
    calculus
        .page
        .comment("A domain of the action language A, with a stable model for each of its models.");
    calculus.page.line("#defined initially/1. #defined good_luck/2. #defined noninertial/3.");
    calculus.page.line("#show initially/1. #show good_luck/2. #show holds/2.");
    calculus.write_situations();
    calculus.page.heading("What is not known.");
    for &fluent in &theory.fluents {
        let fluent = calculus.term(fluent);
        calculus.page.line(&format!("{{ initially({fluent}) }}."));
    }
    let uncertain = theory.effects.iter().filter(|effect| effect.needs_luck);
    for action in uncertain.map(|effect| effect.action).collect::<BTreeSet<_>>() {
        let action = calculus.term(action);
        calculus
            .page
            .line(&format!("{{ good_luck({action}, S) }} :- situation(result({action}, S))."));
    }
    calculus.page.heading("The initial situation, and the law of inertia.");
    calculus.page.line("holds(F, s0) :- initially(F).");
    calculus.page.line(
        "holds(F, result(A, S)) :- situation(result(A, S)), holds(F, S), not noninertial(F, A, S).",
    );
    calculus.write_effects();
    for observation in &theory.observations {
        let situation = calculus.situation(observation.situation);
        let contrary = calculus.holds(observation.literal.complement(), &situation, "not ");
        calculus.page.source(observation.span);
        calculus.page.line(&format!(":- {contrary}."));
    }
    calculus.write_queries("not ");
    calculus.finish()
}
