//! A tree of named fields that shows a section or descriptor as text or JSON.

use std::fmt::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::Value;

/// Serialises as `{"name": "service_descriptor", "fields": {...}, "parts": [...]}`, and prints as an indented tree.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Description {
    pub name: String,
    /// In wire order, under the standard's names.
    #[serde(serialize_with = "as_map")]
    pub fields: Vec<(String, Value)>,
    /// Loop entries and descriptors.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<Description>,
}

pub trait Describe {
    fn describe(&self) -> Description;
}

impl Description {
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), fields: Vec::new(), parts: Vec::new() }
    }

    #[must_use]
    pub fn field(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.fields.push((name.to_owned(), value.into()));
        self
    }

    #[must_use]
    pub fn text(self, name: &str, value: impl fmt::Display) -> Self {
        self.field(name, value.to_string())
    }

    /// A code point and, where we know it, its meaning as `<name>_meaning`.
    #[must_use]
    pub fn code(self, name: &str, value: u8, meaning: Option<impl fmt::Display>) -> Self {
        let described = self.field(name, value);
        match meaning {
            Some(meaning) => described.text(&format!("{name}_meaning"), meaning),
            None => described,
        }
    }

    /// Adds the bytes in hexadecimal, or no field if they are empty.
    #[must_use]
    pub fn bytes(self, name: &str, bytes: &[u8]) -> Self {
        let digits: Vec<_> = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
        if bytes.is_empty() { self } else { self.field(name, digits.join(" ")) }
    }

    #[must_use]
    pub fn parts<'a, T: Describe + 'a>(self, parts: impl IntoIterator<Item = &'a T>) -> Self {
        self.with(parts.into_iter().map(T::describe))
    }

    #[must_use]
    pub fn with(mut self, parts: impl IntoIterator<Item = Self>) -> Self {
        self.parts.extend(parts);
        self
    }

    fn write_tree(&self, f: &mut fmt::Formatter, depth: usize) -> fmt::Result {
        write!(f, "{:1$}{2}", "", 2 * depth, self.name)?;
        for (index, (name, value)) in self.fields.iter().enumerate() {
            match value.as_str() {
                Some(meaning) if name.ends_with("_meaning") => write!(f, " ({meaning})")?,
                // JSON quoting escapes control characters, so that a stream's text cannot control the terminal.
                _ => write!(f, "{} {name} {value}", if index == 0 { ':' } else { ',' })?,
            }
        }
        self.parts.iter().try_for_each(|part| f.write_char('\n').and_then(|()| part.write_tree(f, depth + 1)))
    }
}

/// A width, as in `{:2}`, indents the tree by that many steps.
impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.write_tree(f, f.width().unwrap_or(0))
    }
}

fn as_map<S: Serializer>(fields: &[(String, Value)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(fields.iter().map(|(name, value)| (name, value)))
}
