//! Turns the bytes of a text file, however it was saved, into a string with `\n` line ends.

mod dos;
mod guess;
pub mod iso6937;

pub use dos::CodePage;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use guess::guess;

pub const MAX_TEXT_BYTES: usize = 64 << 20;
use super::diagnostic::check_size;
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::setting::Setting;

/// Enough to recognise a format, or to guess a code page.
const SAMPLE_BYTES: usize = 256 << 10;

const CJK_PAGES: [(&str, &str); 4] = [("932", "shift_jis"), ("936", "gbk"), ("949", "euc-kr"), ("950", "big5")];

#[derive(Debug)]
pub struct Decoded {
    pub text: String,
    pub encoding: &'static str,
    /// Report a guessed or overridden encoding, and characters damaged by an earlier conversion.
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Copy, PartialEq)]
enum Charset {
    Web(&'static Encoding),
    Utf32 { big_endian: bool },
    Dos(CodePage),
}

/// Decodes a text file. The encoding comes from the first of: a byte-order mark, `encoding`, valid UTF-8, an XML
/// declaration, a guess helped by `language`.
pub fn decode(bytes: &[u8], encoding: Option<&str>, language: Option<&str>) -> Result<Decoded> {
    check_size(bytes.len(), MAX_TEXT_BYTES)?;
    let asked = encoding.map(Charset::named).transpose()?;
    // Some editors keep the UTF-8 byte-order mark when they save in another encoding.
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").filter(|rest| str::from_utf8(rest).is_err()).unwrap_or(bytes);
    let known = Charset::from_bom(bytes).or(asked).or_else(|| Charset::from_zero_bytes(bytes));
    let valid_utf8 = || str::from_utf8(bytes).is_ok().then_some(Charset::Web(UTF_8));
    let mut warnings = Vec::new();
    let (text, encoding) = match known.or_else(valid_utf8).or_else(|| declared(bytes)) {
        Some(charset) => {
            let (text, faulty) = charset.decode(bytes);
            if faulty {
                let line = normalise(&text).lines().take_while(|line| !line.contains('\u{FFFD}')).count() + 1;
                let problem = format!("the text is not valid {}", charset.name());
                let remedy = format!("give {}, or save it again as UTF-8", Setting::Encoding);
                return Err(Error::input(problem, remedy).at(format!("line {line}")));
            }
            if Some(charset) == asked && !charset.name().starts_with("UTF") && !bytes.is_ascii() {
                warnings.extend(valid_utf8().map(|_| overridden(charset)));
            }
            (text, charset.name())
        }
        None => {
            let (text, encoding, warning) = guess(bytes, language);
            warnings.push(warning);
            (text, encoding)
        }
    };
    let text = normalise(&text);
    warnings.extend(mojibake_warning(&text));
    Ok(Decoded { text, encoding, warnings })
}

fn overridden(charset: Charset) -> Warning {
    let problem = format!("the text is valid UTF-8, but is read as {} as asked", charset.name());
    Warning::new("encoding_overridden", format!("{problem}; if its accents are wrong, leave out the encoding"))
}

/// Warns of mojibake: text that another program decoded in the wrong encoding and then saved.
fn mojibake_warning(text: &str) -> Option<Warning> {
    let is_mangled = |&at: &usize| text[at + 'Ã'.len_utf8()..].starts_with(|c| ('\u{A1}'..='\u{BF}').contains(&c));
    let mangled = text.match_indices('Ã').map(|(at, _)| at).find(is_mangled);
    let at = mangled.or_else(|| text.find("â€")).or_else(|| text.find('\u{FFFD}'))?;
    let line = text[..at].matches('\n').count() + 1;
    let message =
        format!("line {line} has characters that look damaged by an earlier conversion; get the original file");
    Some(Warning::new("encoding_damaged", message))
}

/// The start of a file, decoded well enough to tell its format.
pub fn head(bytes: &[u8]) -> String {
    let bytes = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    normalise(
        &Charset::from_bom(bytes)
            .or_else(|| Charset::from_zero_bytes(bytes))
            .unwrap_or(Charset::Web(UTF_8))
            .decode(bytes)
            .0,
    )
}

/// The encoding named `label`, if it is a single-byte encoding.
pub fn single_byte(label: &str) -> Option<&'static Encoding> {
    match Charset::named(label) {
        Ok(Charset::Web(encoding)) if encoding.is_single_byte() => Some(encoding),
        _ => None,
    }
}

impl Charset {
    fn named(label: &str) -> Result<Self> {
        let label = label.trim().to_ascii_lowercase().replace('_', "-");
        let web = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
        let charset = match label.replace('-', "").as_str() {
            "utf32" | "utf32le" => Some(Self::Utf32 { big_endian: false }),
            "utf32be" => Some(Self::Utf32 { big_endian: true }),
            "macroman" => web("macintosh").map(Self::Web),
            compact => {
                let number = compact.trim_start_matches(char::is_alphabetic);
                let known = web(&label).or_else(|| web(compact)).or_else(|| web(&format!("windows-{number}")));
                let known = known.or_else(|| web(CJK_PAGES.iter().find(|(page, _)| *page == number)?.1));
                known.map(Self::Web).or_else(|| CodePage::numbered(number).map(Self::Dos))
            }
        };
        charset.ok_or_else(|| {
            let remedy = "use a name such as utf-8, windows-1250, iso-8859-7, cp850, macintosh, shift_jis or gbk";
            Error::input(format!("{label:?} is not an encoding that we know"), remedy)
        })
    }

    fn from_bom(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0xFF, 0xFE, 0, 0, ..] => Some(Self::Utf32 { big_endian: false }),
            [0, 0, 0xFE, 0xFF, ..] => Some(Self::Utf32 { big_endian: true }),
            _ => Encoding::for_bom(bytes).map(|(encoding, _)| Self::Web(encoding)),
        }
    }

    /// Detects UTF-16 and UTF-32 without a byte-order mark, by the zero bytes in their digits and spaces.
    fn from_zero_bytes(bytes: &[u8]) -> Option<Self> {
        let (quads, _) = bytes[..bytes.len().min(4096)].as_chunks::<4>();
        let often_zero = |at: usize| quads.iter().filter(|quad| quad[at] == 0).count() * 4 > quads.len();
        match [0, 1, 2, 3].map(often_zero) {
            [false, _, true, true] => Some(Self::Utf32 { big_endian: false }),
            [true, true, _, false] => Some(Self::Utf32 { big_endian: true }),
            [false, true, false, true] => Some(Self::Web(UTF_16LE)),
            [true, false, true, false] => Some(Self::Web(UTF_16BE)),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Web(encoding) => encoding.name(),
            Self::Dos(page) => page.name(),
            Self::Utf32 { big_endian: true } => "UTF-32BE",
            Self::Utf32 { big_endian: false } => "UTF-32LE",
        }
    }

    /// The text, and whether any of it was malformed.
    fn decode(self, bytes: &[u8]) -> (String, bool) {
        match self {
            Self::Web(encoding) => {
                let (text, faulty) = encoding.decode_without_bom_handling(bytes);
                (text.into_owned(), faulty)
            }
            Self::Dos(page) => (page.decode(bytes), false),
            Self::Utf32 { big_endian } => {
                let unit = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                let (quads, rest) = bytes.as_chunks::<4>();
                let characters = || quads.iter().map(|&quad| char::from_u32(unit(quad)));
                let text = characters().map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
                (text, !rest.is_empty() || characters().any(|c| c.is_none()))
            }
        }
    }
}

/// The legacy encoding named by an XML declaration. A declared UTF is ignored, since the bytes are known not to be UTF.
fn declared(bytes: &[u8]) -> Option<Charset> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let (declaration, _) = start.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Charset::named(label).ok().filter(|charset| !charset.name().starts_with("UTF"))
}

/// Converts line ends to `\n`, and removes byte-order marks and trailing NUL and Ctrl-Z characters.
fn normalise(text: &str) -> String {
    let mut text = text.trim_end_matches(['\0', '\x1A']).replace('\u{FEFF}', "");
    if text.contains('\r') {
        // A Windows file that went through a second conversion ends every line in CR CR LF.
        let doubled = text.matches("\r\r\n").count() == text.matches('\n').count();
        text = text.replace(if doubled { "\r\r\n" } else { "\r\n" }, "\n").replace('\r', "\n");
    }
    const OTHER_ENDS: [char; 3] = ['\u{85}', '\u{2028}', '\u{2029}'];
    if !text.contains('\n') { text.replace(OTHER_ENDS, "\n") } else { text }
}
