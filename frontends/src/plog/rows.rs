//! Lowers the probabilities that were read by the short cut, each distinct literal once.

use worldsum_ir::{Diagnostic, Head, Literal, Rule, Sign};

use super::lowering::Lowering;
use super::tree::{NodeId, Row};

/// What a shared literal comes to: nothing after an error, and otherwise its IR or the reason why
/// no statement with it has an instance.
type Lowered = Option<Result<Literal, Box<Diagnostic>>>;

impl Lowering<'_> {
    pub fn rows(&mut self) {
        let tree = self.tree;
        // As a head and as a condition.
        let mut known: Vec<[Option<Lowered>; 2]> = vec![[None, None]; tree.shared.len()];
        for row in &tree.rows {
            if self.proceed(row.span).is_none() {
                return;
            }
            self.row(row, &mut known);
        }
    }

    fn row(&mut self, row: &Row, known: &mut [[Option<Lowered>; 2]]) -> Option<()> {
        let tree = self.tree;
        let mut lowered = |number: u32, is_head: bool| {
            let entry = &mut known[number as usize][usize::from(is_head)];
            match entry
                .get_or_insert_with(|| self.shared_literal(tree.shared[number as usize], is_head))
            {
                Some(Ok(literal)) => Some(literal.clone()),
                Some(Err(fault)) => self.drop_statement((**fault).clone(), row.span),
                None => None,
            }
        };
        let head = lowered(row.head, true);
        let mut body = Vec::with_capacity(row.body.len());
        for &condition in &tree.conditions[row.body.start as usize..row.body.end as usize] {
            body.push(lowered(condition, false)?);
        }
        let Literal::Atom(_, atom) = head? else { return None };
        let head = Head::Weight { atom, probability: row.probability.into() };
        self.program.rules.push(Rule::ground(head, body, row.span));
        Some(())
    }

    #[cold]
    fn shared_literal(&mut self, node: NodeId, is_head: bool) -> Lowered {
        self.scope.clear();
        let mut literals = Vec::new();
        match is_head {
            true => literals.push(Literal::positive(self.value_atom(node)?)),
            false => self.literal(node, Sign::Positive, &mut literals)?,
        }
        let literal = literals.pop()?;
        Some(self.scope.fault.take().map_or(Ok(literal), |fault| Err(Box::new(fault))))
    }
}
