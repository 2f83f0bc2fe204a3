//! The forward pass over a model: shrinks domains, and removes constants and aliases.

use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use smallvec::smallvec;

use super::Model;
use super::exclusion::ExclusionCheck;
use crate::inference::network::{
    Body, Choice, Clause, Definition, Domain, Effect, Node, Selection, Statement, Test, Var,
};

impl Model {
    /// With `thorough`, also tabulates selections and examines definitions, which costs more.
    pub(super) fn propagate(&mut self, thorough: bool) {
        let mut exclusion = thorough
            .then(|| ExclusionCheck { producers: SecondaryMap::new(), world: SecondaryMap::new() });
        let nodes = std::mem::take(&mut self.network.nodes);
        self.network.nodes.reserve(nodes.len());
        for node in nodes {
            if self.contradictory {
                return;
            }
            self.add_simplified(node, exclusion.as_mut());
        }
        self.resolve_questions();
    }

    /// Removes the aliases of one clause. Other definitions keep their clauses as they are written,
    /// since resolving those with one another would hide that they are rows of a table.
    pub(super) fn remove_copies(&mut self) {
        for node in std::mem::take(&mut self.network.nodes) {
            match node {
                _ if self.contradictory => return,
                Node::Define(mut definition) if definition.clauses.len() > 1 => {
                    definition.clauses.retain_mut(|clause| self.resolve_body(&mut clause.body));
                    self.network.nodes.push(Node::Define(definition));
                }
                node => self.add_simplified(node, None),
            }
        }
        self.resolve_questions();
    }

    fn resolve_questions(&mut self) {
        for goal in 0..self.goals.len() {
            self.goals[goal] = self.resolve(self.goals[goal]);
        }
        let mut given = std::mem::take(&mut self.given);
        given.retain_mut(|body| self.resolve_body(body));
        self.given = given;
    }

    /// Appends a node, unless it is settled or an alias.
    pub(super) fn add_simplified(
        &mut self,
        node: Node,
        mut exclusion: Option<&mut ExclusionCheck>,
    ) {
        let Some(node) = self.simplified(node, exclusion.as_deref_mut()) else { return };
        self.contradictory |= node.outputs().iter().any(|&var| self.network.domain(var).is_empty());
        if let (Some(exclusion), &[var]) = (exclusion, node.outputs()) {
            exclusion.producers[var] = Some(self.network.nodes.len());
        }
        self.network.nodes.push(node);
    }

    fn simplified(
        &mut self,
        mut node: Node,
        exclusion: Option<&mut ExclusionCheck>,
    ) -> Option<Node> {
        match &mut node {
            Node::Assume(_) | Node::Indicate(..) => {}
            Node::Forbid(body) => {
                self.forbid(std::mem::take(body));
                return None;
            }
            Node::Fixpoint(cycle) | Node::Search(cycle) => {
                cycle.rules.retain_mut(|rule| self.resolve_body(&mut rule.outside));
            }
            Node::Weigh(choice) => self.simplify_choice(choice, exclusion.is_some()),
            Node::Select(choice) => {
                self.simplify_choice(choice, exclusion.is_some());
                self.shrink_to_outcomes(choice, exclusion.is_some());
            }
            Node::Define(definition) => {
                if !self.simplify_definition(definition) {
                    return None;
                }
                if let Some(exclusion) = exclusion {
                    exclusion.examine(&mut self.network, definition);
                }
            }
        }
        Some(node)
    }

    fn forbid(&mut self, mut body: Body) {
        if self.resolve_body(&mut body) {
            self.contradictory |= body.is_empty();
            self.network.nodes.push(Node::Forbid(body));
        }
    }

    /// Keeps the values of the domain that are among these.
    fn shrink(&mut self, var: Var, values: impl Iterator<Item = u32>) {
        let mut seen = vec![false; self.network.domain(var).len()];
        values
            .filter_map(|value| self.network.place(var, value))
            .for_each(|place| seen[place] = true);
        let mut seen = seen.into_iter();
        self.network.vars[var].domain.retain(|_| seen.next() == Some(true));
    }

    fn simplify_choice(&mut self, choice: &mut Choice, tabulate: bool) {
        if choice.selection.is_current(&self.network, choice.var)
            && choice.inputs.iter().all(|&input| self.aliases[input].is_none())
        {
            return;
        }
        let selection = Arc::make_mut(&mut choice.selection);
        selection.statements.retain_mut(|statement| self.resolve_body(&mut statement.body));
        for range in &mut selection.ranges {
            range.retain_mut(|(_, condition)| {
                *condition = self.resolve(*condition);
                *condition != Test::NEVER
            });
        }
        if tabulate {
            choice.inputs = selection.read_vars();
            if self.network.size(&choice.inputs) > selection.case_limit() as f64
                && self.number_conditions(selection)
            {
                choice.inputs = selection.read_vars();
            }
            if self.network.size(&choice.inputs) > selection.case_limit() as f64 {
                self.gather_statements(selection, &choice.inputs);
                choice.inputs = selection.read_vars();
            }
            selection.tabulate(&self.network, self.network.domain(choice.var), &choice.inputs);
        }
    }

    /// Gives the statements with one effect one test, if the selection then has fewer cases.
    fn gather_statements(&mut self, selection: &mut Selection, inputs: &[Var]) {
        selection.statements.sort_by(|a, b| (&a.effect, a.origin).cmp(&(&b.effect, b.origin)));
        let same_effect = |a: &Statement, b: &Statement| a.effect == b.effect;
        let conditions =
            selection.ranges.iter().flatten().filter(|(_, test)| *test != Test::ALWAYS).count();
        let tests = selection.statements.chunk_by(same_effect).count() + conditions;
        if tests as f64 >= self.network.size(inputs).log2() {
            return;
        }
        let gathered = selection.statements.chunk_by(same_effect).map(|group| {
            let bodies = group.iter().map(|statement| statement.body.clone());
            let always = group.iter().any(|statement| statement.body.is_empty());
            let body =
                if always { Body::new() } else { smallvec![self.network.add_disjunction(bodies)] };
            Statement { body, ..group[0].clone() }
        });
        selection.statements = gathered.collect();
    }

    fn shrink_to_outcomes(&mut self, choice: &Choice, tabulated: bool) {
        let selection = &choice.selection;
        if let Some(cases) = selection.table().filter(|_| tabulated) {
            return self.shrink(choice.var, cases.outcomes.iter().map(|outcome| outcome.value));
        }
        let (mut undefined, mut derived) = (Some(0), Vec::new());
        for statement in &selection.statements {
            match statement.effect {
                Effect::Derive(value) => derived.push(value),
                Effect::Pick(_) => {}
                _ => continue,
            }
            undefined = undefined.filter(|_| !statement.body.is_empty());
        }
        let offered = selection.ranges.iter().flatten().map(|&(value, _)| value);
        self.shrink(choice.var, offered.chain(derived).chain(undefined));
    }

    /// Says whether the definition is still needed.
    fn simplify_definition(&mut self, definition: &mut Definition) -> bool {
        let (var, clauses) = (definition.var, &mut definition.clauses);
        clauses.retain_mut(|clause| self.resolve_body(&mut clause.body));
        super::resolution::shorten(&self.network, clauses);
        let certain =
            clauses.iter().find(|clause| clause.body.is_empty()).map(|clause| clause.value);
        if let Some(value) = certain {
            for clause in clauses.drain(..).filter(|clause| clause.value != value) {
                self.forbid(clause.body);
            }
            clauses.push(Clause { value, body: Body::new() });
            definition.required = false;
        }
        self.shrink(
            var,
            clauses.iter().map(|clause| clause.value).chain(certain.is_none().then_some(0)),
        );
        self.contradictory |= self.network.domain(var).is_empty();
        definition.exclusive |= clauses.iter().all(|clause| clause.value == clauses[0].value);
        let settled = certain.is_some() || clauses.is_empty();
        self.exposed.binary_search(&var).is_ok() || !(settled || self.make_alias(definition))
    }

    /// Records a function of one other variable as an alias, and says whether it is one.
    fn make_alias(&mut self, definition: &Definition) -> bool {
        let source = definition.clauses[0].body[0].var;
        let unary = |clause: &Clause| matches!(clause.body[..], [only] if only.var == source);
        if definition.required || !definition.clauses.iter().all(unary) {
            return false;
        }
        if let [Clause { value, body }] = &definition.clauses[..] {
            self.aliases[definition.var] = Some([(0, body[0].negated()), (*value, body[0])].into());
            return true;
        }
        let mut image: Vec<(u32, u32)> =
            self.network.domain(source).iter().map(|&value| (0, value)).collect();
        for clause in &definition.clauses {
            for place in self
                .network
                .members(clause.body[0])
                .into_iter()
                .filter_map(|value| self.network.place(source, value))
            {
                if ![0, clause.value]
                    .contains(&std::mem::replace(&mut image[place].0, clause.value))
                {
                    return false;
                }
            }
        }
        image.sort_unstable();
        let preimages = image.chunk_by(|a, b| a.0 == b.0).map(|group| {
            let members: Domain = group.iter().map(|&(_, value)| value).collect();
            (group[0].0, self.test_for(source, &members))
        });
        self.aliases[definition.var] = Some(preimages.collect());
        true
    }
}
