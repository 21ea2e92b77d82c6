//! Chooses a font for each character and shapes words into glyphs. Both results are cached.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use harfrust::{Direction, ShapePlan, Tag, UnicodeBuffer};
use unicode_script::{Script, UnicodeScript};
use unicode_segmentation::UnicodeSegmentation;

use super::language::Language;
use crate::subtitle::render::face::{Face, Font};
use crate::subtitle::render::fonts::Fonts;

/// The caches are cleared when the shaped words exceed this many bytes, or the font chains exceed `MAX_CHAINS`.
const MAX_WORD_BYTES: usize = 4 << 20;
const MAX_CHAINS: usize = 256;

/// Text of one style and direction, with no place to break the line. Lengths are in ems.
#[derive(Default)]
pub struct Word {
    /// From left to right.
    pub glyphs: Vec<Glyph>,
    pub advance: f32,
    /// The characters that no font has.
    pub missing: Vec<char>,
}

pub struct Glyph {
    pub font: Arc<Font>,
    pub id: u16,
    pub x: f32,
    /// The offset above the baseline.
    pub y: f32,
    /// Whether italic (`slant`) or bold (`embolden`) must be synthesised because the face lacks it.
    pub slant: bool,
    pub embolden: bool,
    /// Whether the script may join its letters, in which case the glyph cannot be snapped to a whole pixel.
    pub joins: bool,
}

/// Identifies a font fallback chain: a list of families in one weight and slant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FontChainId(usize);

struct FontChain {
    bold: bool,
    italic: bool,
    /// In order of preference. The first face is known to load.
    faces: Vec<Arc<Face>>,
    /// The first requested family, if none of the requested families exists.
    unknown: Option<String>,
    system: HashMap<char, Option<Arc<Face>>>,
    /// The cache of shaped words, for left-to-right and for right-to-left text.
    words: [HashMap<Box<str>, Arc<Word>>; 2],
}

pub struct Shaper {
    fonts: Fonts,
    house_families: String,
    language: Language,
    chains: Vec<FontChain>,
    /// For each list of families, its chains for plain, bold, italic and bold italic.
    named: HashMap<String, [Option<FontChainId>; 4]>,
    plans: HashMap<(u64, Script, bool), ShapePlan>,
    word_bytes: usize,
}

impl Shaper {
    pub fn new(fonts: &Fonts, house_families: &str, language: Language) -> Self {
        Self {
            fonts: fonts.clone(),
            house_families: house_families.to_owned(),
            language,
            chains: Vec::new(),
            named: HashMap::new(),
            plans: HashMap::new(),
            word_bytes: 0,
        }
    }

    pub fn language(&self) -> &Language {
        &self.language
    }

    pub fn set_language(&mut self, language: Language) {
        *self = Self::new(&self.fonts, &self.house_families, language);
    }

    /// Clears the caches if they have outgrown their limits, which invalidates every [`FontChainId`].
    pub fn trim_cache(&mut self) {
        if self.word_bytes > MAX_WORD_BYTES || self.chains.len() > MAX_CHAINS {
            self.set_language(self.language.clone());
        }
    }

    /// The fallback chain that tries `families` first, then the families of the house style.
    pub fn choose(&mut self, families: &str, bold: bool, italic: bool) -> FontChainId {
        let variant = usize::from(bold) + 2 * usize::from(italic);
        if let Some(id) = self.named.get(families).and_then(|variants| variants[variant]) {
            return id;
        }
        let (mut faces, mut unknown) = (Vec::new(), None);
        for list in [families, &self.house_families] {
            faces.extend(names(list).flat_map(|name| self.fonts.family(name, bold, italic)));
            if faces.is_empty() && !list.split(',').any(means_house_font) {
                unknown = unknown.or(names(list).next().map(str::to_owned));
            }
        }
        // A font added for one script must not take over the others, so the built-in one comes first.
        faces.extend(Fonts::last_resort(bold, italic));
        faces.extend(self.fonts.user_faces(bold, italic));
        faces.drain(..faces.iter().position(|face| face.font().is_some()).expect("the built-in font is readable"));
        let id = FontChainId(self.chains.len());
        self.chains.push(FontChain { bold, italic, faces, unknown, system: HashMap::new(), words: Default::default() });
        self.named.entry(families.to_owned()).or_default()[variant] = Some(id);
        id
    }

    /// The font that gives a line its height.
    pub fn primary(&self, chain: FontChainId) -> &Arc<Font> {
        self.chains[chain.0].faces[0].font().expect("the first face is readable")
    }

    pub fn unknown_family(&self, chain: FontChainId) -> Option<&str> {
        self.chains[chain.0].unknown.as_deref()
    }

    /// Shapes a part of `word`. Its letters join those around it, as where a colour changes in mid-word.
    pub fn shape(&mut self, chain: FontChainId, word: &str, part: Range<usize>, right_to_left: bool) -> Arc<Word> {
        let text = &word[part.clone()];
        if text.len() < word.len() && !text.is_ascii() {
            return Arc::new(self.shape_afresh(chain, word, part, right_to_left));
        }
        if let Some(known) = self.chains[chain.0].words[usize::from(right_to_left)].get(text) {
            return Arc::clone(known);
        }
        let shaped = Arc::new(self.shape_afresh(chain, text, 0..text.len(), right_to_left));
        self.word_bytes += 128 + text.len() + shaped.glyphs.capacity() * size_of::<Glyph>();
        self.chains[chain.0].words[usize::from(right_to_left)].insert(text.into(), Arc::clone(&shaped));
        shaped
    }

    fn shape_afresh(&mut self, chain: FontChainId, word: &str, part: Range<usize>, right_to_left: bool) -> Word {
        let mut runs = self.runs(chain, word, part);
        if right_to_left {
            runs.reverse();
        }
        let mut shaped = Word::default();
        for run in runs {
            self.shape_run(chain, word, &run, right_to_left, &mut shaped);
        }
        shaped
    }

    /// Divides text where its face or script changes.
    fn runs(&mut self, chain: FontChainId, word: &str, part: Range<usize>) -> Vec<ShapingRun> {
        let mut runs: Vec<ShapingRun> = Vec::new();
        for (offset, cluster) in word[part.clone()].grapheme_indices(true) {
            let bytes = part.start + offset..part.start + offset + cluster.len();
            let face = self.face_for(chain, cluster);
            let script = cluster.chars().map(|c| c.script()).find(|script| is_specific(*script));
            match runs.last_mut() {
                Some(run) if Arc::ptr_eq(&run.face, &face) && run.script.or(script) == script.or(run.script) => {
                    run.bytes.end = bytes.end;
                    run.script = run.script.or(script);
                }
                _ => runs.push(ShapingRun { bytes, face, script }),
            }
        }
        runs
    }

    /// The face for a grapheme cluster: one that covers all of it, or else its base letter, or else the chain's first
    /// face.
    fn face_for(&mut self, chain: FontChainId, cluster: &str) -> Arc<Face> {
        let FontChain { bold, italic, faces, system, .. } = &mut self.chains[chain.0];
        let needed = || cluster.chars().filter(|c| !needs_no_glyph(*c));
        let has_all = |face: &&Arc<Face>| needed().all(|c| face.covers(c)) && face.font().is_some();
        if let Some(face) = faces.iter().find(has_all) {
            return Arc::clone(face);
        }
        let found: Vec<Arc<Face>> = needed()
            .filter_map(|c| {
                let search = || self.fonts.search(c, self.language.han_forms, *bold, *italic);
                let own = faces.iter().find(|face| face.covers(c) && face.font().is_some());
                own.cloned().or_else(|| system.entry(c).or_insert_with(search).clone())
            })
            .collect();
        Arc::clone(found.iter().find(has_all).or(found.first()).unwrap_or(&faces[0]))
    }

    fn shape_run(&mut self, chain: FontChainId, word: &str, run: &ShapingRun, right_to_left: bool, shaped: &mut Word) {
        let FontChain { bold, italic, .. } = self.chains[chain.0];
        let font = run.face.font().expect("only readable faces are chosen");
        let (text, script) = (&word[run.bytes.clone()], run.script.unwrap_or(Script::Latin));
        let direction = if right_to_left { Direction::RightToLeft } else { Direction::LeftToRight };
        let tag = harfrust::Script::from_iso15924_tag(Tag::from_u32(script.as_iso15924_tag()));
        let tag = tag.unwrap_or(harfrust::script::UNKNOWN);
        let shaper = font.shaper();
        let plan = self
            .plans
            .entry((font.id(), script, right_to_left))
            .or_insert_with(|| ShapePlan::new(&shaper, direction, Some(tag), self.language.tag.as_ref(), &[]));

        let mut buffer = UnicodeBuffer::new();
        buffer.push_str(text);
        buffer.set_pre_context(&word[..run.bytes.start]);
        buffer.set_post_context(&word[run.bytes.end..]);
        buffer.set_direction(direction);
        buffer.set_script(tag);
        let output = shaper.shape_with_plan(plan, buffer, &[]);

        let em = shaper.units_per_em() as f32;
        let ems = |units: i32| (units as f32 / em).clamp(-16.0, 16.0);
        let embolden = bold && run.face.weight < 600;
        for (info, position) in output.glyph_infos().iter().zip(output.glyph_positions()) {
            shaped.glyphs.push(Glyph {
                font: Arc::clone(font),
                id: info.glyph_id as u16,
                x: shaped.advance + ems(position.x_offset),
                y: ems(position.y_offset),
                slant: italic && !run.face.slanted,
                embolden,
                joins: !matches!(
                    script,
                    Script::Latin | Script::Greek | Script::Cyrillic | Script::Hebrew | Script::Han
                ),
            });
            shaped.advance += ems(position.x_advance);
        }
        if output.glyph_infos().iter().any(|info| info.glyph_id == 0) {
            shaped.missing.extend(text.chars().filter(|c| !needs_no_glyph(*c) && !run.face.covers(*c)));
        }
    }
}

struct ShapingRun {
    bytes: Range<usize>,
    face: Arc<Face>,
    script: Option<Script>,
}

/// The families of a list, up to one that stands for the house style's.
fn names(list: &str) -> impl Iterator<Item = &str> {
    let names = list.split(',').take_while(|name| !means_house_font(name));
    names.map(|name| name.trim().trim_matches(['"', '\''])).filter(|name| !name.is_empty()).take(8)
}

fn means_house_font(name: &str) -> bool {
    ["default", "sans-serif", "sansSerif", "proportionalSansSerif"].iter().any(|n| n.eq_ignore_ascii_case(name.trim()))
}

fn is_specific(script: Script) -> bool {
    !matches!(script, Script::Common | Script::Inherited | Script::Unknown)
}

/// Spaces, which the shaper makes from the plain one, and Unicode's default ignorable code points.
fn needs_no_glyph(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '\u{AD}' | '\u{34F}' | '\u{61C}' | '\u{180B}'..='\u{180E}' | '\u{200B}'..='\u{200F}'
            | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{206F}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}'
            | '\u{E0000}'..='\u{E0FFF}')
}
