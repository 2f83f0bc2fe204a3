//! Names that are legal and distinct in the target. One that is legal already stays as it is.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::analysis::global_variables;
use worldsum_ir::{Name, Predicate, Symbol, SymbolData};

use super::{Original, Target};

const PLOG_WORDS: &str = "not mod and or";
const PLOG_PREDICATES: &str = "random pr obs do sorts attributes statements";
const PROBLOG_WORDS: &str = "not is mod rem div xor as rdiv table dynamic discontiguous";
const PROBLOG_PREDICATES: &str = "all all_or_none arg atom atom_number atomic between call \
    call_in_scope call_nc callable check_state clause cmd_args compare compound condition consult \
    create_scope dbg_printdb dbreference debugprint error evidence fail false find_scope findall \
    float forall functor ground integer is_list length module nl nocache nonvar notrace number \
    numbervars once plus possible primitive print_state query rational reset_state seq set_state \
    simple sort subquery subsumes_chk subsumes_term succ trace true try_call unknown use_module \
    var varnumbers write writeln writenl";

/// Hands out names that differ from one another.
#[derive(Clone)]
pub struct Namespace {
    taken: FxHashSet<String>,
    /// The number to try next after each name.
    suffixes: FxHashMap<String, usize>,
    ascii: bool,
    lower: bool,
}

impl Namespace {
    fn legal(&self, text: &str) -> String {
        let keeps = |c: char| {
            c.is_ascii_alphanumeric()
                || (!self.ascii && c.is_alphabetic() && (c.is_lowercase() || c.is_uppercase()))
        };
        let text = match text {
            "." => "cons",
            "[]" => "nil",
            _ => text,
        };
        let text = if self.lower || text.starts_with(char::is_uppercase) {
            text.to_lowercase()
        } else {
            text.into()
        };
        let mut legal = String::new();
        for character in text.chars() {
            match character {
                '<' => legal.push_str("lt_"),
                '>' => legal.push_str("gt_"),
                '+' => legal.push_str("_plus"),
                _ if keeps(character) || character == '_' => legal.push(character),
                '\'' | '"' => {}
                _ if legal.ends_with('_') => {}
                _ => legal.push('_'),
            }
        }
        if legal.starts_with(char::is_lowercase) {
            legal
        } else {
            format!("x_{}", legal.trim_start_matches('_'))
        }
    }

    pub fn fresh(&mut self, wish: &str) -> String {
        let stem = self.legal(wish);
        let mut name = stem.clone();
        while !self.taken.insert(name.clone()) {
            let suffix = self.suffixes.entry(stem.clone()).or_insert(1);
            *suffix += 1;
            name = format!("{stem}_{suffix}");
        }
        name
    }

    /// Names some things, those first that can keep their spelling.
    fn assign<K>(&mut self, mut wishes: Vec<(K, &str)>) -> Vec<(K, String)> {
        wishes.sort_by_cached_key(|(_, wish)| self.legal(wish) != *wish);
        wishes.into_iter().map(|(key, wish)| (key, self.fresh(wish))).collect()
    }

    /// A prefix that no name has.
    fn prefix(&self, wish: &str) -> String {
        let mut prefix = format!("{wish}_");
        while self.taken.iter().any(|name| name.starts_with(&prefix)) {
            prefix.push('_');
        }
        prefix
    }
}

pub struct Names {
    pub predicates: SecondaryMap<Predicate, String>,
    pub functors: FxHashMap<Name, String>,
    /// Where no variable carries a value from one predicate to another, each names its own.
    pub values: FxHashMap<(Predicate, Symbol), String>,
    /// For further predicates.
    pub helpers: Namespace,
    /// Whether the order of terms may differ from the original's.
    pub reordered: bool,
    /// What starts the name of a term that the target has no notation for.
    pub opaque: String,
}

impl Names {
    pub fn new(original: Original<'_>, target: Target) -> Self {
        let program = original.program;
        let symbols = &program.symbols;
        let (words, reserved) = match target {
            Target::Plog => (PLOG_WORDS, PLOG_PREDICATES),
            Target::Problog => (PROBLOG_WORDS, PROBLOG_PREDICATES),
            Target::Asp => ("not", ""),
        };
        let taken = words.split_whitespace().map(String::from).collect();
        let blank = Namespace {
            taken,
            suffixes: FxHashMap::default(),
            ascii: target != Target::Plog,
            lower: original.has_capitals,
        };

        let mut helpers = blank.clone();
        helpers.taken.extend(reserved.split_whitespace().map(String::from));
        let mut predicates = SecondaryMap::new();
        for auxiliary in [false, true] {
            let group = program.predicates.iter().filter(|(_, data)| data.auxiliary == auxiliary);
            let named = helpers.assign(
                group.map(|(predicate, data)| (predicate, symbols.text(data.name))).collect(),
            );
            named.into_iter().for_each(|(predicate, name)| predicates[predicate] = name);
        }

        let functor = |symbol| match symbols.data(symbol) {
            SymbolData::Function { name, .. } => Some(name),
            _ => None,
        };
        let mut all: Vec<Name> = (0..symbols.entry_count() as u32)
            .filter_map(|entry| functor(Symbol::from_bits(2 * entry)))
            .collect();
        all.sort_unstable();
        all.dedup();
        let mut constants = blank.clone();
        let functors: FxHashMap<_, _> = constants
            .assign(all.into_iter().map(|name| (name, symbols.text(name))).collect())
            .into_iter()
            .collect();
        let reordered = functors.iter().any(|(&name, written)| symbols.text(name) != written);

        let mut values = FxHashMap::default();
        let is_closed = |rule| global_variables(rule).iter().next().is_none();
        if reordered && target != Target::Asp && program.rules.values().all(is_closed) {
            for predicate in program
                .predicates
                .keys()
                .filter(|&predicate| program.predicates[predicate].functional)
            {
                let Some(worldsum_ir::sort::Sort::Listed(members, _)) =
                    program.signature.range(predicate)
                else {
                    continue;
                };
                let plain = members.iter().filter(|&&value| symbols.depth(value) == 0);
                let wishes = plain
                    .filter_map(|&value| Some(((predicate, value), symbols.text(functor(value)?))))
                    .collect();
                values.extend(blank.clone().assign(wishes));
            }
        }
        Self { predicates, functors, values, helpers, reordered, opaque: constants.prefix("term") }
    }
}
