//! The libraries, which are written in ProbLog.
//!
//! Their predicates are hidden and have names of their own, so a program may define any of them for
//! itself. One that it does not define gets a rule that calls the library's. The rules of a library
//! have an empty span at the directive that imports it, so their faults are those of their callers.

use rustc_hash::FxHashMap;
use worldsum_ir::prolog::BuiltIn;
use worldsum_ir::{Atom, Literal, Name, Predicate, Sources, Span};

use super::reader::Reader;

struct Library {
    name: &'static str,
    text: &'static str,
    /// Each is `name/arity`.
    exports: &'static str,
}

/// What every program has that runs a term as a goal.
const PRELUDE: &str = "prelude";

const LIBRARIES: [Library; 9] = [
    Library {
        name: PRELUDE,
        text: include_str!("library/prelude.pl"),
        exports: ",/2 ;/2=either \\+/1 not/1 forall/2",
    },
    Library {
        name: "lists",
        text: include_str!("library/lists.pl"),
        exports: "member/2 memberchk/2 append/2 append/3 prefix/2 select/3 select/4 selectchk/3 \
            selectchk/4 nextto/3 delete/3 nth0/3 nth0/4 nth1/3 nth1/4 last/2 proper_length/2 \
            same_length/2 reverse/2 permutation/2 flatten/2 max_member/2 min_member/2 sum_list/2 \
            max_list/2 min_list/2 numlist/3 is_set/1 list_to_set/2 intersection/3 union/3 subset/2 \
            subtract/3 sub_list/5 zip/3 unzip/3 make_list/3 enum_groups/3 enum_groups/4 \
            select_uniform/4 select_weighted/4 select_weighted/5",
    },
    Library {
        name: "apply",
        text: include_str!("library/apply.pl"),
        exports: "include/3 exclude/3 partition/4 partition/5 maplist/2 maplist/3 maplist/4 \
            maplist/5 convlist/3 foldl/4 foldl/5 foldl/6 foldl/7 foldl_noinit/3 scanl/4 scanl/5 \
            scanl/6 scanl/7",
    },
    Library { name: "cut", text: include_str!("library/cut.pl"), exports: "cut/1 cut/2" },
    Library {
        name: "control",
        text: include_str!("library/control.pl"),
        exports: "on_fail/2 cut/2=cut_among cut/3=cut_among",
    },
    Library {
        name: "aggregate",
        text: include_str!("library/aggregate.pl"),
        exports: "aggregate/5 sum/2 sum/3 avg/2 min/2 min/3 max/2 max/3",
    },
    Library {
        name: "collect",
        text: include_str!("library/collect.pl"),
        exports: "=>/2 collectgroup/4 collect_list/3 collect_list/4",
    },
    Library { name: "scope", text: include_str!("library/scope.pl"), exports: ":/2" },
    Library {
        name: "string",
        text: include_str!("library/string.pl"),
        exports: "concat/2 join/3 str2lst/2 lst2str/2 str2int/2 sub_string/5",
    },
];

/// A name that a library offers.
struct Export {
    name: &'static str,
    arity: usize,
    /// What the library calls it, which is written after `=` where that differs.
    own_name: &'static str,
}

impl Library {
    fn exports(&self) -> impl Iterator<Item = Export> {
        self.exports.split_whitespace().filter_map(|export| {
            let (name, rest) = export.rsplit_once('/')?;
            let (arity, own_name) = rest.split_once('=').unwrap_or((rest, name));
            Some(Export { name, arity: arity.parse().ok()?, own_name })
        })
    }
}

/// The library that has a predicate.
pub fn library_with(name: &str, arity: usize) -> Option<&'static str> {
    let has_it =
        |library: &&Library| library.exports().any(|it| (it.name, it.arity) == (name, arity));
    LIBRARIES.iter().find(has_it).map(|library| library.name)
}

#[derive(Default)]
pub struct Libraries {
    /// By their places in the table, each with the place that asks for it.
    wanted: Vec<(usize, Span)>,
    predicates: FxHashMap<(Name, usize), Predicate>,
    /// While one is being read, the place that has asked for it.
    pub importer: Option<Span>,
}

impl Libraries {
    pub fn is_being_read(&self) -> bool {
        self.importer.is_some()
    }

    /// They are by every program that runs a term as a goal.
    pub fn are_used(&self) -> bool {
        !self.wanted.is_empty()
    }

    /// Any other library is no fault until one of its predicates is called.
    pub fn request(&mut self, name: &str, span: Span) {
        let place = LIBRARIES.iter().position(|library| library.name == name);
        let place = place.filter(|&place| self.wanted.iter().all(|&(other, _)| other != place));
        let span = self.importer.unwrap_or(Span { end: span.start, ..span });
        self.wanted.extend(place.map(|place| (place, span)));
    }
}

impl Reader<'_> {
    /// A predicate of the libraries, or a built-in one that no program can redefine.
    pub fn library_predicate(&mut self, name: &str, arity: usize) -> Predicate {
        let key = (self.program.symbols.name(name), arity);
        *self.libraries.predicates.entry(key).or_insert_with(|| self.program.auxiliary(name, arity))
    }

    pub fn import_libraries(&mut self) {
        let needs_prelude = |&(predicate, _): &(Predicate, _)| {
            self.built_in(predicate).is_some_and(BuiltIn::takes_a_goal)
                || !self.defined[predicate]
                    && ["forall", "\\+", "not"].contains(&self.name_of(predicate))
        };
        let mut calls =
            self.called.iter().filter_map(|(predicate, &span)| Some((predicate, span?)));
        let first = calls.find(needs_prelude).map(|(_, span)| span);
        if let Some(span) = first.or(self.libraries.wanted.first().map(|&(_, span)| span)) {
            self.libraries.request(PRELUDE, span);
        }
        let mut read = 0;
        while let Some(&(place, span)) = self.libraries.wanted.get(read) {
            self.import(&LIBRARIES[place], span);
            read += 1;
        }
    }

    fn import(&mut self, library: &Library, span: Span) {
        let known = self.program.rules.len();
        self.libraries.importer = Some(span);
        self.read_file(&Sources::default().add(library.name, library.text), Self::clause);
        self.libraries.importer = None;
        for Export { name, arity, own_name } in library.exports() {
            let (predicate, own) =
                (self.predicate(name, arity), self.library_predicate(own_name, arity));
            // The clauses for `:` add to those of the program.
            if !self.defined[predicate] || name == ":" {
                self.program.predicates[predicate].shown =
                    std::mem::replace(&mut self.defined[predicate], true);
                let head = self.most_general(predicate, span);
                self.define(
                    &head,
                    vec![vec![Literal::positive(Atom { predicate: own, ..head.clone() })]],
                    span,
                );
            }
        }
        for rule in self.program.rules.values_mut().skip(known) {
            rule.span = span;
            rule.variables.values_mut().for_each(|(_, place)| *place = span);
        }
    }
}
