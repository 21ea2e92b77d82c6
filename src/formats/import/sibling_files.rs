//! Opens the files that a document refers to. Only its own folder, on disk or in a zip, can be reached.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::limits::{MAX_FILE_BYTES, MAX_ZIP_ENTRIES};
use crate::base::diagnostic::{Error, Result, check_size};

pub const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";

/// The folder that a document lies in.
pub trait Folder {
    /// The names of the folder's files, in order.
    fn names(&self) -> Vec<String>;

    /// `path` is relative, with `/` between its parts. A link that leads out of the folder is refused.
    fn read_if_there(&self, path: &str) -> Result<Option<Vec<u8>>>;
}

pub enum SiblingFiles<'a> {
    /// A file that was uploaded alone.
    None,
    Folder(&'a dyn Folder),
    Zip(Zip<'a>),
}

pub struct Zip<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// Files by their path in lower case, since zips come from systems that ignore case.
    entries: BTreeMap<String, usize>,
    /// The document's folder, ending in `/`, or empty.
    folder: String,
}

impl<'a> SiblingFiles<'a> {
    pub fn zip(bytes: &'a [u8]) -> Result<Self> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged_zip)?;
        if archive.len() > MAX_ZIP_ENTRIES {
            return Err(Error::input(format!("it has more than the limit of {MAX_ZIP_ENTRIES} files"), "split it"));
        }
        let (mut entries, mut unpacked) = (BTreeMap::new(), 0usize);
        for index in 0..archive.len() {
            let entry = archive.by_index_raw(index).map_err(damaged_zip)?;
            unpacked = unpacked.saturating_add(entry.size() as usize);
            let path = inside(&String::from_utf8_lossy(entry.name_raw()))?;
            if entry.is_file() {
                entries.insert(path.to_lowercase(), index);
            }
        }
        check_size(unpacked, MAX_FILE_BYTES).map_err(|error| error.at("once unpacked"))?;
        Ok(Self::Zip(Zip { archive, entries, folder: String::new() }))
    }

    /// Finds the only subtitle document among the files, and returns its name and content.
    /// Later names are relative to its folder.
    pub fn document(&mut self, is_document: fn(&[u8]) -> bool) -> Result<(String, Vec<u8>)> {
        let is_hidden = |name: &String| name.split('/').any(|part| part.starts_with('.') || part == "__macosx");
        let names = self.names().into_iter().filter(|name| !is_hidden(name));
        let (images, others): (Vec<_>, Vec<_>) = names.partition(|name| name.to_lowercase().ends_with(".png"));
        let mut documents: Vec<_> =
            others.into_iter().filter(|name| self.read(name).is_ok_and(|bytes| is_document(&bytes))).take(5).collect();
        // The two files of a VobSub are one document.
        let stem = |name: &str, ending| name.to_lowercase().strip_suffix(ending).map(str::to_owned);
        documents.dedup_by(|second, first| stem(first, ".idx").is_some_and(|own| Some(own) == stem(second, ".sub")));
        let name = match (&documents[..], &images[..]) {
            ([name], _) | ([], [name]) => name.clone(),
            ([], _) => {
                let remedy = "add the BDN XML, or a CSV with the columns start,end,file, that times the images";
                return Err(Error::input("it holds no subtitle document", remedy));
            }
            _ => {
                let problem = format!("it holds several subtitle documents ({})", documents.join(", "));
                return Err(Error::input(problem, "give one of them at a time"));
            }
        };
        let bytes = self.read(&name)?;
        if let Self::Zip(zip) = self {
            zip.folder = name[..name.rfind('/').map_or(0, |slash| slash + 1)].to_owned();
        }
        Ok((name, bytes))
    }

    pub fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        let remedy = match self {
            Self::None => "upload the document and its images together in a zip",
            Self::Folder(_) => "put it beside the document",
            Self::Zip(_) => "add it to the zip, beside the document",
        };
        self.read_if_there(name)?.ok_or_else(|| Error::input(format!("the file {name:?} is missing"), remedy))
    }

    pub fn read_if_there(&mut self, name: &str) -> Result<Option<Vec<u8>>> {
        let path = inside(name)?;
        match self {
            Self::None => Ok(None),
            Self::Folder(folder) => folder.read_if_there(&path),
            Self::Zip(zip) => {
                let Some(&index) = zip.entries.get(&format!("{}{}", zip.folder, path.to_lowercase())) else {
                    return Ok(None);
                };
                let entry = zip.archive.by_index(index).map_err(damaged_zip)?;
                let (stated, mut bytes) = (entry.size(), Vec::new());
                entry.take(stated + 1).read_to_end(&mut bytes).map_err(damaged_zip)?;
                if bytes.len() as u64 == stated {
                    Ok(Some(bytes))
                } else {
                    Err(damaged_zip("a file has the wrong size"))
                }
            }
        }
    }

    fn names(&self) -> Vec<String> {
        match self {
            Self::None => Vec::new(),
            Self::Folder(folder) => folder.names(),
            Self::Zip(zip) => zip.entries.keys().cloned().collect(),
        }
    }
}

/// Normalises a relative path to `/` separators, and refuses one that leaves its folder.
fn inside(name: &str) -> Result<String> {
    let parts: Vec<&str> = name.split(['/', '\\']).filter(|part| !["", "."].contains(part)).collect();
    let absolute = name.starts_with(['/', '\\']) || parts.first().is_some_and(|first| first.ends_with(':'));
    if absolute || parts.contains(&"..") { Err(outside(name)) } else { Ok(parts.join("/")) }
}

pub fn outside(name: &str) -> Error {
    Error::input(format!("the path {name:?} leaves its folder"), "keep the images beside the document or below it")
}

fn damaged_zip(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the zip cannot be read ({cause})"), "make it again, with deflate and no password")
}
