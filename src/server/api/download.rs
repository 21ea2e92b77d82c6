//! Response headers and byte ranges for file downloads.

use std::ops::Range;

use axum::http::{HeaderName, header};

/// Headers that make a user's file a download, and sandbox it in case a browser shows it anyway.
pub fn headers(name: &str, media_type: &str) -> [(HeaderName, String); 3] {
    let escape = |byte: u8| match byte {
        b'.' | b'-' | b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let name: String = name.bytes().map(escape).collect();
    [
        (header::CONTENT_TYPE, media_type.to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename*=UTF-8''{name}")),
        (header::CONTENT_SECURITY_POLICY, "sandbox".to_owned()),
    ]
}

/// The bytes that a `Range` header asks for (RFC 9110 §14.1.2): empty if they lie beyond the file, and `None` for
/// a header that is to be ignored, such as one with several ranges.
pub fn range(header: &str, size: u64) -> Option<Range<u64>> {
    match header.strip_prefix("bytes=")?.trim().split_once('-')? {
        ("", length) => Some(size.saturating_sub(length.parse().ok()?)..size),
        (first, "") => Some(first.parse().ok()?..size),
        (first, last) => {
            let (first, last): (u64, u64) = (first.parse().ok()?, last.parse().ok()?);
            (first <= last).then(|| first..last.saturating_add(1).min(size))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_are_read_as_in_rfc_9110() {
        let read = |header| range(header, 10_000);
        assert_eq!(read("bytes=0-499"), Some(0..500));
        assert_eq!(read("bytes=9500-"), Some(9500..10_000));
        assert_eq!(read("bytes=-500"), Some(9500..10_000));
        assert_eq!(read("bytes=9999-18446744073709551615"), Some(9999..10_000));
        assert!(["bytes=10000-", "bytes=-0"].into_iter().all(|header| read(header).unwrap().is_empty()));
        assert!(["bytes=5-1", "bytes=0-0,-1", "lines=1-2", "bytes=-"].into_iter().all(|header| read(header).is_none()));
    }

    #[test]
    fn a_name_cannot_leave_its_header() {
        assert_eq!(headers("é\"\r\n;.srt", "")[1].1, "attachment; filename*=UTF-8''%C3%A9%22%0D%0A%3B.srt");
    }
}
