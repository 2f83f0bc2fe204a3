//! Proves that the clauses of a definition exclude one another, or that one always fires.
//!
//! The first lets slicing drop the definition; the second takes "no value" out of its domain, and
//! so out of every table. Both are shown by trying the cases of its inputs, and if that fails, of
//! the few nodes before them: a fluent's rules exclude one another only through its `changed` atom.

use cranelift_entity::SecondaryMap;

use crate::inference::network::{Assignment, Contexts, Definition, Network, Node, Var};

/// How many layers of nodes before the inputs are tried.
const LAYERS: usize = 3;
/// How many variables, and how many steps of evaluation, one attempt may take.
const VARIABLES: usize = 24;
const STEPS: usize = 20_000;

pub(super) struct ExclusionCheck {
    /// The node that gives each variable its value, if it gives no other one.
    pub producers: SecondaryMap<Var, Option<usize>>,
    pub world: Assignment,
}

/// What some case of the inputs leads to.
#[derive(Clone, Copy, Default)]
struct Findings {
    conflict: bool,
    undefined: bool,
}

/// One attempt: variables in causal order, each free or following its node.
struct Attempt<'a> {
    network: &'a Network,
    definition: &'a Definition,
    steps_left: usize,
    findings: Findings,
}

impl ExclusionCheck {
    pub fn examine(&mut self, network: &mut Network, definition: &mut Definition) {
        let known = definition.exclusive && network.place(definition.var, 0).is_none();
        if known
            || definition.clauses.iter().all(|clause| clause.value == definition.clauses[0].value)
        {
            return;
        }
        let mut free: Vec<Var> = definition
            .clauses
            .iter()
            .flat_map(|clause| &clause.body)
            .map(|test| test.var)
            .collect();
        free.sort_unstable();
        free.dedup();
        let mut findings = over_inputs(network, definition, &free);
        let mut followed = Vec::new();
        for _ in 0..LAYERS {
            if findings.is_some_and(|found| !found.conflict && !found.undefined)
                || !self.widen(network, &mut free, &mut followed)
            {
                break;
            }
            let mut attempt =
                Attempt { network, definition, steps_left: STEPS, findings: Findings::default() };
            if !attempt.assign(&free, &followed, &mut self.world) {
                break;
            }
            findings = Some(attempt.findings);
        }
        let Some(findings) = findings else { return };
        definition.exclusive |= !findings.conflict;
        if !findings.undefined {
            network.vars[definition.var].domain.retain(|value| *value != 0);
        }
    }

    /// Follows the nodes of the free variables that share an input with the others. Says whether
    /// there were any.
    fn widen(&self, network: &Network, free: &mut Vec<Var>, followed: &mut Vec<usize>) -> bool {
        if free.len() > VARIABLES {
            return false;
        }
        let followable = |&node: &usize| match &network.nodes[node] {
            Node::Define(definition) => definition.clauses.len() <= VARIABLES,
            Node::Select(choice) => choice.selection.table().is_some() && !choice.inputs.is_empty(),
            _ => false,
        };
        let nodes = free.iter().filter_map(|&var| self.producers[var]).filter(followable);
        let candidates: Vec<_> = nodes.map(|node| (node, network.nodes[node].inputs())).collect();
        let before = followed.len();
        let shared = |var: &Var| {
            free.contains(var)
                || candidates.iter().filter(|(_, inputs)| inputs.contains(var)).count() > 1
        };
        let chosen: Vec<_> =
            candidates.iter().filter(|(_, inputs)| inputs.iter().any(shared)).collect();
        for (node, inputs) in chosen {
            followed.push(*node);
            free.extend(inputs);
        }
        followed.sort_unstable();
        free.sort_unstable();
        free.dedup();
        free.retain(|&var| {
            self.producers[var].is_none_or(|node| followed.binary_search(&node).is_err())
        });
        followed.len() > before && free.len() + followed.len() <= VARIABLES
    }
}

/// Tries every case of the inputs, in time linear in a definition that lists them all.
fn over_inputs(network: &Network, definition: &Definition, inputs: &[Var]) -> Option<Findings> {
    let mut steps_left = STEPS + 16 * definition.clauses.len();
    let contexts = Contexts::new(network, inputs, 256 + 4 * definition.clauses.len())?;
    let (mut values, mut matching, mut conflict) = (vec![0; contexts.count()], Vec::new(), false);
    for clause in &definition.clauses {
        contexts.matching(&clause.body, &mut matching);
        steps_left = steps_left.checked_sub(matching.len())?;
        for &case in &matching {
            conflict |=
                ![0, clause.value].contains(&std::mem::replace(&mut values[case], clause.value));
        }
    }
    Some(Findings { conflict, undefined: values.contains(&0) })
}

impl Attempt<'_> {
    /// Tries every way to go on from `world`, and says whether the steps sufficed.
    fn assign(&mut self, free: &[Var], followed: &[usize], world: &mut Assignment) -> bool {
        let network = self.network;
        let mut go_on =
            |var: Var, value: u32, free: &[Var], followed: &[usize], world: &mut Assignment| {
                world[var] = value;
                self.assign(free, followed, world)
            };
        if let Some((&var, rest)) = free.split_first() {
            return network
                .domain(var)
                .iter()
                .all(|&value| go_on(var, value, rest, followed, world));
        }
        match followed.split_first().map(|(&node, rest)| (&network.nodes[node], rest)) {
            Some((Node::Define(definition), rest)) => {
                let value = network.fired(definition, world).next().unwrap_or(0);
                match network.place(definition.var, value) {
                    Some(_) => go_on(definition.var, value, &[], rest, world),
                    None => self.spend(1),
                }
            }
            Some((Node::Select(choice), rest)) => {
                let contexts = Contexts::new(network, &choice.inputs, usize::MAX);
                let case = contexts
                    .and_then(|all| all.index(choice.inputs.iter().map(|&input| world[input])));
                let outcomes = choice
                    .selection
                    .table()
                    .zip(case)
                    .map_or(&[][..], |(cases, case)| &cases.outcomes[cases.range(case)]);
                outcomes.iter().all(|outcome| go_on(choice.var, outcome.value, &[], rest, world))
                    && self.spend(1)
            }
            _ => {
                let mut fired = network.fired(self.definition, world);
                let first = fired.next();
                self.findings.undefined |= first.is_none();
                self.findings.conflict |= fired.any(|value| Some(value) != first);
                self.spend(self.definition.clauses.len())
            }
        }
    }

    fn spend(&mut self, steps: usize) -> bool {
        self.steps_left = self.steps_left.saturating_sub(steps);
        self.steps_left > 0
    }
}
