//! The context and the section and descriptor editing that the DVB and ATSC table builders share.

use super::source::{Original, SourceTables, TableKey};
use super::timeline::Timeline;
use super::{DisparityRange, Programme, Settings};
use crate::base::time::{StreamTime, Ticks};
use crate::transport::descriptor::KnownDescriptor;
use crate::transport::table::Table;
use crate::transport::{Descriptor, Section};

/// Everything that the tables depend on.
pub struct TableContext<'a> {
    pub settings: &'a Settings,
    pub timeline: &'a Timeline,
    pub source: &'a SourceTables,
    /// The programme, with its PMT already amended.
    pub programme: &'a Programme,
    /// The disparity range of the depth track on air.
    pub depth_range: Option<DisparityRange>,
    pub now: StreamTime,
    /// Milliseconds since 1970.
    pub utc: i64,
}

/// A table as it should now be, apart from its version number.
#[derive(Debug)]
pub struct UnversionedTable {
    pub key: TableKey,
    /// The table's maximum repetition interval.
    pub interval: Ticks,
    pub sections: Vec<Section>,
    /// If the source has this table: its version_number, and whether these sections differ from the source's.
    pub original: Option<(u8, bool)>,
}

impl TableContext<'_> {
    pub fn original(&self, key: TableKey, interval: Ticks) -> Original<'_> {
        self.source.get(key, interval, self.now)
    }

    pub fn build_table(
        &self,
        key: TableKey,
        interval: Ticks,
        make: impl FnOnce(Original) -> Vec<Section>,
    ) -> UnversionedTable {
        let original = self.original(key, interval);
        let sections = make(original);
        let original = original.sections.first().map(|first| (first.version, original.sections != sections));
        UnversionedTable { key, interval, sections, original }
    }

    /// The service name to use if neither the settings nor the source give one.
    pub fn default_name(&self) -> String {
        format!("TV {}", self.programme.pmt.program_number % 10_000)
    }
}

/// Edits the one entry that describes the signalled service in a table of entries: the SDT, NIT or VCT.
pub struct EntryEditor<'a, T, E> {
    /// The table to start from when the source has none.
    pub blank_table: T,
    pub blank_entry: E,
    pub entries: fn(&mut T) -> &mut Vec<E>,
    pub is_target: &'a dyn Fn(&E) -> bool,
}

impl<T: Table + Clone, E> EntryEditor<'_, T, E> {
    /// The source's sections with the target entry edited, or added if missing. Other entries stay byte for byte.
    pub fn amend(self, original: Original, edit: impl FnOnce(&mut E)) -> Vec<Section> {
        let mut sections = original.sections.to_vec();
        if sections.is_empty() && original.complete {
            sections.push(self.blank_table.to_section());
        }
        let mut tables: Vec<_> =
            (0..).zip(&sections).filter_map(|(at, section)| Some((at, T::parse(section).ok()?))).collect();
        let holder = tables.iter_mut().position(|(_, table)| (self.entries)(table).iter().any(self.is_target));
        let Some((at, mut table)) =
            holder.map(|n| tables.swap_remove(n)).or(tables.pop().filter(|_| original.complete))
        else {
            return sections;
        };
        let entries = (self.entries)(&mut table);
        let target = entries.iter().position(self.is_target).unwrap_or_else(|| {
            entries.push(self.blank_entry);
            entries.len() - 1
        });
        edit(&mut entries[target]);
        if !replace_body(&mut sections[at], &table) {
            // The section would overflow, so the entry moves to a new section.
            let entry = (self.entries)(&mut table).remove(target);
            let (mut alone, mut extra) = (table.clone(), sections[at].clone());
            *(self.entries)(&mut alone) = vec![entry];
            if let (true, Some(number)) = (replace_body(&mut extra, &alone), extra.last_number.checked_add(1)) {
                replace_body(&mut sections[at], &table);
                sections.push(Section { number, ..extra });
                sections.iter_mut().for_each(|section| section.last_number = number);
            }
        }
        sections
    }
}

/// Replaces the section's body with `table`. Returns false and changes nothing if the table would not fit.
pub fn replace_body<T: Table>(section: &mut Section, table: &T) -> bool {
    let new = table.to_section();
    let fits = new.length() <= T::MAX_SECTION_LENGTH;
    if fits {
        section.body = new.body;
    }
    fits
}

/// Replaces the descriptors of this kind by `new`, in the place of the first.
pub fn set<T: KnownDescriptor>(descriptors: &mut Vec<Descriptor>, new: Option<T>) {
    set_where(descriptors, |_: &T| true, new);
}

pub fn set_where<T: KnownDescriptor>(descriptors: &mut Vec<Descriptor>, replaced: impl Fn(&T) -> bool, new: Option<T>) {
    let is_replaced = |old: &Descriptor| T::first_in(std::slice::from_ref(old)).is_some_and(|old| replaced(&old));
    let at = descriptors.iter().position(is_replaced).unwrap_or(descriptors.len());
    descriptors.retain(|old| !is_replaced(old));
    descriptors.splice(at..at, new.map(|new| new.to_descriptor()));
}

/// Applies `edit`, unless it would make a descriptor longer than 255 bytes or the loop longer than `max_bytes`.
pub fn edit_within(max_bytes: usize, descriptors: &mut Vec<Descriptor>, edit: impl FnOnce(&mut Vec<Descriptor>)) {
    let mut edited = descriptors.clone();
    edit(&mut edited);
    let sizes = edited.iter().map(|descriptor| 2 + descriptor.body.len());
    if sizes.clone().all(|size| size <= 257) && sizes.sum::<usize>() <= max_bytes {
        *descriptors = edited;
    }
}
