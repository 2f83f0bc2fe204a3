//! The members of a sort expression.

use worldsum_ir::limits::{self, SIZE_LIMIT};
use worldsum_ir::sort::Sort;
use worldsum_ir::{BinaryOperator, Diagnostic, Name, Span, Symbol, SymbolData, Variable};

use super::codes::MALFORMED_SORT;
use super::lowering::Lowering;
use super::queries::Formula;
use super::tree::{Kind, List, NodeId};

const FORMS: &str = "a sort is written `{a, b}`, `1..n`, `[b][1..9]`, `f(#s, #t)` or `#s + #t`";

/// The condition on a sort, and whether some record has all of its variables.
struct Condition {
    formula: Formula,
    variables: Vec<Name>,
    applied: bool,
}

impl Lowering<'_> {
    pub fn sort(&mut self, node: NodeId) -> Option<Sort> {
        self.sort_where(node, &mut None)
    }

    fn sort_where(&mut self, node: NodeId, condition: &mut Option<Condition>) -> Option<Sort> {
        let span = self.tree[node].span;
        match self.tree[node].kind {
            Kind::Sort(name, _) => self.named_sort(name, span),
            Kind::Call(name, fields) if fields.is_empty() => self.named_sort(name, span),
            Kind::Call(name, fields) => self.records(name, fields, span, condition),
            Kind::Set(members) => self.listed(members, span),
            Kind::Range(low, high) => self.range(low, high, span),
            Kind::Concatenation(parts) => self.concatenation(parts, span),
            Kind::Where(sort, formula) => self.restricted(sort, formula),
            Kind::Binary(operator, left, right) if is_set_operator(operator) => {
                let (left, right) =
                    (self.sort_where(left, condition), self.sort_where(right, condition));
                self.combine(operator, &left?, &right?, span)
            }
            _ => self.expected(MALFORMED_SORT, node, "a sort", FORMS),
        }
    }

    fn named_sort(&mut self, name: Name, span: Span) -> Option<Sort> {
        let sort = self.find_sort(name, span)?;
        Some(self.program.signature.sorts[sort].clone())
    }

    /// Refuses a sort that is too large, before anything lists it.
    fn admit(&mut self, size: usize, span: Span) -> Option<()> {
        if size <= limits::GROUND_ATOMS {
            return self.proceed(span);
        }
        let message = format!("a sort may have at most {} members", limits::GROUND_ATOMS);
        let label = match size {
            usize::MAX => "this has far more".into(),
            _ => format!("this has {size}"),
        };
        let hint = "every member makes atoms of the ground program: use a smaller sort";
        self.report(Diagnostic::new(SIZE_LIMIT, message).label(span, label).hint(hint))
    }

    fn listed(&mut self, members: List, span: Span) -> Option<Sort> {
        let mut symbols = Vec::new();
        for &member in &self.tree[members] {
            if let Kind::Range(..) = self.tree[member].kind {
                symbols.extend(self.sort(member)?.members(&mut self.program.symbols));
            } else {
                let symbol = self.ground_term(member, MALFORMED_SORT)?;
                self.note_functors(symbol);
                symbols.push(symbol);
            }
            self.admit(symbols.len(), span)?;
        }
        Some(Sort::of(symbols, &self.program.symbols))
    }

    pub fn note_functors(&mut self, member: Symbol) {
        let mut pending = vec![member];
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(term) = pending.pop() {
            if let SymbolData::Function { name, arguments, .. } = self.program.symbols.data(term) {
                self.functors.insert((name, arguments.len()));
                pending.extend(arguments.iter().filter(|&&inner| seen.insert(inner)));
            }
        }
    }

    /// `..` was parsed as the loosest operator, so `#a + 1..n - #b` comes here whole, and the
    /// operations on sorts are taken off its two ends.
    fn range(&mut self, low: NodeId, high: NodeId, span: Span) -> Option<Sort> {
        let tree = self.tree;
        for tight in [false, true] {
            let fits = |operator| {
                is_set_operator(operator) && tight == (operator == BinaryOperator::Multiply)
            };
            if let Kind::Binary(operator, bound, sort) = tree[high].kind
                && fits(operator)
                && self.mentions_sort(sort)
            {
                let (left, right) = (self.range(low, bound, span)?, self.sort(sort)?);
                return self.combine(operator, &left, &right, span);
            }
            if let Kind::Binary(operator, sort, bound) = tree[low].kind
                && fits(operator)
                && self.mentions_sort(sort)
            {
                let (left, right) = (self.sort(sort)?, self.range(bound, high, span)?);
                return self.combine(operator, &left, &right, span);
            }
            if let Kind::Range(first, middle) = tree[low].kind
                && let Kind::Binary(operator, end, start) = tree[middle].kind
                && fits(operator)
                && !(tight && self.mentions_sort(first))
            {
                let (left, right) = (self.range(first, end, span)?, self.range(start, high, span)?);
                return self.combine(operator, &left, &right, span);
            }
        }
        let (low, high) = (self.bound(low), self.bound(high));
        let range = Sort::Range(low?, high?);
        self.admit(range.len(), span)?;
        Some(range)
    }

    fn mentions_sort(&self, node: NodeId) -> bool {
        match self.tree[node].kind {
            Kind::Number(_) | Kind::String(_) | Kind::Variable(_) => false,
            Kind::Call(_, fields) => !fields.is_empty(),
            Kind::Minus(_) | Kind::Binary(..) => {
                self.tree.children(node).any(|inner| self.mentions_sort(inner))
            }
            _ => true,
        }
    }

    fn bound(&mut self, node: NodeId) -> Option<i64> {
        let bound = self.ground_term(node, MALFORMED_SORT)?;
        self.program.symbols.as_integer(bound).or_else(|| {
            let hint = "a name stands for a number after a line like `#const n = 5.`";
            self.expected(MALFORMED_SORT, node, "an integer", hint)
        })
    }

    fn combine(
        &mut self,
        operator: BinaryOperator,
        left: &Sort,
        right: &Sort,
        span: Span,
    ) -> Option<Sort> {
        if let (BinaryOperator::Multiply, &Sort::Range(a, b), &Sort::Range(c, d)) =
            (operator, left, right)
        {
            return Some(Sort::Range(a.max(c), b.min(d)));
        }
        let symbols = &mut self.program.symbols;
        let mut members = left.members(symbols);
        if operator == BinaryOperator::Add {
            let others = right.members(symbols);
            members.extend(others.into_iter().filter(|&member| !left.contains(member, symbols)));
        } else {
            let common = operator == BinaryOperator::Multiply;
            members.retain(|&member| right.contains(member, symbols) == common);
        }
        self.admit(members.len(), span)?;
        Some(Sort::of(members, &self.program.symbols))
    }

    /// The sort of what `make` gives for each way to take one member of every factor.
    fn product(
        &mut self,
        factors: &[Sort],
        span: Span,
        mut make: impl FnMut(&mut Self, &[Symbol]) -> Option<Symbol>,
    ) -> Option<Sort> {
        let size = factors.iter().fold(1, |size: usize, factor| size.saturating_mul(factor.len()));
        self.admit(size, span)?;
        let (mut members, mut parts) = (Vec::new(), vec![Symbol::TRUE; factors.len()]);
        for mut number in 0..size {
            self.proceed(span)?;
            for (part, factor) in parts.iter_mut().zip(factors).rev() {
                *part = factor.member(number % factor.len(), &mut self.program.symbols);
                number /= factor.len();
            }
            members.extend(make(self, &parts));
        }
        Some(Sort::of(members, &self.program.symbols))
    }

    fn concatenation(&mut self, parts: List, span: Span) -> Option<Sort> {
        let mut factors = Vec::new();
        for &part in &self.tree[parts] {
            let only = match self.tree[part].kind {
                Kind::Call(name, fields) if fields.is_empty() => {
                    self.program.symbols.function(name, &[])
                }
                Kind::Number(number) => number,
                _ => {
                    factors.push(self.sort(part)?);
                    continue;
                }
            };
            factors.push(Sort::of(vec![only], &self.program.symbols));
        }
        self.product(&factors, span, |lowering, parts| {
            let symbols = &mut lowering.program.symbols;
            let text: String =
                parts.iter().map(|&part| symbols.display(part).to_string()).collect();
            if let Ok(integer) = text.parse() {
                return Some(symbols.integer(integer));
            }
            lowering.functors.insert((symbols.name(&text), 0));
            Some(symbols.constant(&text))
        })
    }

    fn restricted(&mut self, sort: NodeId, node: NodeId) -> Option<Sort> {
        self.scope.clear();
        let formula = self.formula(node)?;
        let variables = self.scope.variables.values().map(|&(name, _)| name).collect();
        let mut condition = Some(Condition { formula, variables, applied: false });
        let sort = self.sort_where(sort, &mut condition)?;
        if condition.is_some_and(|condition| condition.applied) {
            return Some(sort);
        }
        let hint = "name the fields that it is about, as in `on(#block(X), #block(Y)) : X != Y`";
        self.expected(MALFORMED_SORT, node, "a condition on the fields of a record", hint)
    }

    /// A field's sort, and the variable that names the field.
    fn field(&mut self, node: NodeId) -> Option<(Sort, Option<Name>)> {
        let tree = self.tree;
        let named = match tree[node].kind {
            Kind::Sort(name, Some(variable)) => Some((name, tree[variable].kind)),
            Kind::Call(name, fields) if fields.len() == 1 => {
                Some((name, tree[tree[fields][0]].kind))
            }
            _ => None,
        };
        match named {
            Some((name, Kind::Variable(variable))) => {
                Some((self.named_sort(name, tree[node].span)?, Some(variable)))
            }
            _ => Some((self.sort(node)?, None)),
        }
    }

    fn records(
        &mut self,
        name: Name,
        fields: List,
        span: Span,
        condition: &mut Option<Condition>,
    ) -> Option<Sort> {
        self.functors.insert((name, fields.len()));
        let fields: Vec<_> = self.tree[fields].iter().map(|&field| self.field(field)).collect();
        let (factors, names): (Vec<Sort>, Vec<Option<Name>>) =
            fields.into_iter().collect::<Option<_>>()?;
        let place_of = |variable| names.iter().position(|&other| other == Some(variable));
        let firsts: Vec<_> = names.iter().map(|name| name.and_then(place_of)).collect();
        let test = condition.as_mut().and_then(|condition| {
            let places = condition.variables.iter().map(|&variable| place_of(variable));
            let places: Vec<usize> = places.collect::<Option<_>>()?;
            condition.applied = true;
            Some((&condition.formula, places))
        });
        self.product(&factors, span, |lowering, parts| {
            let symbols = &mut lowering.program.symbols;
            let agree = firsts
                .iter()
                .zip(parts)
                .all(|(first, &part)| first.is_none_or(|at| parts[at] == part));
            let passes = test.as_ref().is_none_or(|(formula, places)| {
                let value_of = |variable: Variable| Some(parts[places[variable.as_u32() as usize]]);
                formula.compares(&value_of, symbols) == Some(true)
            });
            (agree && passes).then(|| symbols.function(name, parts))
        })
    }
}

fn is_set_operator(operator: BinaryOperator) -> bool {
    matches!(operator, BinaryOperator::Add | BinaryOperator::Subtract | BinaryOperator::Multiply)
}
