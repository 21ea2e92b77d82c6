//! What the header of one coded picture says.

use super::Arrangement;

/// What the headers before a picture's first slice say. A field picture counts as one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Picture {
    /// An IDR picture; in MPEG-2, the picture after a sequence header.
    pub idr: bool,
    /// It follows a sequence header or sequence parameter set.
    pub sequence_header: bool,
    pub arrangement: Option<Arrangement>,
    pub right_view_first: bool,
    /// MPEG-2 user data holds ATSC bar data.
    pub bar_data: bool,
}
