//! The variables of one statement, and the sort tests that give it exactly its well-sorted
//! instances.
//!
//! Every atom that can be derived is well sorted. So a positive body atom needs no test, and it
//! spares its terms the tests for any larger sort.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use worldsum_ir::sort::{Sort, SortId};
use worldsum_ir::{
    Atom, Diagnostic, Literal, Name, Range, Span, Symbol, SymbolData, Term, Variable,
};

use super::codes;
use super::lowering::Lowering;
use super::tree::NodeId;
use crate::syntax;

/// A term with variables that stands as an argument or a value.
#[derive(Clone)]
pub struct Place {
    pub term: Term,
    pub sort: SortId,
    /// Whether the body already keeps the term within the sort.
    pub guarded: bool,
}

#[derive(Default)]
pub struct Scope {
    pub variables: PrimaryMap<Variable, (Name, Span)>,
    pub names: FxHashMap<Name, Variable>,
    pub places: Vec<Place>,
    pub equations: Vec<[Term; 2]>,
    /// Why the statement has no instance.
    pub fault: Option<Diagnostic>,
}

impl Scope {
    pub fn clear(&mut self) {
        self.variables.clear();
        self.names.clear();
        self.places.clear();
        self.equations.clear();
        self.fault = None;
    }

    pub fn spoil(&mut self, fault: Diagnostic) {
        self.fault.get_or_insert(fault);
    }
}

/// Visits the variables that a term binds when it is matched: those outside of arithmetic.
pub fn each_standing_variable(term: &Term, visit: &mut impl FnMut(Variable)) {
    match term {
        &Term::Variable(variable) => visit(variable),
        Term::Function(record) => {
            record.arguments.iter().for_each(|field| each_standing_variable(field, visit));
        }
        _ => {}
    }
}

impl Lowering<'_> {
    pub fn variable(&mut self, name: Name, span: Span) -> Variable {
        if self.text(name) == "_" {
            return self.scope.variables.push((name, span));
        }
        let Scope { names, variables, .. } = &mut self.scope;
        *names.entry(name).or_insert_with(|| variables.push((name, span)))
    }

    /// A variable that the statement does not mention.
    pub fn fresh_variable(&mut self, name: &str, span: Span) -> Variable {
        let mut name = name.to_owned();
        while self
            .program
            .symbols
            .find_name(&name)
            .is_some_and(|name| self.scope.names.contains_key(&name))
        {
            name.push('_');
        }
        let name = self.program.symbols.name(&name);
        self.variable(name, span)
    }

    /// Lowers a term that must be a member of a sort.
    #[inline]
    pub fn placed(&mut self, node: NodeId, sort: SortId) -> Option<Term> {
        let term = self.bare_name(node).or_else(|| self.term(node))?;
        match (&term, &self.program.signature.sorts[sort]) {
            (&Term::Symbol(symbol), members) if members.contains(symbol, &self.program.symbols) => {
            }
            (Term::Symbol(_), _) => self.outside(node, term.as_symbol(), sort),
            (_, members) => {
                if matches!((&term, members), (Term::Function(_), Sort::Range(..))) {
                    self.outside(node, None, sort);
                }
                self.scope.places.push(Place { term: term.clone(), sort, guarded: false });
            }
        }
        Some(term)
    }

    #[cold]
    fn outside(&mut self, node: NodeId, value: Option<Symbol>, sort: SortId) {
        let fault = self.outside_sort(&self.quote(node), value, sort, self.tree[node].span);
        self.scope.spoil(fault);
    }

    pub fn outside_sort(
        &self,
        written: &str,
        value: Option<Symbol>,
        sort: SortId,
        span: Span,
    ) -> Diagnostic {
        let (symbols, name) = (&self.program.symbols, self.sort_name(sort));
        let hint = match &self.program.signature.sorts[sort] {
            Sort::Range(low, high) => format!("`#{name}` is `{low}..{high}`"),
            Sort::Listed(members, _) => {
                let names =
                    members.iter().take(10_000).filter_map(|&member| match symbols.data(member) {
                        SymbolData::Function { name, arguments: [], .. } => {
                            Some(symbols.text(name))
                        }
                        _ => None,
                    });
                syntax::did_you_mean(written, names).unwrap_or_else(|| {
                    let first = members.iter().take(6).map(|&m| symbols.display(m).to_string());
                    let more = if members.len() > 6 { ", …" } else { "" };
                    format!("`#{name}` is `{{{}{more}}}`", first.collect::<Vec<_>>().join(", "))
                })
            }
        };
        let label = match value.and_then(|value| symbols.as_integer(value)) {
            Some(integer) if integer.to_string() != written => format!("this is {integer}"),
            _ => "outside its sort".into(),
        };
        let fault = Diagnostic::new(
            codes::OUTSIDE_SORT,
            format!("`{written}` is not in the sort `#{name}`"),
        );
        fault.label(span, label).hint(hint)
    }

    /// Reports each variable that neither a place nor an equation gives a range.
    pub fn check_variables(&mut self) -> Option<()> {
        if self.scope.variables.is_empty() {
            return Some(());
        }
        let mut sorted: SecondaryMap<Variable, bool> = SecondaryMap::new();
        for place in &self.scope.places {
            each_standing_variable(&place.term, &mut |variable| sorted[variable] = true);
        }
        let mut growing = true;
        while std::mem::take(&mut growing) && !self.budget.is_interrupted() {
            for (known, other) in self.scope.equations.iter().flat_map(|[a, b]| [(a, b), (b, a)]) {
                let mut ready = true;
                known.each_variable(&mut |variable| ready &= sorted[variable]);
                if ready {
                    each_standing_variable(other, &mut |variable| {
                        growing |= !std::mem::replace(&mut sorted[variable], true);
                    });
                }
            }
        }
        let unsorted = self.scope.variables.iter().filter(|&(variable, _)| !sorted[variable]);
        let unsorted: Vec<(Name, Span)> = unsorted.map(|(_, &named)| named).collect();
        for &(name, span) in &unsorted {
            self.proceed(span)?;
            let name = self.text(name);
            let hint = format!(
                "use it as an argument or a value of an attribute, or add an equation `{name} = …`"
            );
            let error = Diagnostic::new(
                codes::UNSORTED_VARIABLE,
                format!("the variable `{name}` has no sort"),
            );
            self.report::<()>(error.label(span, "nothing says what this ranges over").hint(hint));
        }
        unsorted.is_empty().then_some(())
    }

    /// Adds a test for each place that nothing guards yet, the smallest sorts first.
    pub fn guard(&mut self, mut places: Vec<Place>, body: &mut Vec<Literal>) {
        places
            .sort_by_key(|place| (!place.guarded, self.program.signature.sorts[place.sort].len()));
        let mut guards: FxHashMap<Term, Vec<SortId>> = FxHashMap::default();
        for Place { term, sort, guarded } in places {
            let known = guards.entry(term.clone()).or_default();
            if known.iter().any(|&smaller| self.is_subsort(smaller, sort)) {
                continue;
            }
            known.push(sort);
            if !guarded {
                body.push(self.membership(term, sort));
            }
        }
    }

    fn is_subsort(&mut self, smaller: SortId, larger: SortId) -> bool {
        let (sorts, symbols) = (&self.program.signature.sorts, &mut self.program.symbols);
        smaller == larger
            || *self
                .subsorts
                .entry((smaller, larger))
                .or_insert_with(|| sorts[smaller].is_subset(&sorts[larger], symbols))
    }

    /// The literal that holds if a term is in a sort, and that binds its variables if need be.
    pub fn membership(&mut self, term: Term, sort: SortId) -> Literal {
        let members = match &self.program.signature.sorts[sort] {
            &Sort::Range(low, high) => {
                let [low, high] =
                    [low, high].map(|bound| self.program.symbols.integer(bound).into());
                return Literal::Range(Box::new(Range { term, low, high }));
            }
            Sort::Listed(members, _) => members,
        };
        if let Some(&predicate) = self.sort_predicates.get(&sort) {
            return Literal::positive(Atom::new(predicate, [term]));
        }
        let (members, (name, span)) = (members.clone(), self.sort_names[sort.index()]);
        let predicate = self.program.auxiliary(&format!("sort_{}", self.text(name)), 1);
        members.into_iter().for_each(|member| self.program.add_fact(predicate, &[member], span));
        self.program.signature.places[predicate].push(sort);
        self.sort_predicates.insert(sort, predicate);
        Literal::positive(Atom::new(predicate, [term]))
    }
}
