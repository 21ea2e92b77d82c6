//! Guesses the legacy encoding of a text that is not Unicode.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{MACINTOSH, WINDOWS_1252};

use super::{Charset, CodePage, SAMPLE_BYTES};
use crate::base::diagnostic::Warning;
use crate::base::language;

/// Maps languages to a country that uses their legacy code pages, because chardetng takes its hint as a top-level
/// domain.
const COUNTRIES: [(&str, &str); 17] = [
    ("fr", "en fr de es it pt nl da sv no nb nn fi ca"),
    ("is", "is fo"),
    ("cz", "cs sk hr ro bs"),
    ("pl", "pl hu sl"),
    ("ba", "sr"),
    ("ru", "ru uk bg mk be kk"),
    ("gr", "el"),
    ("tr", "tr az"),
    ("il", "he yi"),
    ("sa", "ar fa ur"),
    ("lt", "lt lv"),
    ("ee", "et"),
    ("vn", "vi"),
    ("th", "th"),
    ("jp", "ja"),
    ("kr", "ko"),
    ("sg", "zh"),
];

const WESTERN: &str = "fr";

/// The text, the name of its encoding, and a warning that shows the guess.
pub fn guess(bytes: &[u8], language: Option<&str>) -> (String, &'static str, Warning) {
    let lines = || bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r').flat_map(decoding_units);
    let (mut unicode, mut legacy, mut sample) = (0, 0, Vec::new());
    for line in lines().filter(|line| !line.is_ascii()) {
        if str::from_utf8(line).is_ok() {
            unicode += 1;
        } else {
            legacy += 1;
            sample.extend(line.iter().take(SAMPLE_BYTES - sample.len()));
        }
    }
    let charset = detect(&sample, language.and_then(country));
    // A short line of a legacy file can be valid UTF-8 by chance, but not most of its lines.
    let mixed = unicode >= legacy;
    let text = if mixed {
        lines().map(|line| str::from_utf8(line).map_or_else(|_| charset.decode(line).0, str::to_owned)).collect()
    } else {
        charset.decode(bytes).0
    };
    let example = charset.decode(&sample).0;
    let example: String = example.trim().chars().take_while(|c| !['\n', '\r'].contains(c)).take(60).collect();
    let (name, part) = (charset.name(), if mixed { "part of the text" } else { "the text" });
    let message = format!(
        "{part} is not Unicode and was read as {name}, which gives {example:?}; if that is wrong, name its language or \
         its encoding"
    );
    (text, name, Warning::new("encoding_guessed", message))
}

/// Yields the line whole, or word by word if it is invalid UTF-8 but most of its non-ASCII words are valid.
/// That happens when one letter was typed in a legacy editor.
fn decoding_units(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let words = line.split(|&byte| byte == b' ').filter(|word| !word.is_ascii());
    let utf8_majority: isize = words.map(|word| if str::from_utf8(word).is_ok() { 1 } else { -1 }).sum();
    let is_mixed = utf8_majority > 0 && str::from_utf8(line).is_err();
    line.split_inclusive(move |&byte| is_mixed && byte == b' ')
}

fn detect(sample: &[u8], country: Option<&str>) -> Charset {
    let older = country.is_none_or(|country| country == WESTERN).then(|| older_western(sample));
    older.flatten().unwrap_or_else(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(sample, false);
        Charset::Web(detector.guess(country.map(str::as_bytes), Utf8Detection::Deny))
    })
}

/// Detects Mac Roman and DOS code page 850, which chardetng does not know.
/// Decoded as Windows-1252, their accented letters become capitals and symbols inside words.
fn older_western(sample: &[u8]) -> Option<Charset> {
    let breaks_a_word = |text: &str| {
        let is_odd = |c: char| !c.is_ascii() && (c.is_uppercase() || c.is_control() || "‚ƒ„†‡ˆ‰‹˜¢¤".contains(c));
        text.chars().zip(text.chars().skip(1)).any(|(before, c)| before.is_ascii_lowercase() && is_odd(c))
    };
    let reads_well = |charset: &Charset| {
        let text = charset.decode(sample).0;
        let is_usual = |c: char| c.is_ascii() || (c.is_alphabetic() && c <= 'œ') || "\u{A0}‘’“”„«»…–—¡¿£°".contains(c);
        text.chars().all(is_usual) && !breaks_a_word(&text)
    };
    let is_latin = sample.iter().filter(|byte| !byte.is_ascii()).count() * 3 < sample.len();
    let candidates = [Charset::Web(MACINTOSH), Charset::Dos(CodePage::MULTILINGUAL)];
    let is_windows = !breaks_a_word(&Charset::Web(WINDOWS_1252).decode(sample).0);
    candidates.into_iter().filter(|_| is_latin && !is_windows).find(reads_well)
}

fn country(language: &str) -> Option<&'static str> {
    let language = language::shortest(language);
    COUNTRIES
        .iter()
        .find(|(_, languages)| languages.split(' ').any(|code| code == language))
        .map(|(country, _)| *country)
}
