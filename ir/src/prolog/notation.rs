//! Writes a term so that it reads back as the same: lists in brackets, operators between their
//! operands, and numbers as decimals. Terms can be of any depth, so nothing recurses.

use std::fmt::{self, Display, Formatter};

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::{Fraction, Name, Symbol, SymbolData, Symbols};

/// The name of the cells of a list.
pub const CONS: &str = ".";
/// The name of the empty list.
pub const NIL: &str = "[]";

/// The loosest operator that an argument may have without brackets, and the loosest of all.
const ARGUMENT: u16 = 999;
const CLAUSE: u16 = 1200;

/// The text of a name, which keeps its quotes, without them.
pub fn unquoted(name: &str) -> String {
    let within = |quote: char| {
        let inside = name.strip_prefix(quote)?.strip_suffix(quote)?;
        let undoubled = inside.replace(&format!("{quote}{quote}"), &quote.to_string());
        let (mut characters, mut text) = (undoubled.chars(), String::new());
        while let Some(character) = characters.next() {
            text.extend(match character {
                '\\' => characters.next().map(|escaped| match escaped {
                    'n' => '\n',
                    't' => '\t',
                    other => other,
                }),
                _ => Some(character),
            });
        }
        Some(text)
    };
    within('\'').or_else(|| within('"')).unwrap_or_else(|| name.to_owned())
}

fn needs_no_quotes(text: &str) -> bool {
    text.starts_with(char::is_lowercase)
        && text.chars().all(|character| character.is_alphanumeric() || character == '_')
}

/// The name of the atom with this text: in quotes, unless it needs none.
pub fn atom_name(text: &str) -> String {
    if needs_no_quotes(text) { text.to_owned() } else { quoted_name(text) }
}

pub fn quoted_name(text: &str) -> String {
    crate::symbol::quoted(text, '\'').to_string()
}

/// A name without the quotes that it does not need.
#[inline]
pub fn plain_name(name: &str) -> &str {
    let inside = name.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
    inside.filter(|inside| needs_no_quotes(inside)).unwrap_or(name)
}

/// For the constant `'a'` the constant `a`, if there is one. The two differ, but they unify.
pub fn namesake(symbols: &Symbols, term: Symbol) -> Option<Symbol> {
    let SymbolData::Function { name, arguments: [], .. } = symbols.data(term) else { return None };
    let text = symbols.text(name);
    let plain = Some(plain_name(text)).filter(|plain| plain.len() < text.len())?;
    symbols.find_function(symbols.find_name(plain)?, &[], false)
}

pub fn has_namesakes(symbols: &Symbols) -> bool {
    let mut terms = (0..symbols.entry_count() as u32).map(|entry| Symbol::from_bits(2 * entry));
    terms.any(|term| namesake(symbols, term).is_some())
}

pub fn written(symbols: &Symbols, term: Symbol) -> impl Display {
    fmt::from_fn(move |out| write(symbols, vec![Piece::Term(term, CLAUSE)], out))
}

/// A name applied to arguments.
pub fn written_atom(symbols: &Symbols, name: Name, arguments: &[Symbol]) -> impl Display {
    fmt::from_fn(move |out| {
        let mut pending = Vec::new();
        open_function(symbols, symbols.text(name), arguments, CLAUSE, &mut pending);
        write(symbols, pending, out)
    })
}

/// What is still to be written.
enum Piece<'s> {
    Text(&'s str),
    /// With the loosest operator that it may show.
    Term(Symbol, u16),
    /// What follows a member of a list.
    Rest(Symbol),
}

fn write<'s>(
    symbols: &'s Symbols,
    mut pending: Vec<Piece<'s>>,
    out: &mut Formatter<'_>,
) -> fmt::Result {
    let function = |term| match symbols.data(term) {
        SymbolData::Function { name, arguments, .. } => Some((symbols.text(name), arguments)),
        _ => None,
    };
    while let Some(piece) = pending.pop() {
        match piece {
            Piece::Text(text) => out.write_str(text)?,
            Piece::Term(term, loosest) => match (function(term), symbols.as_number(term)) {
                (Some((name, arguments)), _) => {
                    open_function(symbols, name, arguments, loosest, &mut pending)
                }
                (_, Some(number)) => write_number(&number, loosest, out)?,
                _ => symbols.write(term, out)?,
            },
            Piece::Rest(rest) => match function(rest) {
                Some((NIL, [])) => out.write_str("]")?,
                Some((CONS, &[member, rest])) => pending.extend([
                    Piece::Rest(rest),
                    Piece::Term(member, ARGUMENT),
                    Piece::Text(","),
                ]),
                _ => pending.extend([
                    Piece::Text("]"),
                    Piece::Term(rest, ARGUMENT),
                    Piece::Text("|"),
                ]),
            },
        }
    }
    Ok(())
}

/// How loosely an infix operator binds, and how loosely its two operands may.
fn infix(name: &str) -> Option<[u16; 3]> {
    Some(match name {
        ":-" => [1200, 1199, 1199],
        ";" => [1100, 1099, 1100],
        "->" => [1050, 1049, 1049],
        "," => [1000, 999, 1000],
        "::" => [950, 500, 900],
        "=" | "\\=" | "==" | "\\==" | "=:=" | "=\\=" | "=.." | "<" | ">" | "=<" | ">=" | "@<"
        | "@>" | "@=<" | "@>=" | "is" | "=>" => [700, 699, 699],
        ":" => [600, 599, 600],
        "+" | "-" | "/\\" | "\\/" | "xor" | "#" | "><" => [500, 500, 499],
        "*" | "/" | "//" | "<<" | ">>" | "mod" | "rem" | "div" => [400, 400, 399],
        "**" | "^" => [200, 199, 200],
        _ => return None,
    })
}

/// Adds the pieces of a function term, the last first.
fn open_function<'s>(
    symbols: &Symbols,
    name: &'s str,
    arguments: &[Symbol],
    loosest: u16,
    pending: &mut Vec<Piece<'s>>,
) {
    let mut operation = |priority: u16, pieces: &mut dyn Iterator<Item = Piece<'s>>| {
        let brackets = if priority > loosest { [")", "("] } else { [""; 2] };
        pending.push(Piece::Text(brackets[0]));
        pending.extend(pieces);
        pending.push(Piece::Text(brackets[1]));
    };
    match (name, arguments, infix(name)) {
        (_, [], _) => pending.push(Piece::Text(name)),
        (CONS, &[member, rest], _) => {
            pending.extend([Piece::Rest(rest), Piece::Term(member, ARGUMENT), Piece::Text("[")])
        }
        // `-1` is a number, and `-(1)` is not.
        ("\\+" | "-" | "\\", &[operand], _)
            if name != "-" || symbols.as_number(operand).is_none() =>
        {
            let (priority, inner) = if name == "\\+" { (900, 900) } else { (200, 199) };
            operation(priority, &mut [Piece::Term(operand, inner), Piece::Text(name)].into_iter())
        }
        (_, &[left, right], Some([priority, on_left, on_right])) => {
            let space = if name.starts_with(char::is_alphabetic) { " " } else { "" };
            let sign = [space, name, space].map(Piece::Text);
            let pieces = [Piece::Term(right, on_right)].into_iter().chain(sign);
            operation(priority, &mut pieces.chain([Piece::Term(left, on_left)]))
        }
        _ => {
            for (place, &argument) in arguments.iter().enumerate().rev() {
                let after = if place + 1 == arguments.len() { ")" } else { "," };
                pending.extend([Piece::Text(after), Piece::Term(argument, ARGUMENT)]);
            }
            pending.extend([Piece::Text("("), Piece::Text(name)]);
        }
    }
}

fn write_number(number: &Fraction, loosest: u16, out: &mut Formatter<'_>) -> fmt::Result {
    let decimal =
        number.to_integer().map(|integer| integer.to_string()).or_else(|| decimal(number));
    let needs_brackets = loosest < ARGUMENT && (number.is_negative() || decimal.is_none());
    let text = decimal.unwrap_or_else(|| number.to_string());
    if needs_brackets { write!(out, "({text})") } else { out.write_str(&text) }
}

/// `None` if no decimal spells the number.
fn decimal(number: &Fraction) -> Option<String> {
    let ratio = number.to_big();
    let twos = ratio.denom().trailing_zeros()?;
    let (mut rest, mut fives) = (ratio.denom() >> twos, 0);
    while (&rest % 5u32).is_zero() {
        (rest, fives) = (rest / 5u32, fives + 1);
    }
    let places = usize::try_from(twos.max(fives)).ok().filter(|_| rest.is_one())?;
    let scaled = ratio.numer().abs() * num_traits::pow(BigInt::from(10), places) / ratio.denom();
    let digits = scaled.to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, part) = digits.split_at(digits.len() - places);
    let [sign, point] = [(number.is_negative(), "-"), (places > 0, ".")]
        .map(|(is_needed, mark)| if is_needed { mark } else { "" });
    Some([sign, whole, point, part].concat())
}
