//! The fonts that text can be set in: the user's, the built-in ones, and the system's.

use std::fmt;
use std::sync::{Arc, LazyLock};

use super::face::Face;
use crate::base::diagnostic::{Error, Result};

const SANS: &str = "DejaVu Sans";
const MONO: &str = "DejaVu Sans Mono";
const SERIF: &str = "DejaVu Serif";

/// Only the sans serif has bold and italic faces. The other families synthesise them, which keeps the program small.
static BUILT_IN: LazyLock<Vec<Arc<Face>>> = LazyLock::new(|| {
    use dejavu::{sans, sans_mono, serif};
    let files =
        [sans::regular(), sans::bold(), sans::oblique(), sans::bold_oblique(), sans_mono::regular(), serif::regular()];
    files.into_iter().flat_map(|file| Face::all_in(database_of(file), Some(file))).collect()
});

/// The fonts that are installed on a machine.
pub struct InstalledFonts(Vec<Arc<Face>>);

impl From<fontdb::Database> for InstalledFonts {
    fn from(database: fontdb::Database) -> Self {
        let mut faces = Face::all_in(database, None);
        faces.sort_by(|a, b| a.families.cmp(&b.families));
        Self(faces)
    }
}

/// Cheap to clone. The default has only the built-in fonts, so that every machine draws the same pixels.
#[derive(Clone, Default)]
pub struct Fonts {
    user: Vec<Arc<Face>>,
    installed: Option<&'static LazyLock<InstalledFonts>>,
}

impl fmt::Debug for Fonts {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_list().entries(self.user.iter().map(|face| face.family())).finish()
    }
}

impl Fonts {
    pub const MAX_FILE_BYTES: usize = 128 << 20;

    /// Falls back to the installed fonts for families and characters that the user's and built-in fonts lack.
    pub fn with_installed(installed: &'static LazyLock<InstalledFonts>) -> Self {
        Self { user: Vec::new(), installed: Some(installed) }
    }

    /// Adds a TrueType or OpenType font or collection, and gives the names of its families.
    pub fn add(&mut self, file: Vec<u8>) -> Result<Vec<String>> {
        if file.len() > Self::MAX_FILE_BYTES {
            let problem = format!("the font is larger than {} MB", Self::MAX_FILE_BYTES >> 20);
            return Err(Error::input(problem, "use a single face instead of a collection"));
        }
        let mut faces = Face::all_in(database_of(file), None);
        faces.retain(|face| face.has_outlines());
        if faces.is_empty() {
            let remedy = "give a complete .ttf, .otf or .ttc file; convert WOFF to one of these first";
            return Err(Error::input("this is not a TrueType or OpenType font with outlines", remedy));
        }
        let families = family_names(&faces);
        self.user.extend(faces);
        Ok(families)
    }

    /// The faces of a family, the best match first. The generic names of CSS and TTML are understood.
    pub(super) fn family(&self, name: &str, bold: bool, italic: bool) -> Vec<Arc<Face>> {
        let name = match name.to_ascii_lowercase().replace('-', "").as_str() {
            "monospace" | "monospacesansserif" | "monospaceserif" => MONO,
            "serif" | "proportionalserif" => SERIF,
            _ => name,
        };
        let called = |faces: &[Arc<Face>]| {
            let found: Vec<_> = faces.iter().filter(|face| face.is_called(name)).cloned().collect();
            (!found.is_empty()).then_some(found)
        };
        let found = called(&self.user).or_else(|| called(&BUILT_IN)).or_else(|| called(self.system()));
        let mut faces = found.unwrap_or_default();
        faces.sort_by_key(|face| face.mismatch(bold, italic));
        faces
    }

    /// The built-in sans serif, the best match first.
    pub(super) fn last_resort(bold: bool, italic: bool) -> Vec<Arc<Face>> {
        Self::default().family(SANS, bold, italic)
    }

    pub(super) fn user_faces(&self, bold: bool, italic: bool) -> Vec<Arc<Face>> {
        let mut faces = self.user.clone();
        faces.sort_by_key(|face| face.mismatch(bold, italic));
        faces
    }

    /// The best installed face that covers `character`. `hint` is a word to prefer in the family's name, such as `JP`.
    pub(super) fn search(&self, character: char, hint: &str, bold: bool, italic: bool) -> Option<Arc<Face>> {
        let rank = |face: &&Arc<Face>| {
            let has = |word| face.family().split(' ').any(|part| part == word);
            (!has(hint), !has("Sans"), has("Mono"), !has("Noto"), face.mismatch(bold, italic))
        };
        let mut faces: Vec<_> = self.system().iter().filter(|face| face.covers(character)).collect();
        faces.sort_by_key(rank);
        faces.into_iter().find(|face| face.font().is_some()).cloned()
    }

    fn system(&self) -> &[Arc<Face>] {
        self.installed.map_or(&[], |installed| &installed.0)
    }
}

fn database_of(file: impl AsRef<[u8]> + Send + Sync + 'static) -> fontdb::Database {
    let mut database = fontdb::Database::new();
    database.load_font_source(fontdb::Source::Binary(Arc::new(file)));
    database
}

fn family_names<'a>(faces: impl IntoIterator<Item = &'a Arc<Face>>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for face in faces {
        if !names.iter().any(|name| name == face.family()) {
            names.push(face.family().to_owned());
        }
    }
    names
}
