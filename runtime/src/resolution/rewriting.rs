//! Replaces the variables of terms. Each shared part is visited once, and nothing recurses.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::Symbol;

use super::terms::{Scope, Terms};

/// What [`Terms::rewrite`] makes of a variable.
pub enum Image {
    Final(Symbol),
    /// A term whose own variables are to be rewritten in turn.
    Further(Symbol),
}

pub(super) trait Substitution {
    /// Whether the arguments of a large term are visited from the right.
    const IS_FROM_THE_RIGHT: bool = false;

    /// It is asked only once about a variable for which its answer is final.
    fn of_variable(&mut self, terms: &mut Terms, number: u32) -> Image;

    /// The image of a large term, if that is known without a visit to its parts.
    fn of_large(&mut self, _terms: &mut Terms, _term: Symbol) -> Option<Symbol> {
        None
    }
}

impl<F: FnMut(&mut Terms, u32) -> Image> Substitution for F {
    fn of_variable(&mut self, terms: &mut Terms, number: u32) -> Image {
        self(terms, number)
    }
}

#[derive(Default)]
pub(super) struct Memory {
    /// The number of the present rewriting.
    pass: u64,
    /// For each term, the latest rewriting that has given it an image, and that image.
    images: Vec<(u64, Symbol)>,
    pending: Vec<Symbol>,
    /// What has become of a term when a number was added to each of its local variables.
    shifts: FxHashMap<(Symbol, u32), Symbol>,
}

impl Terms {
    /// Renames the terms apart from those whose local variables are numbered below `locals`.
    pub fn rename<'t>(&mut self, terms: impl IntoIterator<Item = &'t mut Symbol>, locals: u32) {
        self.rewrite(terms, Scope::Local, |terms, number| {
            Image::Final(terms.variable(Scope::Local, number + locals))
        });
    }

    /// A number above those of all the term's local variables.
    pub fn unused_local(&mut self, term: Symbol) -> u32 {
        self.variables_of(term, Scope::Local).into_iter().max().map_or(0, |last| last + 1)
    }

    /// The numbers of a term's variables of one scope, each once, from left to right.
    pub fn variables_of(&mut self, term: Symbol, scope: Scope) -> SmallVec<[u32; 4]> {
        let mut numbers = SmallVec::new();
        self.rewritten(term, scope, |terms, number| {
            numbers.push(number);
            Image::Final(terms.variable(scope, number))
        });
        numbers
    }

    pub fn rewritten(
        &mut self,
        mut term: Symbol,
        scope: Scope,
        image: impl FnMut(&mut Self, u32) -> Image,
    ) -> Symbol {
        self.rewrite([&mut term], scope, image);
        term
    }

    /// Replaces the variables of one scope in all the terms, from left to right. `image` is asked
    /// only once about a variable for which its answer is final.
    pub fn rewrite<'t>(
        &mut self,
        terms: impl IntoIterator<Item = &'t mut Symbol>,
        scope: Scope,
        mut image: impl FnMut(&mut Self, u32) -> Image,
    ) {
        self.substitute(terms, scope, &mut image);
    }

    pub(super) fn substitute<'t>(
        &mut self,
        terms: impl IntoIterator<Item = &'t mut Symbol>,
        scope: Scope,
        substitution: &mut impl Substitution,
    ) {
        self.memory.pass += 1;
        for term in terms {
            self.effort += 1;
            if self.has(*term, scope) {
                self.memory.pending.push(*term);
                while let Some(&next) = self.memory.pending.last() {
                    self.rewrite_last(next, scope, substitution);
                }
                *term = self.known_image(*term, scope).expect("it has just been rewritten");
            }
        }
    }

    #[inline]
    fn known_image(&self, term: Symbol, scope: Scope) -> Option<Symbol> {
        if !self.has(term, scope) {
            return Some(term);
        }
        let &(pass, image) = self.memory.images.get(term.bits() as usize / 2)?;
        (pass == self.memory.pass).then_some(image)
    }

    /// Finds the image of the last pending term, or adds those that it waits for.
    fn rewrite_last<S: Substitution>(&mut self, term: Symbol, scope: Scope, substitution: &mut S) {
        self.count_visit();
        let found = if let Some(known) = self.known_image(term, scope) {
            known
        } else if let Some((_, number)) = self.as_variable(term) {
            match substitution.of_variable(self, number) {
                Image::Final(value) => value,
                Image::Further(value) => match self.known_image(value, scope) {
                    Some(known) => known,
                    None => return self.memory.pending.push(value),
                },
            }
        } else if self.is_large(term)
            && let Some(whole) = substitution.of_large(self, term)
        {
            whole
        } else {
            let (name, arguments) = self.function(term).expect("it has a variable");
            let mut images: SmallVec<[Symbol; 8]> = arguments.into();
            let waiting = self.memory.pending.len();
            for argument in images.iter_mut().rev() {
                match self.known_image(*argument, scope) {
                    Some(known) => *argument = known,
                    None => self.memory.pending.push(*argument),
                }
            }
            if self.memory.pending.len() > waiting {
                if S::IS_FROM_THE_RIGHT && self.is_large(term) {
                    self.memory.pending[waiting..].reverse();
                }
                return;
            }
            if images[..] == *self.arguments(term) { term } else { self.build(name, &images) }
        };
        let Memory { pass, images, pending, .. } = &mut self.memory;
        let place = term.bits() as usize / 2;
        images.resize(images.len().max(place + 1), (0, term));
        images[place] = (*pass, found);
        pending.pop();
    }

    #[inline]
    pub(super) fn count_visit(&mut self) {
        self.effort += 1;
        self.visits += 1;
    }

    /// The term with `offset` added to the number of each local variable, which may wrap around. The
    /// result is kept, so a list costs nothing once its tail, or a longer one, has been shifted alike.
    pub(super) fn shifted(&mut self, term: Symbol, offset: u32) -> Symbol {
        let known = |terms: &mut Self, term| match terms.as_variable(term) {
            _ if offset == 0 || !terms.has(term, Scope::Local) => Some(term),
            Some((scope, number)) => Some(terms.variable(scope, number.wrapping_add(offset))),
            None => terms.memory.shifts.get(&(term, offset)).copied(),
        };
        let mut pending = vec![term];
        while let Some(&next) = pending.last() {
            self.count_visit();
            if known(self, next).is_some() {
                pending.pop();
                continue;
            }
            let (name, arguments) = self.function(next).expect("it has a variable");
            let (mut images, waiting) = (SmallVec::<[Symbol; 8]>::from(arguments), pending.len());
            for argument in &mut images {
                match known(self, *argument) {
                    Some(image) => *argument = image,
                    None => pending.push(*argument),
                }
            }
            if pending.len() == waiting {
                let image = self.build(name, &images);
                self.memory.shifts.insert((next, offset), image);
            }
        }
        known(self, term).expect("it has just been shifted")
    }
}
