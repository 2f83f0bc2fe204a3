//! Directives: other files, libraries, tables and declarations.

use worldsum_ir::prolog::{NIL, atom_name, unquoted};
use worldsum_ir::{Diagnostic, Span};

use super::codes::UNREADABLE_FILE;
use super::reader::{Read, Reader, malformed, unsupported};
use super::tables::CSV_LOAD;
use super::tree::{Kind, Node};

const DIRECTIVES: &str =
    "the directives are `consult`, `use_module`, `csv_load`, `unknown` and `dynamic`";

/// The text of a name or of a string.
fn text_of(node: &Node<'_>) -> Read<String> {
    match (&node.kind, node.as_compound()) {
        (&Kind::String(text), _) | (_, Some((text, []))) => Ok(unquoted(text)),
        _ => Err(malformed(node.span, "expected a name", "put it in single quotes")),
    }
}

/// Each `name/arity` within a term.
fn signatures<'s>(node: &Node<'s>) -> Vec<(&'s str, usize)> {
    let mut signatures = Vec::new();
    node.walk(&mut |part| {
        if let Some(("/", [name, Node { kind: Kind::Number(arity), .. }])) = part.as_compound()
            && let Some(((name, []), arity @ 0..1024)) = name.as_compound().zip(arity.to_integer())
        {
            signatures.push((name, arity as usize));
        }
    });
    signatures
}

impl Reader<'_> {
    pub fn directive(&mut self, node: &Node<'_>) -> Read {
        let parts = node.parts(",");
        // These take all that follows them, commas too.
        match parts[0].as_compound() {
            Some(("table" | "discontiguous", _)) => {}
            Some(("dynamic", _)) => {
                for (name, arity) in signatures(node) {
                    let predicate = self.predicate(name, arity);
                    self.defined[predicate] = true;
                }
            }
            _ => parts.iter().try_for_each(|part| self.command(part))?,
        }
        Ok(())
    }

    fn command(&mut self, node: &Node<'_>) -> Read {
        match (node.as_compound(), &node.kind) {
            (Some(("consult" | "use_module" | "ensure_loaded", [files, ..])), _) => {
                self.consult(files)?
            }
            (_, Kind::List(_)) => self.consult(node)?,
            (Some(("csv_load", [file, name])), _) => self.load_table(file, name)?,
            (Some(("unknown", [mode])), _) => {
                self.program.semantics.unknown_fails = text_of(mode)? == "fail"
            }
            (Some(("sqlite_load", [_])), _) => {
                self.foreign.get_or_insert_with(|| {
                    "the database may have it, but `sqlite_load` is not supported: export its tables for `csv_load`".to_owned()
                });
            }
            // Every predicate is tabled, and all files share their names.
            (Some(("nocache" | "module", [_, _])), _) => {}
            (directive, _) => {
                let what = directive.map_or("this directive".to_owned(), |(name, _)| {
                    format!("the directive `{name}`")
                });
                return Err(unsupported(node.span, &what, DIRECTIVES));
            }
        }
        Ok(())
    }

    /// Has a library, a file or a list of them read, each once.
    fn consult(&mut self, node: &Node<'_>) -> Read {
        match (node.as_compound(), &node.kind) {
            (Some((NIL, [])), _) => return Ok(()),
            (_, Kind::List(files)) => return files.iter().try_for_each(|file| self.consult(file)),
            (Some(("library", [name])), _) => {
                self.libraries.request(&text_of(name)?, node.span);
                return Ok(());
            }
            _ => {}
        }
        let name = text_of(node)?;
        if name.ends_with(".py") {
            self.foreign.get_or_insert_with(|| {
                format!("`{name}` may define it, but Python modules are not supported")
            });
            return Ok(());
        }
        let (name, text) = match name.ends_with(".pl") {
            true => self.include(&name, node.span),
            false => self
                .include(&format!("{name}.pl"), node.span)
                .or_else(|_| self.include(&name, node.span)),
        }?;
        if self.files.iter().all(|file| file.name.trim_start_matches("./") != name) {
            self.files.push(self.input.sources.add(name, text));
        }
        Ok(())
    }

    /// The name and the text of a file that is named at some place.
    fn include(&mut self, name: &str, span: Span) -> Read<(String, String)> {
        (self.input.include)(&self.input.sources.of(span).name, name).map_err(|reason| {
            Diagnostic::new(UNREADABLE_FILE, reason)
                .label(span, "named here")
                .hint("a path is relative to the file that names it")
        })
    }

    /// Makes a fact of each row but the header. A cell is a number, or else a name in quotes.
    fn load_table(&mut self, file: &Node<'_>, name: &Node<'_>) -> Read {
        let name = atom_name(&text_of(name)?);
        let (path, text) = self.include(&text_of(file)?, file.span)?;
        let source = self.input.sources.add(path, text + "\n");
        self.quotes.files.push(Span::new(source.start, source.start + source.text.len()));
        let predicate = self.load(&(self.input.open_table)(name, &source)?, &CSV_LOAD)?;
        self.quotes.tables.push((predicate, file.span));
        Ok(())
    }
}
