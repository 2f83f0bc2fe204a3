//! Runs a parser over a text, and restarts it after each faulty statement, so that one run
//! reports several errors and no grammar needs error productions.

use worldsum_ir::{Diagnostic, Source};

use super::{Lexeme, Tokens, message};

/// More errors than this mean that the text is not in the language at all.
const MOST_ERRORS: usize = 20;

/// The error type of every generated parser.
pub type ParseError<T> = lalrpop_util::ParseError<usize, T, Diagnostic>;

/// Parses a sequence of statements. After an error, `parser` is called again on the statements
/// that follow, and the result is `None`.
pub fn parse<'s, T: Lexeme<'s>, R>(
    source: &'s Source,
    diagnostics: &mut Vec<Diagnostic>,
    mut parser: impl FnMut(&mut Tokens<'s, T>) -> Result<R, ParseError<T>>,
) -> Option<R> {
    let mut tokens = Tokens::new(source);
    for errors in 0..MOST_ERRORS {
        match parser(&mut tokens) {
            Ok(result) => return (errors == 0).then_some(result),
            Err(error) => diagnostics.push(message::describe(source, error)),
        }
        if !tokens.skip_statement() {
            break;
        }
    }
    None
}

/// Parses one phrase, such as a query on the command line, up to its first error.
pub fn parse_one<'s, T: Lexeme<'s>, R>(
    source: &'s Source,
    diagnostics: &mut Vec<Diagnostic>,
    parser: impl FnOnce(&mut Tokens<'s, T>) -> Result<R, ParseError<T>>,
) -> Option<R> {
    parser(&mut Tokens::new(source))
        .map_err(|error| diagnostics.push(message::describe(source, error)))
        .ok()
}

#[cfg(test)]
mod tests {
    use logos::Logos;
    use worldsum_ir::Sources;

    use super::*;
    use crate::syntax::Role;
    use crate::syntax::words::whole_word;

    #[derive(Logos, Clone, Copy, Debug, PartialEq)]
    #[logos(skip " +")]
    enum Token {
        #[regex(r"[a-z]+|[^\x00-\x7f]", |lexer| whole_word(lexer).is_some())]
        Name,
        #[token("{")]
        Open,
        #[token("}")]
        Close,
        #[token("&")]
        And,
        #[token(".")]
        Dot,
    }

    impl Lexeme<'_> for Token {
        fn role(&self) -> Role {
            if *self == Token::Dot { Role::End } else { Role::Other }
        }
    }

    fn lex(text: &str) -> (Option<Vec<Token>>, Vec<u32>) {
        let mut sources = Sources::default();
        sources.add("earlier", "123456789");
        let (source, mut errors) = (sources.add("file", text), Vec::new());
        let tokens = parse(&source, &mut errors, |tokens| {
            tokens.map(|token| Ok(token?.1)).collect::<Result<_, ParseError<Token>>>()
        });
        (tokens, errors.iter().map(|error| error.labels[0].span.start).collect())
    }

    #[test]
    fn pasted_symbols_are_read_as_their_ascii_spellings() {
        let expected = vec![Token::Name, Token::And, Token::Open, Token::Close, Token::Name];
        assert_eq!(lex("é∧∅a"), (Some(expected), vec![]));
    }

    #[test]
    fn each_faulty_statement_gives_one_error_at_its_global_offset() {
        assert_eq!(lex("a $ $. b. ≠ c."), (None, vec![12, 20]));
    }
}
