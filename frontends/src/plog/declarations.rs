//! Declarations of sorts and attributes (section 2.1.3), and looking their names up.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use worldsum_ir::sort::{Sort, SortId};
use worldsum_ir::{Diagnostic, Name, Predicate, Span, Symbol};

use super::codes;
use super::lowering::Lowering;
use super::tree::Kind;
use crate::syntax;
use crate::syntax::table::Table;

impl Lowering<'_> {
    pub fn define_sorts(&mut self, tables: &[Table]) {
        let boolean = self.program.symbols.name("boolean");
        let truth_values = Sort::of(vec![Symbol::TRUE, Symbol::FALSE], &self.program.symbols);
        let first = self.tree.statements.first().map(|statement| statement.span);
        self.add_sort(boolean, first.unwrap_or_default(), truth_values);
        self.functors.extend(["true", "false"].map(|word| (self.program.symbols.name(word), 0)));

        let mut places = FxHashMap::default();
        for (name, span, sort) in self.listed_sorts(tables) {
            places.insert(name, span);
            match sort {
                Some(sort) => self.add_sort(name, span, sort),
                None => _ = self.sorts.insert(name, None),
            }
        }
        for definition in &self.tree.sorts {
            let (name, span) = (definition.name, definition.span);
            if self.proceed(span).is_none() {
                return;
            }
            let sort = self.sort(definition.value);
            match (places.insert(name, span), sort) {
                (Some(first), _) => self.declared_twice("sort #", name, span, first),
                (None, Some(sort)) if name == boolean && !sort.is_boolean() => {
                    let error = Diagnostic::new(codes::DECLARED_TWICE, "`#boolean` is predefined")
                        .label(span, "it can only be `{true, false}`");
                    self.report::<()>(error.hint("give this sort another name"));
                }
                (None, _) if name == boolean => {}
                (None, Some(sort)) if !sort.is_empty() => self.add_sort(name, span, sort),
                (None, sort) => {
                    self.sorts.insert(name, None);
                    if sort.is_some() {
                        let message = format!("the sort `#{}` is empty", self.text(name));
                        let error = Diagnostic::new(codes::EMPTY_SORT, message)
                            .label(self.tree[definition.value].span, "this has no members");
                        self.report::<()>(error.hint("a sort needs at least one member"));
                    }
                }
            }
        }
    }

    fn add_sort(&mut self, name: Name, span: Span, sort: Sort) {
        self.sorts.insert(name, Some(self.program.signature.sorts.push(sort)));
        self.sort_names.push((name, span));
    }

    /// `#boolean`, which is defined first.
    pub fn boolean(&self) -> SortId {
        SortId::new(0)
    }

    pub fn sort_name(&self, sort: SortId) -> &str {
        self.text(self.sort_names[sort.index()].0)
    }

    pub fn find_sort(&mut self, name: Name, span: Span) -> Option<SortId> {
        if let Some(&sort) = self.sorts.get(&name) {
            return sort;
        }
        if self.is_damaged(name) {
            return None;
        }
        let text = self.text(name);
        let known = self.sorts.keys().map(|&other| self.text(other));
        let hint = if self.tree.sorts.iter().any(|later| later.name == name) {
            format!("define `#{text}` before the sorts that are made from it")
        } else if let Some(other) = syntax::nearest(text, known) {
            format!("did you mean `#{other}`?")
        } else {
            format!("define it, as in `#{text} = {{a, b}}.`")
        };
        let error =
            Diagnostic::new(codes::UNDECLARED_SORT, format!("the sort `#{text}` is not defined"));
        self.report(error.label(span, "no such sort").hint(hint))
    }

    pub fn declare_attributes(&mut self) {
        let tree = self.tree;
        let mut places = FxHashMap::default();
        for declaration in &tree.attributes {
            let found = tree[declaration.sorts].iter().map(|&sort| match tree[sort].kind {
                Kind::Sort(name, _) => self.find_sort(name, tree[sort].span),
                _ => unreachable!("the grammar puts only sorts here"),
            });
            let sorts: Option<Vec<SortId>> = found.collect::<Vec<_>>().into_iter().collect();
            for &node in &tree[declaration.names] {
                let (Kind::Call(name, _), span) = (tree[node].kind, tree[node].span) else {
                    unreachable!("the grammar puts only names here")
                };
                if self.proceed(span).is_none() {
                    return;
                }
                match places.insert(name, span) {
                    Some(first) => self.declared_twice("attribute ", name, span, first),
                    None => self.declare(name, span, sorts.as_deref()),
                }
            }
        }
    }

    fn declare(&mut self, name: Name, span: Span, sorts: Option<&[SortId]>) {
        if matches!(self.text(name), "random" | "pr" | "obs" | "do" | "not") {
            let message = format!("an attribute cannot be named `{}`", self.text(name));
            let error = Diagnostic::new(codes::RESERVED_NAME, message);
            self.report::<()>(error.label(span, "a reserved word").hint("give it another name"));
            return;
        }
        let predicate = sorts.map(|sorts| {
            let predicate = self.program.predicate(name, sorts.len());
            self.program.predicates[predicate].functional = true;
            self.program.signature.places[predicate] = sorts.into();
            predicate
        });
        self.attributes.insert(name, predicate);
    }

    #[inline]
    pub fn find_attribute(&mut self, name: Name, span: Span) -> Option<Predicate> {
        match self.attributes.get(&name) {
            Some(&attribute) => attribute,
            None if self.is_damaged(name) => None,
            None => self.undeclared_attribute(name, span),
        }
    }

    #[cold]
    fn undeclared_attribute(&mut self, name: Name, span: Span) -> Option<Predicate> {
        let text = self.text(name);
        let known = self.attributes.keys().map(|&other| self.text(other));
        let hint = syntax::did_you_mean(text, known.chain(["random", "obs"]))
            .unwrap_or_else(|| format!("declare it, as in `{text} : #boolean.`"));
        let message = format!("the attribute `{text}` is not declared");
        let error = Diagnostic::new(codes::UNDECLARED_ATTRIBUTE, message);
        self.report(error.label(span, "no such attribute").hint(hint))
    }

    /// An attribute's declaration, as it could be written.
    pub fn declaration(&self, attribute: Predicate) -> String {
        let places = self.program.signature.places[attribute].iter();
        let mut sorts: Vec<String> =
            places.map(|&sort| format!("#{}", self.sort_name(sort))).collect();
        let range = sorts.pop().unwrap_or_default();
        let arrow = if sorts.is_empty() { "" } else { " -> " };
        let name = self.text(self.program.predicates[attribute].name);
        format!("{name} : {}{arrow}{range}", sorts.join(", "))
    }

    /// `what` is the kind of thing, with what stands before its name.
    pub fn declared_twice(&mut self, what: &str, name: Name, span: Span, first: Span) {
        let (kind, mark) = what.split_once(' ').unwrap_or_default();
        let message = format!("the {kind} `{mark}{}` is declared twice", self.text(name));
        let error = Diagnostic::new(codes::DECLARED_TWICE, message)
            .label(span, "declared again here")
            .label(first, "first declared here");
        self.report::<()>(error.hint("remove or rename one of them"));
    }
}
