//! Checks the conditions that hold "in a possible world", and a program's alerts.
//!
//! Most selections are cleared by their tables alone. For the others one pass finds which faults
//! some world really has, and a second, for a fault to be reported, the choices that lead there.

use rustc_hash::FxHashSet;
use worldsum_ir::Diagnostic;

use super::model::{Model, ModelOptions};
use super::network::{Assignment, Cases, Choice, Fault, FaultKind, Meaning, Node};
use super::problem::Problem;
use super::table::Stop;
use super::weight::{CandidateFault, FaultKey, Likeliest, Possible};
use super::{Inference, codes};

/// No more faults than this are reported.
const MOST_REPORTED: usize = 20;
/// No more choices than this are named as leading to one.
const CHOICES_NAMED: usize = 8;
/// Nanoseconds allowed for a pass that a cheaper one can stand in for.
pub const BRIEF: f64 = 1e9;

/// Which faults are looked for, and for how long.
#[derive(Clone, Copy)]
pub struct FaultCheck {
    /// Whether to look beyond what the questions depend on.
    pub everywhere: bool,
    /// In nanoseconds.
    pub allowance: f64,
}

impl FaultCheck {
    pub const RELEVANT: Self = Self { everywhere: false, allowance: f64::INFINITY };
    pub const EVERYWHERE: Self = Self { everywhere: true, ..Self::RELEVANT };
}

fn may_fault(node: &Node) -> bool {
    node.choice().is_some_and(|choice| choice.selection.may_fault())
}

fn is_alert(node: &Node) -> bool {
    node.choice().is_some_and(|choice| choice.selection.is_alert())
}

impl Inference<'_> {
    /// Reports every fault of the program, and that it has no world if so.
    pub fn check(&self, diagnostics: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        let (model, most_repairs) =
            self.checked_model(ModelOptions::default(), FaultCheck::EVERYWHERE, diagnostics)?;
        if self.has_world(&model, false)? { Ok(()) } else { Err(self.blame(most_repairs)) }
    }

    /// A model without errors and not known to be empty, conditioned on what is given, and the
    /// repairs that it allows.
    pub(super) fn checked_model(
        &self,
        options: ModelOptions<'_>,
        check: FaultCheck,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<(Model, usize), Diagnostic> {
        let most_repairs = self.fewest_repairs()?;
        let mut model = Model::build(self, ModelOptions { most_repairs, ..options })?;
        if !model.contradictory && model.network.nodes.iter().any(may_fault) {
            let mut faults = self.faults(&model, check)?;
            let error =
                faults.iter().position(Diagnostic::is_error).map(|first| faults.remove(first));
            diagnostics.extend(faults);
            error.map_or(Ok(()), Err)?;
        }
        model.condition();
        if !model.contradictory && !options.sampled {
            model.restructure(options.distinct_worlds);
        }
        if model.contradictory { Err(self.blame(most_repairs)) } else { Ok((model, most_repairs)) }
    }

    fn faults(&self, model: &Model, check: FaultCheck) -> Result<Vec<Diagnostic>, Diagnostic> {
        let network = &model.network;
        let relevant =
            network.relevant(&model.roots(), |_, node| check.everywhere || is_alert(node));
        let mut found = Vec::new();
        for alerts in [false, true] {
            let examined = |number: usize, node: &Node| {
                relevant[number] && may_fault(node) && is_alert(node) == alerts
            };
            if !network.nodes.iter().enumerate().any(|(number, node)| examined(number, node)) {
                continue;
            }
            let stays = network.relevant(&[], examined);
            let search = FaultSearch {
                inference: self,
                model,
                problem: Problem::of_nodes(model, &stays, &[]).opened(),
                alerts,
            };
            // Worlds of weight 0 count for the conditions, unless they alone make the search too long.
            let with_weightless = if alerts {
                Err(Stop::Overrun)
            } else {
                search.run(true, BRIEF.min(check.allowance))
            };
            let result = match with_weightless {
                Err(Stop::Overrun | Stop::Outgrown(_)) => search.run(false, check.allowance),
                result => result,
            };
            match result {
                Err(Stop::Overrun) if check.allowance.is_finite() => {
                    let message = "there are too many worlds to check that none gives a term conflicting selections or probabilities";
                    found.push(
                        Diagnostic::new(codes::CONDITIONS_UNCHECKED, message)
                            .hint("`worldsum check` takes as long as that needs"),
                    );
                }
                result => found.extend(result?),
            }
        }
        Ok(found)
    }
}

struct FaultSearch<'a, 'i> {
    inference: &'a Inference<'i>,
    model: &'a Model,
    problem: Problem,
    /// Whether alerts are looked for, or the other faults.
    alerts: bool,
}

/// A world with a fault, and the first node that has it there.
struct Witness<'a> {
    world: Assignment,
    node: usize,
    choice: &'a Choice,
    fault: Fault,
}

impl FaultSearch<'_, '_> {
    fn run(&self, weightless: bool, allowance: f64) -> Result<Vec<Diagnostic>, Stop> {
        let plans = self.inference.plans::<Possible<'_>>(&self.problem)?;
        let (mut examined, mut real) = (FxHashSet::default(), Vec::<CandidateFault>::new());
        loop {
            let enough = real.len() >= MOST_REPORTED;
            let wanted = |key: FaultKey| {
                matches!(key.kind, FaultKind::Alert(_)) == self.alerts
                    && !examined.contains(&key)
                    && (key.kind.is_error() || !enough || self.alerts)
            };
            let semiring = Possible::new(weightless, &wanted);
            let totals = self.inference.run(&plans, &semiring, allowance)?;
            let all = totals
                .iter()
                .try_fold(1, |all, part| (part.total != 0).then_some(all | part.total));
            let verdicts = semiring.verdicts(all.unwrap_or(0));
            let more = verdicts.len() == Possible::CAPACITY && all.is_some();
            examined.extend(verdicts.iter().map(|(candidate, _)| candidate.fault.key()));
            real.extend(
                verdicts.into_iter().filter(|(_, real)| *real).map(|(candidate, _)| candidate),
            );
            if !more || real.iter().any(|candidate| candidate.fault.kind.is_error()) {
                break;
            }
        }
        real.sort_by_key(|candidate| {
            (!candidate.fault.kind.is_error(), candidate.fault.origins, candidate.fault.kind)
        });
        let mut raised = FxHashSet::default();
        real.retain(|candidate| match candidate.fault.kind {
            FaultKind::Alert(alert) => {
                raised.insert(self.inference.program.alerts[alert].diagnostic.code)
            }
            _ => true,
        });
        real.truncate(MOST_REPORTED);
        real.iter().map(|candidate| self.report(candidate, weightless)).collect()
    }

    fn report(&self, candidate: &CandidateFault, weightless: bool) -> Result<Diagnostic, Stop> {
        let needs_witness = candidate.ambiguous || candidate.fault.kind.is_error() || self.alerts;
        let witness = needs_witness
            .then(|| self.witness(candidate.fault.key(), weightless))
            .transpose()?
            .flatten();
        let Some(Witness { world, node, choice, fault }) = witness else {
            return Ok(self.inference.describe(&candidate.fault, &candidate.atoms));
        };
        let mut diagnostic = self.inference.describe(&fault, &choice.selection.atoms);
        let choices = self.choices_before(node, &world);
        if !choices.is_empty() && !self.alerts {
            diagnostic.message += &format!(" when {}", choices.join(", "));
        }
        Ok(diagnostic)
    }

    fn witness(&self, key: FaultKey, weightless: bool) -> Result<Option<Witness<'_>>, Stop> {
        let (network, semiring) =
            (&self.model.network, Likeliest { count: 1, weightless, sought: Some(key) });
        let totals = match self.inference.plan_and_run(&self.problem, &semiring, 10.0 * BRIEF) {
            Err(Stop::Overrun | Stop::Outgrown(_)) => return Ok(None),
            totals => totals?,
        };
        let Some(path) = semiring.product(totals.into_iter().map(|part| part.total)).pop() else {
            return Ok(None);
        };
        let mut world = path.choices().0;
        network.replay(&mut world);
        let examined: FxHashSet<_> = self
            .problem
            .parts
            .iter()
            .flat_map(|part| part.network.vars.values())
            .map(|data| data.original)
            .collect();
        let found = network.nodes.iter().enumerate().find_map(|(number, node)| {
            let choice = node
                .choice()
                .filter(|choice| choice.selection.may_fault() && examined.contains(&choice.var))?;
            let (mut cases, values): (Cases, Vec<u32>) =
                (Cases::default(), choice.inputs.iter().map(|&var| world[var]).collect());
            choice.selection.add_case(
                &values,
                &network.lists,
                network.domain(choice.var),
                &mut cases,
            );
            Some((number, choice, cases.faults.into_iter().find(|fault| fault.key() == key)?))
        });
        Ok(found.map(|(node, choice, fault)| Witness { world, node, choice, fault }))
    }

    /// The nearest choices that a node depends on, as made in this world.
    fn choices_before(&self, node: usize, world: &Assignment) -> Vec<String> {
        let network = &self.model.network;
        let mut read: FxHashSet<_> = network.nodes[node].inputs().into_iter().collect();
        let mut choices = Vec::new();
        for earlier in network.nodes[..node].iter().rev() {
            if choices.len() == CHOICES_NAMED
                || !earlier.outputs().iter().any(|var| read.contains(var))
            {
                continue;
            }
            read.extend(earlier.inputs());
            if let Node::Select(choice) = earlier
                && let (Meaning::Term(_), Some(place)) =
                    (network.vars[choice.var].meaning, world[choice.var].checked_sub(1))
            {
                choices.push(format!(
                    "`{}`",
                    self.inference.atom_text(choice.selection.atoms[place as usize])
                ));
            }
        }
        choices.reverse();
        choices
    }
}
