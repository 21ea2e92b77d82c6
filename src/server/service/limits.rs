//! The fixed limits of the service. `docs/operations.md` states them.

use std::time::Duration;

pub const MIB: u64 = 1 << 20;

/// Any request body but an upload or an edited track.
pub const DOCUMENT_BYTES: u64 = MIB;
/// A live subtitle, which may hold a PNG in base64.
pub const LIVE_BYTES: u64 = 6 * MIB;
/// A file that is parsed in memory (subtitles, depth, a font), and an edited track.
pub const PARSED_BYTES: u64 = 256 * MIB;
/// All the fonts together, which stay in memory.
pub const FONT_BYTES: u64 = 512 * MIB;
/// How long a client may stall within a request or a TLS handshake, or keep an unused connection.
pub const CLIENT_TIMEOUT: Duration = Duration::from_secs(30);
/// Uploads and edits being received or stored at once.
pub const UPLOADS: usize = 16;
/// How many imports, exports and inspections run at once, and how many more may wait.
pub const WORKERS: usize = 2;
pub const WAITING_FOR_WORKERS: usize = 32;
pub const UNFINISHED_JOBS: i64 = 32;
pub const JOB_OUTPUT_BYTES: u64 = 16 << 30;
pub const CHANNELS: usize = 256;
pub const PAGE_ITEMS: u32 = 1000;
/// Warnings kept for one track.
pub const WARNINGS: usize = 1000;
/// As-run entries that may wait in memory while the database is down.
pub const UNWRITTEN_AS_RUN: usize = 50_000;
pub const IDEMPOTENCY_KEY_LIFE: Duration = Duration::from_secs(24 * 3600);
