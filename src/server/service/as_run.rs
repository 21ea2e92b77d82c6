//! Buffers the channels' as-run entries so that their threads never block, stores them, and lists or exports them.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use futures_util::{Stream, stream};
use jiff::Timestamp;
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::stored::{from_json, to_json, to_word};
use super::{Event, Events, Listing, Paging, Refusal, Result, limits};
use crate::base::time::Ticks;
use crate::channel::live::{self, Observer};
use crate::playout::{AsRun, Outcome};
use crate::server::store::{AsRunFilter, AsRunRow, Store};

const ROWS_AT_ONCE: usize = 1000;

/// Gathers what the channels report.
#[derive(Clone)]
pub struct Recorder(Arc<Pending>);

struct Pending {
    store: Store,
    events: Events,
    rows: Mutex<VecDeque<AsRunRow>>,
    lost: AtomicU64,
}

impl Recorder {
    /// A channel's latest entries: enough to include the last entry of each service that was showing anything.
    pub(super) async fn latest(&self, name: &str) -> Result<Vec<AsRun>> {
        let newest = Period { order: Some(Sequence::NewestFirst), ..Period::default() }.of(name);
        let rows = self.0.store.as_run(&newest, None, ROWS_AT_ONCE as i64).await?;
        let unwritten = self.0.rows.lock().expect("no holder panics").clone();
        let unwritten = unwritten.into_iter().filter(|row| row.channel == name).map(|row| row.entry);
        Ok(rows
            .into_iter()
            .map(|(_, entry)| entry)
            .chain(unwritten)
            .filter_map(|entry| from_json(entry).ok())
            .collect())
    }

    pub(super) fn observer(&self, name: &str) -> Observer {
        let (pending, name) = (self.0.clone(), name.to_owned());
        Arc::new(move |event| {
            let channel = name.clone();
            pending.events.publish(match event {
                live::Event::AsRun { entry, replaces } => {
                    pending.push(AsRunRow {
                        channel: name.clone(),
                        at: entry.time.as_millisecond(),
                        entry: to_json(&entry),
                        replaces: replaces.as_ref().map(to_json),
                    });
                    if replaces.is_some() {
                        Event::AsRunCorrected { channel, entry }
                    } else {
                        Event::AsRun { channel, entry }
                    }
                }
                live::Event::Alarm { alarm, raised } => Event::Alarm { channel, alarm, raised },
            });
        })
    }
}

impl Pending {
    fn push(&self, row: AsRunRow) {
        let mut rows = self.rows.lock().expect("no holder panics");
        if rows.len() < limits::UNWRITTEN_AS_RUN {
            rows.push_back(row);
        } else {
            self.lost.fetch_add(1, Ordering::Relaxed);
        }
    }
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Period {
    /// Entries from this time on.
    #[param(value_type = Option<String>, format = DateTime)]
    pub from: Option<Timestamp>,
    /// Entries before this time.
    #[param(value_type = Option<String>, format = DateTime)]
    pub to: Option<Timestamp>,
    #[param(inline)]
    pub order: Option<Sequence>,
}

/// By default, oldest first.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Sequence {
    OldestFirst,
    NewestFirst,
}

impl Period {
    fn of(&self, channel: &str) -> AsRunFilter {
        AsRunFilter {
            channel: channel.to_owned(),
            from: self.from.map_or(i64::MIN, Timestamp::as_millisecond),
            to: self.to.map_or(i64::MAX, Timestamp::as_millisecond),
            newest_first: self.order == Some(Sequence::NewestFirst),
        }
    }
}

pub struct AsRunLog {
    store: Store,
    pub(super) recorder: Recorder,
}

impl AsRunLog {
    pub(super) fn new(store: Store, events: Events) -> Self {
        let pending = Pending { store: store.clone(), events, rows: Mutex::default(), lost: AtomicU64::new(0) };
        Self { store, recorder: Recorder(Arc::new(pending)) }
    }

    /// The number of entries dropped because the buffer filled while the store took no writes.
    pub(super) fn lost(&self) -> u64 {
        self.recorder.0.lost.load(Ordering::Relaxed)
    }

    /// Entries stay in memory until the store has them. Only one task calls this.
    pub(super) async fn flush(&self) -> Result<()> {
        let pending = || self.recorder.0.rows.lock().expect("no holder panics");
        loop {
            let rows: Vec<_> = pending().iter().take(ROWS_AT_ONCE).cloned().collect();
            if !rows.is_empty() {
                self.store.append_as_run(&rows).await?;
                pending().drain(..rows.len());
            }
            if rows.len() < ROWS_AT_ONCE {
                return Ok(());
            }
        }
    }

    pub async fn list(&self, channel: &str, period: &Period, paging: &Paging) -> Result<Listing<AsRun>> {
        let window = paging.window()?;
        let after = window.after.map(str::parse).transpose();
        let after =
            after.map_err(|_| Refusal::invalid("after", "it is not from this list", "use the `next` of a page"))?;
        let rows = self.store.as_run(&period.of(channel), after, window.limit).await?;
        Listing::of(rows, window, |(id, _)| id.to_string(), |(_, entry)| Ok(from_json(entry)?))
    }

    /// The first rows are read before this returns, so that a database outage gives an error and not an empty file.
    pub async fn csv(&self, channel: &str, period: &Period) -> Result<impl Stream<Item = Result<Vec<u8>>> + use<>> {
        let (store, filter) = (self.store.clone(), period.of(channel));
        let rows = store.as_run(&filter, None, ROWS_AT_ONCE as i64).await?;
        Ok(stream::try_unfold((store, filter, Some(CSV_HEADER), rows), async |(store, filter, header, rows)| {
            let mut text = header.unwrap_or_default().as_bytes().to_vec();
            for (_, entry) in &rows {
                text.extend(csv_line(&from_json(entry)?));
            }
            let next = match rows.last() {
                Some((id, _)) => store.as_run(&filter, Some(*id), ROWS_AT_ONCE as i64).await?,
                None => Vec::new(),
            };
            Ok((!text.is_empty()).then_some((text, (store, filter, None, next))))
        }))
    }
}

/// Spreadsheets take a file for UTF-8 only if it starts with a byte-order mark.
const CSV_HEADER: &str = "\u{feff}time,service,outcome,late_by,duration,pts,track,cue,text,reason\r\n";

fn csv_line(entry: &AsRun) -> Vec<u8> {
    let seconds = |ticks: Ticks| format!("{:.3}", ticks.as_secs_f64());
    let cells = [
        format!("{:.3}", entry.time),
        as_text(&entry.service),
        to_word(&entry.outcome),
        seconds(entry.late_by),
        seconds(entry.duration),
        entry.pts.map(|pts| pts.to_string()).unwrap_or_default(),
        entry.track.clone().unwrap_or_default(),
        entry.cue.map(|cue| cue.to_string()).unwrap_or_default(),
        as_text(&entry.text),
        as_text(entry.reason.as_deref().unwrap_or_default()),
    ];
    let quoted = cells.map(|cell| format!("\"{}\"", cell.replace('"', "\"\"")));
    (quoted.join(",") + "\r\n").into_bytes()
}

/// Puts an apostrophe before whatever a spreadsheet could take for a formula. A spreadsheet that splits at semicolons
/// or tabs ignores the CSV quotes, so a cell may also begin after either, or on a new line.
fn as_text(text: &str) -> String {
    let mut safe = String::new();
    let mut may_begin_cell = true;
    for character in text.chars() {
        if may_begin_cell && "=+-@＝＋－＠".contains(character) {
            safe.push('\'');
        }
        safe.push(character);
        may_begin_cell =
            ";\t\r\n".contains(character) || (may_begin_cell && (character.is_whitespace() || character == '"'));
    }
    safe
}

/// Logs late or skipped cues and alarms. It runs in a task of its own, so that no channel blocks on logging.
pub(super) fn log(event: &Event) {
    match event {
        Event::AsRun { channel, entry } if matches!(entry.outcome, Outcome::Late | Outcome::Skipped) => {
            let (outcome, service) = (to_word(&entry.outcome), &entry.service);
            tracing::warn!(
                channel,
                service,
                outcome,
                track = entry.track,
                cue = entry.cue,
                reason = entry.reason,
                "cue"
            );
        }
        Event::Alarm { channel, alarm, raised } => {
            let (code, subject) = (to_word(&alarm.code), &alarm.subject);
            match raised {
                true => tracing::warn!(channel, code, subject, detail = alarm.message, "alarm raised"),
                false => tracing::info!(channel, code, subject, "alarm cleared"),
            }
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_cell_can_begin_a_formula() {
        assert_eq!(as_text("=1+1"), "'=1+1");
        assert_eq!(as_text("- Yes.\n- No; @home\t\"+1"), "'- Yes.\n'- No; '@home\t\"'+1");
        assert_eq!(as_text("Twenty-one = 3 + 18"), "Twenty-one = 3 + 18");
    }
}
