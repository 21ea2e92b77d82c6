//! Loads the system's installed fonts, and font files.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::LazyLock;

use crate::base::diagnostic::{Error, Result};
use crate::subtitle::render::{Fonts, InstalledFonts};

/// Loaded only when some text needs it: scanning the system's fonts takes longer than encoding a film.
static INSTALLED: LazyLock<InstalledFonts> = LazyLock::new(|| {
    let mut database = fontdb::Database::new();
    database.load_system_fonts();
    database.into()
});

/// The built-in fonts, with the installed fonts as fallback.
pub fn installed() -> Fonts {
    Fonts::with_installed(&INSTALLED)
}

/// Adds a font file to `fonts`, and returns the names of its families.
pub fn add_file(fonts: &mut Fonts, path: &Path) -> Result<Vec<String>> {
    let mut file = Vec::new();
    File::open(path)
        .and_then(|source| source.take(Fonts::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut file))
        .map_err(|cause| Error::reading(path, &cause))?;
    fonts.add(file).map_err(|error| error.at(path.display()))
}
