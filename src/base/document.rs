//! Rewords the type errors of the JSON and TOML parsers for users who do not know Rust.

/// Serde's name for a type, and the description shown to users.
const TYPES: [(&str, &str); 12] = [
    ("u8", "a whole number from 0 to 255"),
    ("u16", "a whole number from 0 to 65535"),
    ("u32", "a whole number from 0 to 4294967295"),
    ("u64", "a whole number, 0 or more"),
    ("usize", "a whole number, 0 or more"),
    ("i8", "a whole number from -128 to 127"),
    ("i16", "a whole number from -32768 to 32767"),
    ("i32", "a whole number"),
    ("i64", "a whole number"),
    ("f32", "a number"),
    ("f64", "a number"),
    ("a boolean", "true or false"),
];

/// `invalid type: string "2M", expected u32` becomes `"2M" is not a whole number from 0 to 4294967295`.
pub fn plain_words(message: &str) -> String {
    let wrong = message.strip_prefix("invalid type: ").or_else(|| message.strip_prefix("invalid value: "));
    let Some((found, expected)) = wrong.and_then(|wrong| wrong.rsplit_once(", expected ")) else {
        return message.replacen("unknown variant", "unknown choice", 1);
    };
    let (expected, position) = expected.split_at(expected.find(" at line ").unwrap_or(expected.len()));
    let kinds = ["string ", "integer ", "floating point ", "boolean "];
    let found = match found {
        "sequence" => "a list",
        "map" => "an object",
        _ => kinds.iter().find_map(|kind| found.strip_prefix(kind)).unwrap_or(found).trim_matches('`'),
    };
    let expected = match expected {
        "a sequence" => "a list",
        "a string" => "text",
        _ if expected == "a map" || expected.starts_with("struct ") => "an object",
        _ => TYPES.iter().find(|(name, _)| *name == expected).map_or(expected, |(_, words)| words),
    };
    format!("{found} is not {expected}{position}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_type_of_the_program_is_named() {
        fn said<T: serde::de::DeserializeOwned + std::fmt::Debug>(json: &str) -> String {
            plain_words(&serde_json::from_value::<T>(serde_json::from_str(json).unwrap()).unwrap_err().to_string())
        }
        assert_eq!(said::<u32>(r#""2M""#), r#""2M" is not a whole number from 0 to 4294967295"#);
        assert_eq!(said::<u8>("300"), "300 is not a whole number from 0 to 255");
        assert_eq!(said::<bool>("[]"), "a list is not true or false");
        assert_eq!(said::<crate::base::diagnostic::Warning>("1.5"), "1.5 is not an object");
    }
}
