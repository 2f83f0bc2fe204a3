//! Terms as they are written, and the ground terms that they stand for in an instance.

use smallvec::SmallVec;
use worldsum_ir::{Diagnostic, Name, Span, Symbol, Symbols};

use super::{Objects, codes};
use crate::syntax::words::continues_word;

/// Variables with their values. Of two with one name, the later counts.
pub type Bindings = [(Name, Symbol)];

#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Term {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Form {
    /// A variable wherever something binds it, and otherwise a constant.
    Name(Name),
    Number(i64),
    Applied(Name, Vec<Term>),
    /// `N + 1` or `N - 1`.
    Shifted(Box<Term>, i64),
}

impl Term {
    pub fn new(form: Form, start: usize, end: usize) -> Self {
        Self { form, span: Span::new(start, end) }
    }

    /// Visits each name that has no arguments, and so may be a variable.
    pub fn each_word(&self, visit: &mut impl FnMut(Word)) {
        match &self.form {
            &Form::Name(name) => visit(Word { name, span: self.span }),
            Form::Number(_) => {}
            Form::Applied(_, arguments) => arguments.iter().for_each(|it| it.each_word(visit)),
            Form::Shifted(inner, _) => inner.each_word(visit),
        }
    }

    /// How many of the bindings it takes to give all its variables their values.
    pub fn reach(&self, bindings: &Bindings) -> usize {
        let mut reach = 0;
        self.each_word(&mut |word| {
            let place = bindings.iter().rposition(|&(name, _)| name == word.name);
            reach = reach.max(place.map_or(0, |place| place + 1));
        });
        reach
    }
}

impl From<Word> for Term {
    fn from(Word { name, span }: Word) -> Self {
        Self { form: Form::Name(name), span }
    }
}

fn value_of(variable: Name, bindings: &Bindings) -> Option<Symbol> {
    bindings.iter().rfind(|&&(name, _)| name == variable).map(|&(_, value)| value)
}

impl Objects {
    /// The ground term that `term` is in one instance.
    pub fn value(&mut self, term: &Term, bindings: &Bindings) -> Result<Symbol, Diagnostic> {
        Ok(match &term.form {
            &Form::Name(name) => {
                value_of(name, bindings).unwrap_or_else(|| self.symbols.function(name, &[]))
            }
            &Form::Number(number) => self.symbols.integer(number),
            Form::Applied(name, arguments) => {
                let values = arguments.iter().map(|argument| self.value(argument, bindings));
                let values: SmallVec<[Symbol; 4]> = values.collect::<Result<_, _>>()?;
                self.symbols.function(*name, &values)
            }
            Form::Shifted(inner, by) => {
                let base = self.value(inner, bindings)?;
                let number = self.symbols.as_integer(base);
                let Some(sum) = number.and_then(|number| number.checked_add(*by)) else {
                    let fault = if number.is_some() { "too large" } else { "not a number" };
                    let message = format!("`{}` is {fault}", self.symbols.display(base));
                    return Err(Diagnostic::new(codes::NOT_A_NUMBER, message)
                        .label(term.span, "this has no value"));
                };
                self.symbols.integer(sum)
            }
        })
    }
}

/// The text of one instance: `text` with the value of each variable in its place.
pub fn substitute(text: &str, bindings: &Bindings, symbols: &Symbols) -> String {
    let is_boundary = |character: char| !continues_word(character) && character != '\'';
    let mut instance = String::with_capacity(text.len());
    for piece in text.split_inclusive(is_boundary) {
        let (word, boundary) = piece.split_at(piece.trim_end_matches(is_boundary).len());
        let variable = symbols.find_name(word).filter(|_| boundary != "(");
        match variable.and_then(|name| value_of(name, bindings)) {
            Some(value) => instance.extend([&symbols.display(value).to_string(), boundary]),
            None => instance.push_str(piece),
        }
    }
    instance
}
