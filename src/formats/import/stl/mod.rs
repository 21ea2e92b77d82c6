//! Reads EBU STL (Tech 3264): one General Subtitle Information (GSI) block, then Text and Timing Information (TTI)
//! blocks.

mod characters;
pub mod codes;
mod layout;
mod text_field;

use characters::Table;

use super::limits;
use super::track_builder::TrackBuilder;
use crate::base::diagnostic::{Error, Result};
use crate::base::text::CodePage;
use crate::base::time::{FrameRate, Ticks, Timecode};
use crate::carriage::grid::teletext::DOUBLE_HEIGHT;
use crate::subtitle::cue::{Content, Cue, RowGrid};

const GSI_BYTES: usize = 1024;
const TTI_BYTES: usize = 128;
const LAST_BLOCK: u8 = 0xFF;

/// The languages of codes 0x01 to 0x2B. `OTHERS` has those of 0x7F down to 0x45.
const EUROPEAN: &str = "sq br ca hr cy cs da de en es eo et eu fo fr fy ga gd gl is it se la lv lb lt hu mt nl no oc pl \
    pt ro rm sr sk sl fi sv tr nl wa";
const OTHERS: &str = "am ar hy as az bm be bn bg my zh cv prs ff ka el gu gn ha he hi id ja kn kk km ko lo mk mg ms ro \
    mr nd ne or pap fa pa ps qu ru rue sh sn si so srn sw tg ta tt te th uk ur uz vi zu";

pub(super) fn recognises(bytes: &[u8]) -> bool {
    matches!(bytes.get(3..11), Some([b'S', b'T', b'L', b'0'..=b'9', b'0'..=b'9', b'.', ..]))
}

/// The GSI fields that affect subtitle text. The GSI code page applies only to the block's own titles and names.
struct Gsi {
    teletext: bool,
    table: Table,
    /// The rows that the vertical position counts.
    rows: u8,
    /// Whether any text is double height, which then stands for the normal size.
    mixes_heights: bool,
}

struct Tti<'a> {
    subtitle_number: u16,
    extension_block: u8,
    cumulative: bool,
    time_in: [u8; 4],
    time_out: [u8; 4],
    vertical_position: u8,
    justification: u8,
    comment: bool,
    text_field: &'a [u8],
}

impl<'a> Tti<'a> {
    fn parse(block: &'a [u8; TTI_BYTES]) -> Self {
        Self {
            subtitle_number: u16::from_le_bytes([block[1], block[2]]),
            extension_block: block[3],
            cumulative: block[4] != 0,
            time_in: [block[5], block[6], block[7], block[8]],
            time_out: [block[9], block[10], block[11], block[12]],
            vertical_position: block[13],
            justification: block[14],
            comment: block[15] == 1,
            text_field: &block[16..],
        }
    }

    /// Extension block numbers F0 to FE hold reserved and user data.
    fn is_subtitle(&self) -> bool {
        !self.comment && !(0xF0..LAST_BLOCK).contains(&self.extension_block)
    }
}

/// A concatenated file has a GSI block before each part. The first part's start of programme applies to all.
pub(super) fn read(mut bytes: &[u8], builder: &mut TrackBuilder) -> Result<()> {
    let mut start = None;
    while !bytes.is_empty() {
        let next = (GSI_BYTES..bytes.len()).step_by(TTI_BYTES).find(|&at| recognises(&bytes[at..]));
        let (part, rest) = bytes.split_at(next.unwrap_or(bytes.len()));
        read_part(part, builder)?;
        builder.start_of_programme = *start.get_or_insert(builder.start_of_programme);
        (builder.is_joined, bytes) = (builder.is_joined || next.is_some(), rest);
    }
    Ok(())
}

fn read_part(bytes: &[u8], builder: &mut TrackBuilder) -> Result<()> {
    let (header, body) = bytes
        .split_first_chunk::<GSI_BYTES>()
        .ok_or_else(|| Error::input("the STL file ends inside its header", "get the whole file"))?;
    let (blocks, rest) = body.as_chunks::<TTI_BYTES>();
    let stated = decimal(&header[238..243]).unwrap_or(0) as usize;
    if rest.len() > 2 || blocks.len() < stated {
        let message = format!("the file has {} whole blocks and states {stated}; it may be cut short", blocks.len());
        builder.warn("file_cut_short", message);
    }
    let blocks: Vec<Tti> = blocks.iter().map(Tti::parse).filter(Tti::is_subtitle).collect();
    let gsi = Gsi::parse(header, &blocks, builder)?;
    builder.title = Some(title(header));
    read_timing(header, &blocks, builder)?;
    let continues = |a: &Tti, b: &Tti| a.extension_block != LAST_BLOCK && a.subtitle_number == b.subtitle_number;
    for subtitle in blocks.chunk_by(continues) {
        let cue = cue(subtitle, &gsi, builder);
        builder.add(format_args!("subtitle {}", subtitle[0].subtitle_number), cue)?;
    }
    Ok(())
}

impl Gsi {
    fn parse(header: &[u8; GSI_BYTES], blocks: &[Tti], builder: &mut TrackBuilder) -> Result<Self> {
        let code = str::from_utf8(&header[14..16]).ok().and_then(|hex| usize::from_str_radix(hex, 16).ok());
        let language = match code {
            Some(code @ 0x01..0x40) => EUROPEAN.split(' ').nth(code - 1),
            Some(code @ 0x40..0x80) => OTHERS.split(' ').nth(0x7F - code),
            _ => None,
        };
        builder.language = language.map(str::to_owned);
        let table = Table::choose(decimal(&header[12..14]), builder)?;
        builder.encoding = Some(table.name().to_owned());
        let teletext = matches!(header[11], b'1' | b'2');
        let lowest = blocks.iter().map(|block| block.vertical_position).max().unwrap_or(0);
        // Some writers put the rows of one subtitle in Maximum Number of Displayable Rows, instead of the rows of the
        // screen.
        let stated =
            decimal(&header[253..255]).map(|rows| rows as u8).filter(|&rows| !teletext && rows >= lowest.max(5));
        let rows = stated.unwrap_or(if teletext || lowest <= 23 { 23 } else { 99 });
        let mixes_heights = blocks.iter().any(|block| block.text_field.contains(&DOUBLE_HEIGHT));
        builder.grid = Some(RowGrid { rows, teletext, double_height: mixes_heights });
        Ok(Self { teletext, table, rows, mixes_heights })
    }
}

/// The programme and episode titles, decoded in the GSI block's code page.
fn title(header: &[u8; GSI_BYTES]) -> String {
    let page = str::from_utf8(&header[..3]).ok().and_then(CodePage::numbered).unwrap_or(CodePage::MULTILINGUAL);
    let titles = [&header[16..48], &header[48..80]].map(|field| page.decode(field).replace(char::is_control, " "));
    titles.iter().map(|title| title.trim()).filter(|title| !title.is_empty()).collect::<Vec<_>>().join(": ")
}

fn read_timing(header: &[u8; GSI_BYTES], blocks: &[Tti], builder: &mut TrackBuilder) -> Result<()> {
    let rate = match decimal(&header[6..8]).unwrap_or(0) {
        23 => FrameRate::new(24_000, 1001),
        29 | 30 => FrameRate::new(30_000, 1001),
        59 | 60 => FrameRate::new(60_000, 1001),
        whole => FrameRate::new(whole, 1),
    };
    builder.rate = rate;
    if builder.timecode_rate().is_some_and(FrameRate::can_drop_frames) && builder.options.drop_frame.is_none() {
        // STL has no drop-frame flag. Assume drop frame, unless the file has a timecode that drop frame skips.
        let is_skipped = |[_, minutes, seconds, frames]: [u8; 4]| minutes % 10 != 0 && seconds == 0 && frames < 2;
        builder.drop_frame = !blocks.iter().any(|block| is_skipped(block.time_in) || is_skipped(block.time_out));
        let kind = if builder.drop_frame { "drop frame" } else { "non-drop" };
        let message = format!("the timecodes are read as {kind} at an NTSC rate; if not, set their rate or drop frame");
        builder.warn("timecode_assumed", message);
    }
    let stated: Option<Vec<u8>> = header[256..264].chunks(2).map(|digits| decimal(digits).map(|n| n as u8)).collect();
    let stated = stated.and_then(|fields| time(fields.try_into().ok()?, builder).ok());
    if let Some(start) = stated {
        builder.start_of_programme = start;
    } else if builder.options.start_of_programme.is_none() && blocks.last().is_some_and(|block| block.time_in[0] >= 10)
    {
        builder.warn("timecode_assumed", "the file states no start of programme; 10:00:00:00 is assumed");
        builder.start_of_programme = time([10, 0, 0, 0], builder)?;
    }
    Ok(())
}

fn cue(blocks: &[Tti], gsi: &Gsi, builder: &mut TrackBuilder) -> Result<Option<Cue>> {
    let first = &blocks[0];
    let field: Vec<u8> = blocks.iter().flat_map(|block| block.text_field).copied().collect();
    limits::check_markup(field.len())?;
    let page = text_field::read(&field, gsi, builder);
    let Some(placement) = layout::place(first, &page.rows, gsi) else { return Ok(None) };
    let (start, end) = (time(first.time_in, builder)?, time(first.time_out, builder)?);
    let rows =
        page.rows.iter().map(|row| u16::from(first.vertical_position).saturating_add(row.offset as u16)).collect();
    Ok(Some(Cue { placement, rows, ..Cue::new(start, Some(end), Content::Text(page.spans.into_text())) }))
}

fn time(fields: [u8; 4], builder: &TrackBuilder) -> Result<Ticks> {
    let [hours, minutes, seconds, frames] = fields.map(u32::from);
    builder.timecode(Timecode { hours, minutes, seconds, frames, drop_frame: false })
}

fn decimal(digits: &[u8]) -> Option<u32> {
    str::from_utf8(digits).ok()?.trim().parse().ok()
}
