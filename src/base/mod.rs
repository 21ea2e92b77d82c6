//! What every other folder builds on: the kinds of time, bit fields, colours, text and errors.

pub mod colour;
pub mod diagnostic;
pub mod document;
pub mod language;
pub mod setting;
pub mod table;
pub mod text;
pub mod time;
pub mod wire;

/// For `skip_serializing_if`.
pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
