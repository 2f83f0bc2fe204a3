//! Recognises conditional probability tables.
//!
//! A network written as rules has a draw for each row of each table. Where the guards of some draws
//! exclude one another, at most one of them matters in any world, and one selection with
//! conditional weights does for all. Their heads become the values of its variable, which is what
//! shows that the rows of the next table exclude one another. A row that overlaps stays a rule.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::Model;
use super::build::choice;
use super::draws::{Draws, reads};
use super::rows::{Row, Source, cover, inputs_of, retain_exclusive};
use crate::inference::groups::Groups;
use crate::inference::network::{
    Clause, Contexts, Definition, Effect, Meaning, Node, Selection, Statement, Test, Var,
};

/// A table reads its inputs itself if they have so many cases, or so many for each row. Otherwise
/// it reads the number of the row that applies, which can be derived input by input.
const FEW_CASES: usize = 64;
const CASES_FOR_A_ROW: usize = 8;
/// How many tables of one batch are offered its atoms that have no draws.
const OFFERS: usize = 4;

struct Merger<'a> {
    model: &'a mut Model,
    draws: Draws,
    /// The node of each draw's choice, once it has been added.
    choices: SecondaryMap<Var, usize>,
    merged: SecondaryMap<Var, bool>,
}

impl Model {
    /// Merges the draws among the `hidden` choices, and propagates constants on the way.
    pub(super) fn merge_tables(&mut self, hidden: &[Var]) {
        let draws = Draws::find(self, hidden);
        if draws.of_choice.values().flatten().all(|draw| draw.guard.is_empty()) {
            return;
        }
        let nodes = std::mem::take(&mut self.network.nodes);
        let (choices, merged) = Default::default();
        let mut merger = Merger { model: self, draws, choices, merged };
        merger.add_in_batches(nodes);
        let merged = merger.merged;
        self.network.nodes.retain(|node| !matches!(node, Node::Select(draw) if merged[draw.var]));
        self.atoms.iter_mut().filter(|test| merged[test.var]).for_each(|test| *test = Test::NEVER);
    }
}

impl Merger<'_> {
    /// Keeps the order of the nodes, except that the atoms of a batch wait for one another. Where
    /// some depend on others, those that are ready go ahead.
    fn add_in_batches(&mut self, nodes: Vec<Node>) {
        let (mut readers, mut missing) = (Vec::new(), Vec::with_capacity(nodes.len()));
        let (mut batches, mut awaited) = (Vec::new(), FxHashMap::<usize, usize>::default());
        for (number, node) in nodes.iter().enumerate() {
            let inputs = reads(node);
            missing.push(inputs.len());
            readers.extend(inputs.into_iter().map(|var| (var.index(), number)));
            let batch = node.outputs().first().and_then(|&var| self.draws.batches[var]);
            batch.into_iter().for_each(|batch| *awaited.entry(batch).or_default() += 1);
            batches.push(batch);
        }
        let readers = Groups::new(self.model.network.vars.len(), &readers);
        let mut ready: BinaryHeap<_> =
            (0..nodes.len()).filter(|&node| missing[node] == 0).map(Reverse).collect();
        let mut nodes: Vec<Option<Node>> = nodes.into_iter().map(Some).collect();
        let (mut waiting, mut first) = (FxHashMap::<usize, Vec<usize>>::default(), 0);
        while first < nodes.len() && !self.model.contradictory {
            let numbers = match ready.pop().map(|Reverse(number)| (number, batches[number])) {
                Some((number, None)) => vec![number],
                Some((number, Some(batch))) => {
                    waiting.entry(batch).or_default().push(number);
                    let left = awaited.entry(batch).and_modify(|left| *left -= 1).or_default();
                    if *left == 0 { waiting.remove(&batch).unwrap_or_default() } else { continue }
                }
                None => (batches[first].and_then(|batch| waiting.remove(&batch)))
                    .expect("the first node that is left reads only those before it"),
            };
            let mut atoms = Vec::new();
            for number in numbers {
                let node = nodes[number].take().expect("a node is added once");
                for &reader in node.outputs().iter().flat_map(|var| readers.of(var.index())) {
                    missing[reader] -= 1;
                    ready.extend((missing[reader] == 0).then_some(Reverse(reader)));
                }
                match node {
                    Node::Define(definition) if batches[number].is_some() => atoms.push(definition),
                    node => self.add(node),
                }
            }
            if !atoms.is_empty() {
                self.add_batch(atoms);
            }
            first += nodes[first..].iter().take_while(|node| node.is_none()).count();
        }
    }

    fn add(&mut self, node: Node) {
        if let Node::Select(choice) = &node {
            self.choices[choice.var] = self.model.network.nodes.len();
        }
        self.model.add_simplified(node, None);
    }

    fn add_batch(&mut self, mut atoms: Vec<Definition>) {
        atoms.sort_by_key(|atom| (self.draws.families[atom.var.index()], atom.var));
        let (mut random, mut certain) = (Vec::new(), Vec::new());
        let families: Vec<&[Definition]> = atoms
            .chunk_by(|a, b| {
                self.draws.families[a.var.index()] == self.draws.families[b.var.index()]
            })
            .collect();
        for family in families {
            match self.rows_of(family) {
                (rows, 0) if rows.iter().all(|row| row.head().is_some()) => certain.extend(rows),
                (rows, _) if rows.is_empty() => {}
                found => random.push(found),
            }
        }

        let (mut values, mut replaced) = (FxHashMap::default(), FxHashSet::default());
        let seeds = random.into_iter().chain(std::iter::repeat_n((Vec::new(), 0), OFFERS));
        for (number, (own, spread)) in seeds.enumerate() {
            let only_rules = own.is_empty();
            let offers = number < OFFERS || only_rules;
            let Some(rows) = self.table_among(own, spread, if offers { &certain } else { &[] })
            else {
                if only_rules { break } else { continue }
            };
            for row in &rows {
                match row.source {
                    Source::Draw(choice) => self.merged[choice] = true,
                    Source::Rule { head, clause } => _ = replaced.insert((head, clause)),
                }
            }
            self.add_table(rows, &mut values);
            if offers {
                certain.retain(|row| row.head().is_some_and(|head| !values.contains_key(&head)));
            }
        }

        for mut atom in atoms {
            let mut places = 0..;
            atom.clauses.retain(|clause| {
                let is_row = places.next().is_some_and(|at| replaced.contains(&(atom.var, at)));
                !is_row && !self.draws.choice_in(clause).is_some_and(|choice| self.merged[choice])
            });
            let chosen = values.get(&atom.var).map(|&test| smallvec![test]);
            atom.clauses.extend(chosen.map(|body| Clause { value: 1, body }));
            self.add(Node::Define(atom));
        }
    }

    /// The rows of a family that may apply, the most specific first, and how many more of its clauses
    /// are in draws with heads that are not ready. The atoms are sorted.
    fn rows_of(&mut self, family: &[Definition]) -> (Vec<Row>, usize) {
        let (mut rows, mut spread) = (Vec::new(), 0);
        let is_here =
            |&(_, head): &(u32, Var)| family.binary_search_by_key(&head, |atom| atom.var).is_ok();
        for atom in family {
            for (place, clause) in atom.clauses.iter().enumerate() {
                let choice = self.draws.choice_in(clause);
                match choice.and_then(|var| Some((var, self.draws.of_choice[var].as_ref()?))) {
                    None => rows.push(Row {
                        guard: clause.body.clone(),
                        source: Source::Rule { head: atom.var, clause: place },
                    }),
                    Some((_, draw)) if draw.heads[0].1 != atom.var && is_here(&draw.heads[0]) => {}
                    Some((choice, draw)) if draw.heads.iter().all(is_here) => {
                        rows.push(Row { guard: draw.guard.clone(), source: Source::Draw(choice) })
                    }
                    Some(_) => spread += 1,
                }
            }
        }
        rows.retain_mut(|row| self.model.resolve_body(&mut row.guard));
        rows.sort_by_key(|row| Reverse(row.guard.len()));
        (rows, spread)
    }

    /// The rows that are worth one table: most of a family's, and all those of some offered atoms.
    fn table_among(
        &mut self,
        mut rows: Vec<Row>,
        spread: usize,
        offered: &[Row],
    ) -> Option<Vec<Row>> {
        let own = rows.len() + spread;
        retain_exclusive(&self.model.network, &mut rows);
        let is_whole = rows.len() == own && rows.iter().all(|row| !row.guard.is_empty());
        let pays = is_whole || (rows.len() > 1 && 2 * rows.len() >= own);
        if !self.model.techniques.tables.is_taken(pays) {
            return None;
        }
        rows.retain(|row| match row.source {
            Source::Draw(choice) => self.is_sound(choice),
            Source::Rule { .. } => true,
        });

        if !offered.is_empty() {
            let mut left_out = FxHashMap::<Option<Var>, usize>::default();
            offered.iter().for_each(|row| *left_out.entry(row.head()).or_default() += 1);
            let mut all = [&rows[..], offered].concat();
            retain_exclusive(&self.model.network, &mut all);
            all.iter().for_each(|row| _ = left_out.entry(row.head()).and_modify(|left| *left -= 1));
            rows.extend(all.into_iter().filter(|row| left_out.get(&row.head()) == Some(&0)));
        }
        // Rules alone gain only by telling several atoms apart that are not functions of one input.
        let first = rows.first()?.head();
        let gains = rows.iter().any(|row| row.head().is_none())
            || (rows.iter().any(|row| row.head() != first) && inputs_of(&rows).len() > 1);
        gains.then_some(rows)
    }

    /// Whether the probabilities of a choice add up to 1, with nothing to report.
    fn is_sound(&mut self, choice: Var) -> bool {
        let (network, place) = (&mut self.model.network, self.choices[choice]);
        let mut node = std::mem::replace(&mut network.nodes[place], Node::Assume(choice));
        let mut sound = false;
        if let Node::Select(own) = &mut node {
            let selection = Arc::make_mut(&mut own.selection);
            selection.tabulate(network, network.domain(choice), &[]);
            sound = selection.is_neutral() && !selection.may_fault();
        }
        network.nodes[place] = node;
        sound
    }

    /// Adds the node of a table, and notes the test that stands for each of its heads.
    fn add_table(&mut self, mut rows: Vec<Row>, values: &mut FxHashMap<Var, Test>) {
        let drawn = |row: &Row| match row.source {
            Source::Draw(choice) => self.draws.of_choice[choice].as_deref(),
            Source::Rule { .. } => None,
        };
        let heads = rows.iter().filter_map(drawn).flat_map(|draw| &draw.heads).map(|head| head.1);
        let heads: FxHashSet<Var> = heads.chain(rows.iter().filter_map(Row::head)).collect();
        let mut heads = Vec::from_iter(heads);
        heads.sort_unstable();
        let network = &mut self.model.network;
        let atoms: Vec<_> =
            heads.iter().filter_map(|&head| network.vars[head].meaning.atom()).collect();

        let inputs = inputs_of(&rows);
        let limit = FEW_CASES.max(CASES_FOR_A_ROW * rows.len());
        let covered = Contexts::new(network, &inputs, limit).map(|all| cover(&rows, &all));
        let is_random = rows.iter().any(|row| row.head().is_none());
        if covered.is_none() && is_random {
            self.number_rows(&mut rows, Meaning::Made("row of", Some(atoms[0])));
        }
        let var = self
            .model
            .network
            .add_var(heads.len() as u32, Meaning::Made("table of", Some(atoms[0])));
        values.extend(heads.iter().zip(1..).map(|(&head, value)| (head, Test::is(var, value))));
        let value_of = |head: Var| heads.partition_point(|&other| other < head) as u32 + 1;

        let mut may_be_none = covered != Some(true);
        let node = if is_random {
            let selection = self.selection_of(rows, Selection::new(atoms), value_of);
            may_be_none |= selection.ranges.iter().any(|range| range[0].0 == 0);
            Node::Select(choice(var, selection))
        } else {
            let clause = |row: Row| Some(Clause { value: value_of(row.head()?), body: row.guard });
            let clauses = rows.into_iter().filter_map(clause).collect();
            Node::Define(Definition { var, clauses, exclusive: true, required: false })
        };
        if !may_be_none {
            self.model.network.vars[var].domain.remove(0);
        }
        self.model.network.nodes.push(node);
    }

    /// Derives which row applies, and makes that the guard of each.
    fn number_rows(&mut self, rows: &mut Vec<Row>, meaning: Meaning) {
        let var = self.model.network.vars.next_key();
        let (mut clauses, mut of_head, mut count) = (Vec::new(), FxHashMap::default(), 0);
        rows.retain_mut(|row| {
            let next = count + 1;
            let value = row.head().map_or(next, |head| *of_head.entry(head).or_insert(next));
            count = count.max(value);
            let body = std::mem::replace(&mut row.guard, smallvec![Test::is(var, value)]);
            clauses.push(Clause { value, body });
            value == next
        });
        self.model.network.add_var(count, meaning);
        let definition = Definition { var, clauses, exclusive: true, required: false };
        self.model.network.nodes.push(Node::Define(definition));
    }

    /// Each probability keeps its statement. The outcomes that derive nothing become the value 0,
    /// which takes the rest.
    fn selection_of(
        &self,
        rows: Vec<Row>,
        mut table: Selection,
        value_of: impl Fn(Var) -> u32,
    ) -> Selection {
        let mut ranges = FxHashMap::default();
        for Row { guard, source } in rows {
            let mut state = |effect, origin| {
                table.statements.push(Statement { effect, body: guard.clone(), origin });
            };
            let choice = match source {
                Source::Draw(choice) => choice,
                Source::Rule { head, .. } => {
                    state(Effect::Derive(value_of(head)), None);
                    continue;
                }
            };
            let node = &self.model.network.nodes[self.choices[choice]];
            let (Node::Select(node), Some(draw)) = (node, &self.draws.of_choice[choice]) else {
                unreachable!("a draw has its choice")
            };
            let own = &node.selection;
            let (mut origins, mut picked) = (vec![None; own.atoms.len() + 1], None);
            for statement in &own.statements {
                match statement.effect {
                    Effect::Weight(value, _) => origins[value as usize] = statement.origin,
                    _ => picked = statement.origin,
                }
            }
            let mut range = Vec::new();
            for outcome in own.table().into_iter().flat_map(|cases| &cases.outcomes) {
                let head = draw.heads.binary_search_by_key(&outcome.value, |head| head.0);
                let value = head.map_or(0, |place| value_of(draw.heads[place].1));
                range.push((value, Test::ALWAYS));
                if value > 0 {
                    let origin = origins[outcome.value as usize];
                    state(Effect::Weight(value, outcome.probability.clone()), origin);
                }
            }
            range.sort_unstable();
            range.dedup();
            let number = *ranges.entry(range).or_insert_with_key(|range| {
                table.ranges.push(range.clone());
                table.ranges.len() - 1
            });
            state(Effect::Pick(number), picked);
        }
        table
    }
}
