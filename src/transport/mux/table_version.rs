//! Version numbers for the tables that the mux writes.

use std::sync::Arc;

use crate::transport::Section;

/// Steps a table's version whenever its content changes.
#[derive(Debug, Default)]
pub(super) struct VersionedTable {
    pub last: Option<(Section, Arc<[u8]>)>,
}

impl VersionedTable {
    /// The first time, the section keeps the version that it has.
    pub fn bytes(&mut self, mut section: Section) -> Arc<[u8]> {
        if let Some((last, bytes)) = &self.last {
            section.version = last.version;
            if section == *last {
                return bytes.clone();
            }
            section.version = (last.version + 1) % 32;
        }
        let bytes: Arc<[u8]> = section.to_bytes().into();
        self.last = Some((section, bytes.clone()));
        bytes
    }

    /// For a table that is not current yet, and will follow the one that is.
    pub fn next_version(&self) -> Option<u8> {
        self.last.as_ref().map(|(last, _)| (last.version + 1) % 32)
    }
}
