//! Writes the supports of some answers, and of all that they rest on, as ground rules.

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::demand::{self, Division};
use worldsum_ir::{
    Atom, Budget, Diagnostic, Head, Literal, Predicate, Program, Rule, Sign, Span, Symbol,
    SymbolData, Term,
};

use super::forest::{Forest, Node, Premise};

pub struct Residue<'f> {
    pub forest: &'f Forest,
    pub rules: Vec<Rule>,
    facts: Vec<(Atom, Span)>,
    /// What the rules read and the joins are to derive: values of selections, and plain calls.
    pub demands: Vec<Atom>,
    /// The predicate of the answers that are no atoms of the program, which it tells apart by number.
    hidden: Option<Predicate>,
    /// Those numbers, in the order of mention. A node's own depends on the trials that were in vain.
    numbers: FxHashMap<Node, i64>,
    mentioned: FxHashSet<Node>,
    /// The mentioned nodes whose supports have not been written.
    pending: Vec<Node>,
}

impl<'f> Residue<'f> {
    pub fn new(forest: &'f Forest) -> Self {
        let (rules, facts, demands, hidden, numbers, mentioned, pending) = Default::default();
        Self { forest, rules, facts, demands, hidden, numbers, mentioned, pending }
    }

    /// The atom of a node, which will have its rules.
    pub fn atom(&mut self, node: Node, program: &mut Program) -> Atom {
        self.mention(node);
        if let Some((predicate, term)) = self.forest[node].atom
            && let SymbolData::Function { arguments, .. } = program.symbols.data(term)
        {
            return Atom::new(predicate, arguments.iter().copied().map(Term::from));
        }
        let hidden = *self.hidden.get_or_insert_with(|| program.auxiliary("answer", 1));
        let next = self.numbers.len() as i64;
        let number = *self.numbers.entry(node).or_insert(next);
        Atom::new(hidden, [program.symbols.integer(number).into()])
    }

    pub fn mention(&mut self, node: Node) {
        self.pending.extend(self.mentioned.insert(node).then_some(node));
    }

    pub fn literal(&mut self, premise: Premise, program: &mut Program) -> Literal {
        let sign = if premise.is_negated { Sign::Not } else { Sign::Positive };
        Literal::Atom(sign, self.atom(premise.node, program))
    }

    /// Adds the rule that a ground atom holds where the premises do.
    pub fn derive(&mut self, head: Atom, premises: &[Premise], span: Span, program: &mut Program) {
        let forest = self.forest;
        if premises.iter().any(|premise| premise.is_negated && forest[premise.node].is_certain) {
            return;
        }
        let open = premises.iter().filter(|premise| !forest[premise.node].is_certain);
        let body: Vec<_> = open.map(|&premise| self.literal(premise, program)).collect();
        if body.is_empty() {
            self.facts.push((head, span));
        } else if !body
            .iter()
            .any(|it| matches!(it, Literal::Atom(Sign::Positive, atom) if *atom == head))
        {
            self.rules.push(Rule::ground(Head::Atom(head), body, span));
        }
    }

    fn write_pending(&mut self, program: &mut Program) {
        let forest = self.forest;
        // In the order of mention, which is near that of the source.
        while !self.pending.is_empty() {
            for node in std::mem::take(&mut self.pending) {
                if forest[node].is_joined {
                    continue;
                }
                let head = self.atom(node, program);
                if program.predicates[head.predicate].functional {
                    self.demands.push(head);
                } else if forest[node].is_certain {
                    self.facts.push((head, forest[node].span));
                } else {
                    for support in forest.supports(node).collect::<Vec<_>>().into_iter().rev() {
                        self.derive(head.clone(), forest.premises(support), support.span, program);
                    }
                }
            }
        }
    }

    /// The predicates of the selections that the rules read.
    pub fn chosen_predicates(&mut self, program: &mut Program) -> FxHashSet<Predicate> {
        self.write_pending(program);
        self.demands.iter().map(|atom| atom.predicate).collect()
    }

    /// Keeps of the program's rules what the joined questions and the choices need, and adds these.
    pub fn install(
        mut self,
        program: &mut Program,
        division: &Division,
        budget: &Budget,
    ) -> Result<(), Diagnostic> {
        self.write_pending(program);
        demand::restrict(program, division, self.demands, budget)?;
        self.rules.into_iter().for_each(|rule| _ = program.rules.push(rule));
        for (atom, span) in self.facts {
            let row: Vec<Symbol> = atom.arguments.iter().filter_map(Term::as_symbol).collect();
            program.add_fact(atom.predicate, &row, span);
        }
        Ok(())
    }
}
