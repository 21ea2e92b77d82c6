//! A font face. Its names are indexed up front, and its data is loaded on first use.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use swash::{CacheKey, FontRef};

pub struct Face {
    pub families: Vec<String>,
    pub weight: u16,
    pub slanted: bool,
    /// The distance from the normal width, in OS/2 width classes.
    narrowness: u16,
    database: Arc<fontdb::Database>,
    id: fontdb::ID,
    coverage: OnceLock<Vec<RangeInclusive<u32>>>,
    font: OnceLock<Option<Arc<Font>>>,
    built_in: Option<&'static [u8]>,
}

impl Face {
    /// Lists the faces of a database.
    /// If its only file is built into the program, pass that as `built_in` to avoid a copy.
    pub fn all_in(database: fontdb::Database, built_in: Option<&'static [u8]>) -> Vec<Arc<Self>> {
        let database = Arc::new(database);
        let face = |info: &fontdb::FaceInfo| Self {
            families: info.families.iter().map(|(name, _)| name.clone()).collect(),
            weight: info.weight.0,
            slanted: info.style != fontdb::Style::Normal,
            narrowness: info.stretch.to_number().abs_diff(fontdb::Stretch::Normal.to_number()),
            database: Arc::clone(&database),
            id: info.id,
            coverage: OnceLock::new(),
            font: OnceLock::new(),
            built_in,
        };
        database.faces().map(face).map(Arc::new).collect()
    }

    pub fn family(&self) -> &str {
        self.families.first().map_or("", String::as_str)
    }

    pub fn is_called(&self, family: &str) -> bool {
        self.families.iter().any(|name| name.eq_ignore_ascii_case(family))
    }

    /// A sort key, lowest for the best match. An upright face can be slanted, but an italic one cannot be made upright.
    pub fn mismatch(&self, bold: bool, italic: bool) -> impl Ord + use<> {
        let weight = self.weight.abs_diff(if bold { 700 } else { 400 });
        (self.slanted && !italic, self.narrowness, weight / 200, self.slanted != italic, weight)
    }

    pub fn has_outlines(&self) -> bool {
        self.database.with_face_data(self.id, |bytes, index| with_outlines(bytes, index).is_some()) == Some(true)
    }

    pub fn covers(&self, character: char) -> bool {
        if let Some(Some(font)) = self.font.get() {
            return font.outlines().charmap().map(character) != 0;
        }
        let ranges = self.coverage.get_or_init(|| self.database.with_face_data(self.id, coverage).unwrap_or_default());
        let code = u32::from(character);
        ranges.get(ranges.partition_point(|range| *range.end() < code)).is_some_and(|range| range.contains(&code))
    }

    /// `None` if the file has gone, is damaged, or holds no outlines.
    pub fn font(&self) -> Option<&Arc<Font>> {
        let read =
            |bytes: &[u8], index| Font::new(self.built_in.map_or_else(|| bytes.to_vec().into(), Cow::from), index);
        self.font.get_or_init(|| self.database.with_face_data(self.id, read).flatten().map(Arc::new)).as_ref()
    }
}

/// The code point ranges that a face covers. They are cached, so that font fallback opens each system font only once.
fn coverage(bytes: &[u8], index: u32) -> Vec<RangeInclusive<u32>> {
    let mut ranges: Vec<RangeInclusive<u32>> = Vec::new();
    if let Some(font) = with_outlines(bytes, index) {
        font.charmap().enumerate(|code, glyph| match ranges.last_mut() {
            _ if glyph == 0 => {}
            Some(last) if last.end().checked_add(1) == Some(code) => *last = *last.start()..=code,
            _ => ranges.push(code..=code),
        });
    }
    ranges
}

fn with_outlines(bytes: &[u8], index: u32) -> Option<FontRef<'_>> {
    let font = FontRef::from_index(bytes, index as usize)?;
    let has = |table| font.table(swash::tag_from_bytes(table)).is_some_and(|data| !data.is_empty());
    ([b"glyf", b"CFF ", b"CFF2"].into_iter().any(has) && has(b"cmap") && has(b"hmtx")).then_some(font)
}

/// A face that is ready to shape and draw.
pub struct Font {
    bytes: Cow<'static, [u8]>,
    index: u32,
    offset: u32,
    key: CacheKey,
    shaping: harfrust::ShaperData,
    /// Above and below the baseline, in ems.
    pub ascent: f32,
    pub descent: f32,
}

impl Font {
    fn new(bytes: Cow<'static, [u8]>, index: u32) -> Option<Self> {
        let font = with_outlines(&bytes, index)?;
        let (offset, key, metrics) = (font.offset, font.key, font.metrics(&[]));
        let shaping = harfrust::ShaperData::new(&harfrust::FontRef::from_index(&bytes, index).ok()?);
        let em = f32::from(Some(metrics.units_per_em).filter(|units| *units >= 16)?);
        // Some fonts have metrics for their tallest script, so clamp them.
        // Layout makes a line taller where its glyphs need it.
        let (ascent, descent) = ((metrics.ascent / em).clamp(0.7, 0.95), (metrics.descent.abs() / em).clamp(0.2, 0.3));
        Some(Self { bytes, index, offset, key, shaping, ascent, descent })
    }

    /// Unique in this process.
    pub fn id(&self) -> u64 {
        self.key.value()
    }

    pub fn outlines(&self) -> FontRef<'_> {
        FontRef { data: &self.bytes, offset: self.offset, key: self.key }
    }

    pub fn shaper(&self) -> harfrust::Shaper<'_> {
        let font = harfrust::FontRef::from_index(&self.bytes, self.index).expect("it was parsed when it was read");
        self.shaping.shaper(&font).build()
    }
}
