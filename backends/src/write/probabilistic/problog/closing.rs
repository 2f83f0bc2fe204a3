//! What surrounds the clauses: the evidence that removes worlds, the queries, and a clause for each
//! predicate that is called but has none.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::ground::{GroundAtom, GroundHead};
use worldsum_ir::{Literal, Predicate, Sign};

use super::Problog;
use crate::write::probabilistic::notation::{applied, clause};
use crate::write::probabilistic::queries::in_words;
use crate::write::probabilistic::scenarios::term_of;
use crate::write::probabilistic::writer::Writer;

impl Problog<'_, '_> {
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

    pub fn close(&mut self) {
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
        let mut asked = FxHashSet::default();
        for query in &program.queries {
            let goal = self.body(&query.goal);
            let text = if matches!(query.goal[..], [Literal::Atom(Sign::Positive, _)])
                && asked.insert(goal.clone())
            {
                format!("query({goal}).")
            } else {
                let name = self.writer.names.helpers.fresh(&in_words(&query.text));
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
