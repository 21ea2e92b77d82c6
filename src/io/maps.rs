//! Opens depth or parallax maps.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use super::video::{self, Reading};
use crate::base::diagnostic::{Error, Result};
use crate::stereo::depth::maps::{Maps, Sequence};

const LARGEST_FILE: u64 = 256 << 20;

enum PngFiles {
    Folder(PathBuf),
    Zip(Box<ZipArchive<BufReader<File>>>),
}

/// A video, or PNG files: one, a folder, a zip, or a pattern such as `depth_%04d.png`.
pub fn open(path: &Path, name: &str, program: Option<u16>) -> Result<Maps> {
    let Some((mut files, names)) = list(path).map_err(|error| error.at(name))? else {
        return Ok(Maps::Video(Box::new(video::open_with(path, name, Reading { program, are_maps: true })?)));
    };
    Sequence::new(name, names, Box::new(move |file| files.read(file))).map(Maps::Pngs).map_err(|error| error.at(name))
}

impl PngFiles {
    fn read(&mut self, file: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut take = |reader: &mut dyn Read| reader.take(LARGEST_FILE).read_to_end(&mut bytes);
        match self {
            Self::Folder(folder) => File::open(folder.join(file)).and_then(|mut file| take(&mut file)),
            Self::Zip(zip) => zip.by_name(file).map_err(Into::into).and_then(|mut entry| take(&mut entry)),
        }
        .map_err(|cause| Error::reading(Path::new(file), &cause))?;
        Ok(bytes)
    }
}

/// Lists the PNG files that `path` stands for. `None` if it is something else, such as a video.
fn list(path: &Path) -> Result<Option<(PngFiles, Vec<String>)>> {
    let unreadable = |cause: &dyn std::fmt::Display| Error::input(format!("cannot read it: {cause}"), "check the path");
    let in_folder = |folder: &Path, wanted: &dyn Fn(&str) -> bool| {
        let entries = Path::new(".").join(folder).read_dir().map_err(|cause| unreadable(&cause))?;
        let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        Ok(Some((PngFiles::Folder(folder.to_owned()), names.filter(|name| wanted(name)).collect())))
    };
    let (folder, name) = (path.parent().unwrap_or(path), path.file_name().unwrap_or_default().to_string_lossy());
    if path.is_dir() {
        return in_folder(path, &is_map);
    }
    if !path.is_file() {
        let Some((before, after)) = pattern(&name).filter(|_| !path.exists()) else { return Ok(None) };
        let number = |name: &str| name.strip_prefix(before)?.strip_suffix(after)?.parse::<u64>().ok();
        return in_folder(folder, &|name| number(name).is_some());
    }
    let (mut file, mut start) = (File::open(path).map_err(|cause| unreadable(&cause))?, [0; 4]);
    match file.read_exact(&mut start).map(|()| &start) {
        Ok(b"\x89PNG") => Ok(Some((PngFiles::Folder(folder.to_owned()), vec![name.into_owned()]))),
        Ok(b"PK\x03\x04") => {
            let zip = ZipArchive::new(BufReader::new(file)).map_err(|cause| unreadable(&cause))?;
            let files = zip.file_names().flatten().filter(|name| is_map(name)).map(String::from).collect();
            Ok(Some((PngFiles::Zip(Box::new(zip)), files)))
        }
        _ => Ok(None),
    }
}

/// Hidden files, such as those that macOS adds, are not maps.
fn is_map(name: &str) -> bool {
    name.to_ascii_lowercase().ends_with(".png") && !name.rsplit('/').take(1).any(|file| file.starts_with('.'))
}

/// Splits a file name pattern into the text before and after `%d` or `%04d`.
fn pattern(name: &str) -> Option<(&str, &str)> {
    let (before, rest) = name.split_once('%')?;
    Some((before, rest.trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix('d')?))
}
