//! Answers each case as the program with that case's observations in it.
//!
//! This serves where no one circuit does: for estimates, and where the evidence decides how many
//! consistency-restoring rules are used. Equal cases are answered once.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use worldsum_ir::{Atom, Head, Literal, Purpose, Query, Rule, Span};
use worldsum_runtime::inference::Wide;
use worldsum_runtime::inference::codes::FEW_SAMPLES_COUNT;
use worldsum_runtime::inference::repeat::Aim;

use super::inference::Chances;
use super::{Form, Numbers, Outcome, Program, Request, Run};
use crate::{Error, Job};

/// The cases whose answers are kept have at most so many values and answers together.
const MOST_KEPT: usize = 1 << 22;

pub struct CaseByCase {
    program: Arc<Program>,
    request: Request,
    sources: Arc<worldsum_ir::Sources>,
    /// Whether its last answer is the probability of the case itself.
    with_likelihood: bool,
    known: Mutex<FxHashMap<Vec<i32>, Result<Answers, Error>>>,
}

#[derive(Clone)]
pub struct Answers {
    pub probabilities: Vec<Wide>,
    /// Whether they are estimates that rest on few samples.
    pub are_doubtful: bool,
}

pub trait CaseSolver: Send + Sync {
    /// Why it cannot become native code.
    fn obstacle(&self) -> &'static str;

    /// `values` has the place of each input's value, or a negative number.
    fn answer(&self, values: &[i32], job: &Job) -> Result<Answers, Error>;
}

impl CaseSolver for CaseByCase {
    fn obstacle(&self) -> &'static str {
        match self.request.method.numbers {
            Numbers::Samples { .. } => "estimates by sampling",
            _ => "calls on consistency-restoring rules as its inputs demand",
        }
    }

    fn answer(&self, values: &[i32], job: &Job) -> Result<Answers, Error> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(answers) = known().get(values) {
            return answers.clone();
        }
        let mut run = Run::new(self.request.clone(), Arc::default(), job.clone());
        run.sources = Arc::clone(&self.sources);
        let found = self.compute(values, &mut run);
        // The program's own warnings have been given, and those of the cases are counted.
        let is_warning = |diagnostic: &mut worldsum_ir::Diagnostic| !diagnostic.is_error();
        let warnings: Vec<_> = run.diagnostics.extract_if(.., is_warning).collect();
        let are_doubtful = warnings.iter().any(|it| it.code == FEW_SAMPLES_COUNT);
        let answers =
            run.settle(found).map(|probabilities| Answers { probabilities, are_doubtful });
        let width = values.len() + self.program.ir.queries.len() + 1;
        let mut known = known();
        if !job.budget.is_interrupted() && known.len() * width < MOST_KEPT {
            known.insert(values.to_vec(), answers.clone());
        }
        answers
    }
}

impl CaseByCase {
    /// Fails as the program does without any observation.
    pub fn new(run: &mut Run, program: Arc<Program>) -> Outcome<Self> {
        let mut request = run.request.clone();
        if !matches!(request.method.numbers, Numbers::Samples { .. }) {
            request.method.numbers = Numbers::Float;
        }
        let (sources, with_likelihood) = (Arc::clone(&run.sources), request.method.likelihood);
        let cases = Self { program, request, sources, with_likelihood, known: Mutex::default() };
        run.request = cases.request.clone();
        probabilities(run, cases.observing(&[], Purpose::Observation))?;
        Ok(cases)
    }

    fn compute(&self, values: &[i32], run: &mut Run) -> Outcome<Vec<Wide>> {
        let inputs = self.program.ir.inputs.iter().zip(values);
        let seen =
            inputs.filter_map(|(input, &value)| input.values.get(usize::try_from(value).ok()?));
        let seen: Vec<&Atom> = seen.map(|(_, atom)| atom).collect();
        let mut answers = probabilities(run, self.observing(&seen, Purpose::Observation))?;
        if self.with_likelihood {
            answers.push(self.likelihood(&seen, run)?);
        }
        Ok(answers)
    }

    /// By the chain rule, since few samples would have all the values at once.
    fn likelihood(&self, seen: &[&Atom], run: &mut Run) -> Outcome<Wide> {
        let mut product = Wide::ONE;
        for (place, &atom) in seen.iter().enumerate() {
            let mut program = self.observing(&seen[..place], Purpose::Given);
            let goal = vec![Literal::positive(atom.clone())];
            program.ir.queries = vec![Query::new(String::new(), goal, Span::default())];
            product = product * probabilities(run, program)?[0];
            if product.is_zero() {
                break;
            }
        }
        Ok(product)
    }

    fn observing(&self, seen: &[&Atom], purpose: Purpose) -> Program {
        let mut program = Program::clone(&self.program);
        for &atom in seen {
            let fails = vec![Literal::negative(atom.clone())];
            program.ir.rules.push(Rule::ground(Head::Constraint(purpose), fails, Span::default()));
        }
        program
    }
}

fn probabilities(run: &mut Run, program: Program) -> Outcome<Vec<Wide>> {
    let chain = run.find_chain(&program, Aim::Queries)?;
    let chances = match run.chances_of_chain(&program, &chain)? {
        Some((queries, _)) => queries,
        None => {
            let ground = run.run_passes(program, Form::Streamlined)?;
            let goals = run.inference(&ground).goals();
            run.chances(&ground, &goals)?
        }
    };
    Ok(match chances {
        Chances::Known(all) => all.iter().map(|it| it.to_wide()).collect(),
        Chances::Estimated(all) => all.iter().map(|it| Wide::new(it.mean, 0)).collect(),
    })
}
