//! Lowers the propositions to a theory of actions, and that to rules over its situations.

use rustc_hash::FxHashSet;
use worldsum_ir::open::{self, ActionTheory, Effect, FluentLiteral, Formula, Observation};
use worldsum_ir::open::{Sentence, Situation, notation};
use worldsum_ir::{Diagnostic, Program, SituationCalculus, Sources, Span, Symbols};

use super::codes::CONFLICTING_EFFECTS;
use super::tree::{Instance, Literal, Question, Statement, Value};
use super::vocabulary::Fluents;
use crate::objects::substitute;

/// `start` is the place given to the laws that every domain shares.
pub fn lower(
    mut program: Program,
    instances: &[Instance],
    fluents: Fluents,
    sources: &Sources,
    start: Span,
) -> Result<Program, Diagnostic> {
    let calculus = SituationCalculus::declare(&mut program);
    let mut theory = ActionTheory::default();
    theory.fluents = fluents.of_domain;
    for Instance { statement, bindings } in instances {
        match *statement {
            Statement::Value(ref value) => {
                let (literal, situation) = (literal(value.literal), situation(value, &mut theory));
                theory.observations.push(Observation { literal, situation, span: value.span });
            }
            Statement::Effect { action, needs_luck, ref outcomes, ref conditions, span } => {
                let mut seen = FxHashSet::default();
                let conditions = conditions.iter().map(|&condition| literal(condition));
                let conditions: Vec<_> = conditions.filter(|&it| seen.insert(it)).collect();
                theory.effects.extend(outcomes.iter().map(|&outcome| Effect {
                    action: action.term,
                    outcome: literal(outcome),
                    conditions: conditions.clone(),
                    needs_luck,
                    span,
                }));
            }
            Statement::Query(ref question, span) => {
                let formula = formula(question, &calculus, &mut theory);
                let question = Sentence { formula, variables: Default::default(), span };
                let text = notation::one_line(sources.snippet(span));
                let text = substitute(&text, bindings, &program.symbols);
                open::add_query(&mut program, text, question);
                program
                    .queries
                    .last_mut()
                    .into_iter()
                    .for_each(|it| it.bindings.clone_from(bindings));
            }
        }
    }
    if let Some(effects) = theory.conflict() {
        return Err(conflict(effects, &program.symbols, sources));
    }
    calculus.unfold(&mut program, theory, &fluents.only_in_queries, start);
    Ok(program)
}

fn literal(literal: Literal) -> FluentLiteral {
    FluentLiteral { fluent: literal.fluent.term, value: literal.value }
}

fn situation(value: &Value, theory: &mut ActionTheory) -> Situation {
    let actions = value.actions.iter();
    actions.fold(Situation::INITIAL, |situation, action| theory.result(situation, action.term))
}

fn formula(
    question: &Question,
    calculus: &SituationCalculus,
    theory: &mut ActionTheory,
) -> Formula {
    let mut all = |parts: &[Question]| parts.iter().map(|p| formula(p, calculus, theory)).collect();
    match question {
        Question::And(parts) => Formula::And(all(parts)),
        Question::Or(parts) => Formula::Or(all(parts)),
        Question::Not(part) => formula(part, calculus, theory).negated(),
        Question::Value(value) => {
            let holds = calculus.holds(value.literal.fluent.term, situation(value, theory));
            if value.literal.value { Formula::Atom(holds) } else { Formula::Atom(holds).negated() }
        }
    }
}

fn conflict([first, second]: [&Effect; 2], symbols: &Symbols, sources: &Sources) -> Diagnostic {
    let fluent = notation::symbol(symbols, first.outcome.fluent);
    let quoted = |effect: &Effect| notation::one_line(sources.snippet(effect.span));
    let message = if first.span == second.span {
        let action = notation::symbol(symbols, first.action);
        format!("the domain has no model: `{action}` can make `{fluent}` both true and false")
    } else {
        let [first, second] = [first, second].map(quoted);
        format!("the domain has no model: `{first}` and `{second}` can apply in the same state")
    };
    let label = |effect: &Effect| format!("this makes `{fluent}` {}", effect.outcome.value);
    Diagnostic::new(CONFLICTING_EFFECTS, message)
        .label(second.span, label(second))
        .label(first.span, label(first))
        .hint(
            "give one a precondition whose complement the other has; unreachable states count too",
        )
}
