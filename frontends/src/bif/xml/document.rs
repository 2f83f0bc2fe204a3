//! An XML file as a flat list of elements, whose texts and attributes know their places.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;
use quick_xml::events::attributes::Attributes;
use worldsum_ir::{Diagnostic, Source, Span};

use crate::bif::codes::malformed_network;
use crate::bif::tree::{Name, Word};
use crate::syntax::codes::SYNTAX;

enum Text<'s> {
    Escaped(Word<'s>),
    Verbatim(Word<'s>),
}

pub struct Element<'s> {
    pub tag: &'s str,
    /// That of its opening tag.
    pub span: Span,
    attributes: Vec<(&'s str, Word<'s>)>,
    texts: Vec<Text<'s>>,
    children: Vec<usize>,
}

pub struct Document<'s> {
    /// In the order in which they open, so the root is first.
    pub elements: Vec<Element<'s>>,
    pub comments: Vec<&'s str>,
}

fn not_xml(reason: impl std::fmt::Display, span: Span) -> Diagnostic {
    Diagnostic::new(SYNTAX, format!("this is not well-formed XML: {reason}"))
        .label(span, "cannot be read")
        .hint("save the network again from the tool that made it")
}

impl<'s> Document<'s> {
    pub fn parse(source: &'s Source) -> Result<Self, Diagnostic> {
        let file = Word::whole(source);
        let mut reader = Reader::from_str(file.text);
        reader.config_mut().allow_dangling_amp = true;
        let (mut elements, mut comments) = (Vec::<Element<'s>>::new(), Vec::new());
        let mut open: Vec<usize> = Vec::new();
        let offset = |position: u64| file.text.floor_char_boundary(position as usize);
        loop {
            let start = offset(reader.buffer_position());
            let event = reader.read_event().map_err(|error| {
                let at = source.start + offset(reader.error_position());
                not_xml(error, Span::new(at, at))
            })?;
            let raw = file.part(&file.text[start..offset(reader.buffer_position())]);
            match (&event, open.last().copied()) {
                (Event::Start(_) | Event::Empty(_), None) if !elements.is_empty() => {
                    return Err(not_xml("a file has one outermost element", raw.span));
                }
                (Event::Start(_) | Event::Empty(_), parent) => {
                    let place = elements.len();
                    elements.push(Element::new(raw)?);
                    parent.into_iter().for_each(|parent| elements[parent].children.push(place));
                    open.extend(matches!(event, Event::Start(_)).then_some(place));
                }
                (Event::End(_), _) => _ = open.pop(),
                (Event::Text(_) | Event::GeneralRef(_), Some(parent)) => {
                    elements[parent].texts.push(Text::Escaped(raw));
                }
                (Event::CData(_), Some(parent)) => {
                    let inside = &raw.text["<![CDATA[".len()..raw.text.len() - "]]>".len()];
                    elements[parent].texts.push(Text::Verbatim(raw.part(inside)));
                }
                (Event::Comment(_), _) => comments.push(raw.text),
                (Event::Eof, Some(last)) => {
                    let Element { tag, span, .. } = elements[last];
                    return Err(not_xml(format!("`<{tag}>` is not closed"), span));
                }
                (Event::Eof, None) if elements.is_empty() => {
                    return Err(not_xml("it has no element", raw.span));
                }
                (Event::Eof, None) => return Ok(Self { elements, comments }),
                _ => {}
            }
        }
    }

    pub fn children(&self, parent: &Element<'s>) -> impl Iterator<Item = &Element<'s>> {
        parent.children.iter().map(|&child| &self.elements[child])
    }

    /// The children that have one of some tags.
    pub fn all(&self, parent: &Element<'s>, tags: &[&str]) -> impl Iterator<Item = &Element<'s>> {
        self.children(parent).filter(|child| tags.iter().any(|tag| child.is(tag)))
    }

    /// The child that must have this tag, and that no other may have.
    pub fn only(&self, parent: &Element<'s>, tag: &str) -> Result<&Element<'s>, Diagnostic> {
        let mut found = self.children(parent).filter(|child| child.is(tag));
        let (span, label) = match (found.next(), found.next()) {
            (Some(only), None) => return Ok(only),
            (_, Some(second)) => (second.span, "this is a second"),
            (None, None) => (parent.span, "this has none"),
        };
        let message = format!("`<{}>` needs one `<{tag}>`", parent.tag);
        Err(malformed_network(message, span, label, "give it exactly one"))
    }
}

impl<'s> Element<'s> {
    fn new(opening: Word<'s>) -> Result<Self, Diagnostic> {
        let inside = opening.text.trim_start_matches('<').trim_end_matches(['>', '/']);
        let tag = inside.split([' ', '\t', '\n']).next().unwrap_or_default();
        let mut attributes = Vec::new();
        for attribute in Attributes::new(inside, tag.len()).with_checks(false) {
            let attribute = attribute.map_err(|error| not_xml(error, opening.span))?;
            if let std::borrow::Cow::Borrowed(value) = attribute.value {
                attributes.push((attribute.key.into_inner(), opening.part(value)));
            }
        }
        Ok(Self { tag, span: opening.span, attributes, texts: Vec::new(), children: Vec::new() })
    }

    /// Tags and the keys of attributes are read in either case.
    pub fn is(&self, tag: &str) -> bool {
        self.tag.eq_ignore_ascii_case(tag)
    }

    pub fn attribute(&self, key: &str) -> Option<Name<'s>> {
        let &(_, value) = self.attributes.iter().find(|(own, _)| own.eq_ignore_ascii_case(key))?;
        Some(unescaped(value))
    }

    /// Its text on one line, without the blanks around it.
    pub fn name(&self) -> Name<'s> {
        let mut parts = self.texts.iter().map(|text| match *text {
            Text::Escaped(word) if self.texts.len() == 1 => unescaped(word.trim()),
            Text::Escaped(word) => unescaped(word),
            Text::Verbatim(word) => word.into(),
        });
        let Some(first) = parts.next() else { return Name { text: "".into(), span: self.span } };
        let mut name = parts.fold(first, |mut name, next| {
            name.text.to_mut().push_str(&next.text);
            Name { span: name.span.to(next.span), ..name }
        });
        if name.text.trim().len() < name.text.len() || name.text.contains('\n') {
            let lines: Vec<_> = name.text.trim().lines().map(str::trim).collect();
            name.text = lines.join(" ").into();
        }
        name
    }

    /// The words of its text, between blanks and commas.
    pub fn words(&self) -> impl Iterator<Item = Word<'s>> {
        self.texts.iter().flat_map(|&(Text::Escaped(whole) | Text::Verbatim(whole))| {
            let words = whole.text.split([' ', '\t', '\n', ',']).filter(|word| !word.is_empty());
            let is_blank = |word: &str| {
                word.starts_with('&') && unescape(word).is_ok_and(|it| it.trim().is_empty())
            };
            words.filter(move |word| !is_blank(word)).map(move |word| whole.part(word))
        })
    }
}

/// An ampersand that starts no entity stands for itself: aGrUM does not escape it.
fn unescaped(word: Word<'_>) -> Name<'_> {
    Name { text: unescape(word.text).unwrap_or(word.text.into()), span: word.span }
}
