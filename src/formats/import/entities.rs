//! Decodes HTML character references: all numeric ones, and the names that subtitles use.

/// The names of U+00A0 to U+00FF, in order.
const LATIN_1: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg plusmn sup2 \
    sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute Acirc Atilde Auml Aring \
    AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times \
    Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute \
    ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc \
    uuml yacute thorn yuml";

#[rustfmt::skip]
const OTHERS: [(&str, char); 33] = [
    ("amp", '&'), ("AMP", '&'), ("lt", '<'), ("LT", '<'), ("gt", '>'), ("GT", '>'), ("quot", '"'), ("apos", '\''),
    ("lrm", '\u{200E}'), ("rlm", '\u{200F}'), ("zwnj", '\u{200C}'), ("zwj", '\u{200D}'), ("thinsp", '\u{2009}'),
    ("ndash", '–'), ("mdash", '—'), ("hellip", '…'), ("lsquo", '‘'), ("rsquo", '’'), ("sbquo", '‚'), ("ldquo", '“'),
    ("rdquo", '”'), ("bdquo", '„'), ("bull", '•'), ("euro", '€'), ("trade", '™'), ("sung", '♪'), ("hearts", '♥'),
    ("larr", '←'), ("rarr", '→'), ("OElig", 'Œ'), ("oelig", 'œ'), ("Scaron", 'Š'), ("scaron", 'š'),
];

/// Replaces the character references that end in a semicolon.
pub fn decode(text: &str) -> String {
    replace(text, |_| None).0
}

/// Also replaces the references that HTML allows without a semicolon.
/// The flag is set if an unknown name was left as written.
pub fn decode_as_html(text: &str) -> (String, bool) {
    replace(text, |name| {
        let old_names = LATIN_1.split(' ').chain(["amp", "AMP", "lt", "LT", "gt", "GT", "quot"]);
        let old_name = || old_names.filter(|old| name.starts_with(old)).map(str::len).max();
        if name.starts_with('#') { Some(name.len()) } else { old_name() }
    })
}

/// `open_length` gives the length of the prefix of a name that is a valid reference without a semicolon.
fn replace(text: &str, open_length: impl Fn(&str) -> Option<usize>) -> (String, bool) {
    let mut parts = text.split('&');
    let (mut decoded, mut unknown) = (parts.next().unwrap_or_default().to_owned(), false);
    for part in parts {
        let (name, rest) =
            part.split_at(part.find(|c: char| !c.is_ascii_alphanumeric() && c != '#').unwrap_or(part.len()));
        let closed = rest.strip_prefix(';').and_then(|rest| Some((character(name)?, rest)));
        unknown |= closed.is_none() && rest.starts_with(';') && name.len() > 1;
        let open = || open_length(name).and_then(|length| Some((character(&name[..length])?, &part[length..])));
        let (first, rest) = closed.or_else(open).unwrap_or(('&', part));
        decoded.push(first);
        decoded.push_str(rest);
    }
    (decoded, unknown)
}

pub fn character(name: &str) -> Option<char> {
    if let Some(number) = name.strip_prefix('#') {
        let code = number.strip_prefix(['x', 'X']).map_or_else(|| number.parse(), |hex| u32::from_str_radix(hex, 16));
        return char::from_u32(code.ok()?);
    }
    let other = OTHERS.iter().find(|(known, _)| *known == name).map(|&(_, character)| character);
    other.or_else(|| {
        LATIN_1.split(' ').zip('\u{A0}'..).find(|(known, _)| *known == name).map(|(_, character)| character)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_are_replaced_once_and_a_bare_ampersand_stays() {
        assert_eq!(decode("R&D &amp;lt; &#x266A;&#33; &eacute;&yuml; &copy &"), "R&D &lt; ♪! éÿ &copy &");
        assert_eq!(decode_as_html("R&D &copy 1999 &#33 &"), ("R&D © 1999 ! &".into(), false));
        assert_eq!(decode_as_html("&unheard;"), ("&unheard;".into(), true));
    }
}
