//! Parses XML within size limits, without expanding any entity that the file declares.

use std::borrow::Cow;

use roxmltree::{Document, Node, ParsingOptions};

use super::entities;
use super::limits::{MAX_XML_ATTRIBUTES, MAX_XML_DEPTH, MAX_XML_NODES};
use super::track_builder::TrackBuilder;
use crate::base::diagnostic::{Error, Result};

pub struct Xml<'a> {
    document: Document<'a>,
    /// Where each line ends, counted from the start of the markup.
    line_ends: Vec<usize>,
    lines_above: usize,
}

/// Gives each document of a file to `reader`: a file that was joined from segments has several.
pub fn read(text: &str, builder: &mut TrackBuilder, reader: fn(&Xml, &mut TrackBuilder) -> Result<()>) -> Result<()> {
    let text = mended(text, builder);
    let (mut rest, mut lines_above, mut start) = (&*text, 0, None);
    while !rest.is_empty() {
        let (document, after) = rest.split_at(end_of_document(rest).unwrap_or(rest.len()));
        reader(&Xml::parse(document, lines_above)?, builder)?;
        builder.start_of_programme = *start.get_or_insert(builder.start_of_programme);
        builder.is_joined |= !after.is_empty();
        (rest, lines_above) = (after, lines_above + document.matches('\n').count());
    }
    Ok(())
}

/// The offset just after the root's end tag, if another document with the same root follows.
fn end_of_document(text: &str) -> Option<usize> {
    let root = root_name(text)?;
    text.match_indices("</").find_map(|(at, _)| {
        let tag = &text[at + 2..];
        let (name, _) = tag[..tag.floor_char_boundary(100)].split_once('>')?;
        let end = at + 2 + name.len() + 1;
        let next = &text[end..text.floor_char_boundary(end + 4096)];
        (name.trim_end().rsplit(':').next() == Some(root) && root_name(next) == Some(root)).then_some(end)
    })
}

/// Rewrites as valid XML what only HTML allows: named references such as `&eacute;`, and a bare `&` or `<`.
fn mended<'a>(text: &'a str, builder: &mut TrackBuilder) -> Cow<'a, str> {
    let (mut mended, mut done, mut literal_until) = (String::new(), 0, 0);
    for (at, mark) in text.match_indices(['&', '<']) {
        let rest = &text[at + 1..];
        let (replacement, length) = if at < literal_until {
            continue;
        } else if mark == "&" {
            let name = &rest[..rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '#').unwrap_or(rest.len())];
            match entities::character(name).filter(|_| rest[name.len()..].starts_with(';')) {
                Some(_) if name.starts_with('#') || ["amp", "lt", "gt", "quot", "apos"].contains(&name) => continue,
                Some(character) => (format!("&#{};", u32::from(character)), name.len() + 2),
                None => ("&amp;".to_owned(), 1),
            }
        } else if rest.starts_with(|c: char| c.is_whitespace() || c.is_ascii_digit() || "<=-.".contains(c)) {
            ("&lt;".to_owned(), 1)
        } else {
            let literal =
                [("![CDATA[", "]]>"), ("!--", "-->"), ("?", "?>")].into_iter().find(|l| rest.starts_with(l.0));
            literal_until = literal.map_or(0, |(_, end)| at + rest.find(end).unwrap_or(rest.len()));
            continue;
        };
        if done == 0 {
            let line = text[..at].matches('\n').count() + 1;
            let problem = format!("the XML has a bare & or <, or an HTML entity, first at line {line}");
            builder.warn("xml_mended", format!("{problem}; they are read as a browser reads them"));
        }
        mended.extend([&text[done..at], &replacement]);
        done = at + length;
    }
    if done == 0 { Cow::Borrowed(text) } else { Cow::Owned(mended + &text[done..]) }
}

impl<'a> Xml<'a> {
    /// Blank lines or a title above the markup are passed over.
    fn parse(text: &'a str, lines_above: usize) -> Result<Self> {
        let (above, text) = text.split_at(text.find('<').unwrap_or(0));
        let lines_above = lines_above + above.matches('\n').count();
        let beyond = |what| Error::input(format!("the XML has more than the limit of {what}"), "simplify or split it");
        if text.split('<').any(|tag| tag.len() > MAX_XML_ATTRIBUTES && tag.matches('=').count() > MAX_XML_ATTRIBUTES) {
            return Err(beyond(format!("{MAX_XML_ATTRIBUTES} attributes on an element")));
        }
        let allow_dtd = !text.contains("<!ENTITY");
        let options = ParsingOptions { allow_dtd, nodes_limit: MAX_XML_NODES, ..ParsingOptions::default() };
        let document = Document::parse_with_options(text, options).map_err(|cause| match cause {
            roxmltree::Error::DtdDetected => {
                Error::input("the XML declares entities, which are not expanded", "write their text in their place")
            }
            roxmltree::Error::NodesLimitReached => beyond(format!("{MAX_XML_NODES} nodes")),
            _ => malformed(&cause, lines_above),
        })?;
        if document.descendants().any(|node| node.is_element() && node.ancestors().nth(MAX_XML_DEPTH + 1).is_some()) {
            return Err(beyond(format!("{MAX_XML_DEPTH} levels of depth")));
        }
        let line_ends = text.match_indices('\n').map(|(at, _)| at).collect();
        Ok(Self { document, line_ends, lines_above })
    }

    pub fn root(&self) -> Node<'_, 'a> {
        self.document.root_element()
    }

    /// The node's place for an error message, such as `line 12`.
    pub fn place(&self, node: Node) -> String {
        format!("line {}", self.lines_above + 1 + self.line_ends.partition_point(|&end| end < node.range().start))
    }
}

fn malformed(cause: &roxmltree::Error, lines_above: usize) -> Error {
    let (text, position) = (cause.to_string(), format!(" at {}", cause.pos()));
    let problem = format!("the XML is not well formed: {}", text.replace(&position, ""));
    let error = Error::input(problem, "correct it, or export it again");
    if text.contains(&position) { error.at(format!("line {}", lines_above + cause.pos().row as usize)) } else { error }
}

/// The local name of the first element, if the text is markup.
pub fn root_name(mut head: &str) -> Option<&str> {
    loop {
        head = head.split_once('<')?.1;
        if let Some(comment) = head.strip_prefix("!--") {
            head = comment.split_once("-->")?.1;
        } else if !head.starts_with(['?', '!']) {
            return head.split([' ', '\t', '\n', '>', '/']).next()?.rsplit(':').next();
        }
    }
}

/// Whether `node` is the element `name`. Namespace and letter case are ignored, since writers differ in both.
pub fn is(node: Node, name: &str) -> bool {
    node.is_element() && node.tag_name().name().eq_ignore_ascii_case(name)
}

pub fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|attribute| attribute.name().eq_ignore_ascii_case(name)).map(|found| found.value().trim())
}

pub fn required<'a>(node: Node<'a, '_>, name: &str) -> Result<&'a str> {
    attribute(node, name).ok_or_else(|| Error::input(format!("{} has no {name}", node.tag_name().name()), "add it"))
}

pub fn number(node: Node, name: &str) -> Result<Option<f32>> {
    let parse = |text: &str| {
        super::number(&text.replace(',', "."))
            .ok_or_else(|| Error::input(format!("{name} is {text:?}, which is not a number"), "correct it"))
    };
    attribute(node, name).filter(|text| !text.is_empty()).map(parse).transpose()
}

pub fn find<'a, 'input>(root: Node<'a, 'input>, name: &str) -> Option<Node<'a, 'input>> {
    root.descendants().find(|&node| is(node, name))
}

/// The trimmed text of the first element of this name.
pub fn text_of<'a>(root: Node<'a, '_>, name: &str) -> Option<&'a str> {
    find(root, name)?.text().map(str::trim).filter(|text| !text.is_empty())
}
