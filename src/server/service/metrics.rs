//! Prometheus metrics. A channel's are read from its status at each scrape.

use std::sync::atomic::AtomicU64;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

use super::Service;
use super::stored::to_word;
use crate::channel::live::{InputStatus, OutputStatus, State, Status, SubtitleStatus};

type Labels = Vec<(&'static str, String)>;

#[derive(Default)]
pub struct Metrics {
    requests: Family<[(&'static str, u16); 1], Counter>,
}

impl Metrics {
    pub fn count_request(&self, status: u16) {
        self.requests.get_or_create(&[("status", status)]).inc();
    }
}

/// Registers metrics that have one series for each of a list of labelled items.
struct Series<'a, T> {
    registry: &'a mut Registry,
    items: Vec<(Labels, &'a T)>,
}

impl<T> Series<'_, T> {
    fn counter(self, name: &str, help: &str, value: fn(&T) -> u64) -> Self {
        let family = Family::<Labels, Counter>::default();
        self.items.iter().for_each(|(labels, item)| _ = family.get_or_create(labels).inc_by(value(item)));
        self.registry.register(name, help, family);
        self
    }

    fn gauge(self, name: &str, help: &str, value: fn(&T) -> f64) -> Self {
        let family = Family::<Labels, Gauge<f64, AtomicU64>>::default();
        self.items.iter().for_each(|(labels, item)| _ = family.get_or_create(labels).set(value(item)));
        self.registry.register(name, help, family);
        self
    }
}

/// The items that `of` selects in each channel's status. Label values are names and numbers, which need no escaping.
fn parts<'a, T>(
    registry: &'a mut Registry,
    statuses: &'a [(String, Status)],
    of: fn(&Status) -> &[T],
    label: fn(usize, &T) -> Option<(&'static str, String)>,
) -> Series<'a, T> {
    let labelled = |(name, status): &'a (String, Status)| {
        let labels = move |n, part| [("channel", name.clone())].into_iter().chain(label(n, part)).collect();
        of(status).iter().enumerate().map(move |(n, part)| (labels(n, part), part))
    };
    Series { registry, items: statuses.iter().flat_map(labelled).collect() }
}

impl Service {
    /// In the OpenMetrics text format.
    pub fn metrics_text(&self) -> String {
        let mut registry = Registry::with_prefix("subplane");
        let statuses = self.channels.supervisor.statuses();
        describe_channels(&mut registry, &statuses);
        describe_connections(&mut registry, &statuses);
        Series { registry: &mut registry, items: vec![(Labels::new(), self)] }
            .gauge("store_up", "Whether the database answered when last asked", |it| it.health.is_store_up().into())
            .gauge("channels_diverged", "Channels that do not match the store", |it| {
                it.channels.supervisor.faults().len() as f64
            })
            .counter("as_run_lost", "As-run entries that could not be stored", |it| it.as_run.lost());
        registry.register("http_requests", "Requests answered", self.metrics.requests.clone());
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &registry).expect("a string takes any text");
        text
    }
}

fn describe_channels(registry: &mut Registry, statuses: &[(String, Status)]) {
    parts(registry, statuses, std::slice::from_ref, |_, _| None)
        .gauge("channel_on_air", "Whether the channel is on air with its programme", |it| {
            (it.state == State::OnAir).into()
        })
        .gauge("channel_bits_per_second", "The rate of the output", |it| it.bit_rate as f64)
        .gauge("channel_viewers", "Clients of stream.ts", |it| it.viewers as f64)
        .counter("channel_packets", "Packets sent", |it| it.packets)
        .counter("channel_overdue_datagrams", "Datagrams given up after a stall", |it| it.overdue_datagrams)
        .counter("channel_restarts", "Restarts after an internal fault", |it| it.restarts);
    parts::<SubtitleStatus>(registry, statuses, |it| &it.subtitles, |_, it| Some(("service", it.name.clone())))
        .gauge("subtitles_live", "Whether a live subtitle overrides the playlist", |it| it.live.into())
        .counter("cues_aired", "Cues that aired, on time or not", |it| it.aired)
        .counter("cues_late", "Cues that aired late", |it| it.late)
        .counter("cues_skipped", "Cues that did not air", |it| it.skipped);
    let alarms = Family::<Labels, Gauge>::default();
    for (name, status) in statuses {
        for alarm in &status.alarms {
            alarms.get_or_create(&vec![("channel", name.clone()), ("code", to_word(&alarm.code))]).inc();
        }
    }
    registry.register("alarms", "Alarms that are raised", alarms);
}

fn describe_connections(registry: &mut Registry, statuses: &[(String, Status)]) {
    parts::<InputStatus>(registry, statuses, |it| &it.inputs, |n, _| Some(("input", n.to_string())))
        .gauge("input_locked", "Whether a stream with a clock is arriving", |it| it.locked.into())
        .gauge("input_bits_per_second", "The rate of the input", |it| it.bit_rate as f64)
        .counter("input_packets", "Packets received", |it| it.packets)
        .counter("input_continuity_errors", "Continuity errors in the input", |it| it.continuity_errors)
        .counter("input_sync_errors", "Losses of packet sync in the input", |it| it.sync_errors)
        .counter("input_lost_datagrams", "RTP datagrams that did not arrive in time", |it| it.lost_datagrams)
        .counter("input_repaired_datagrams", "RTP datagrams that FEC has rebuilt", |it| it.repaired_datagrams)
        .counter("input_pcr_errors", "Single PCRs that were out of step", |it| it.pcr_errors)
        .counter("input_outages", "Times that the input stopped", |it| it.outages);
    parts::<OutputStatus>(registry, statuses, |it| &it.outputs, |n, _| Some(("output", n.to_string())))
        .gauge("output_up", "Whether the stream is getting out", |it| it.fault.is_none().into())
        .counter("output_datagrams", "Datagrams for the output", |it| it.datagrams)
        .counter("output_dropped_datagrams", "Datagrams that the output refused", |it| it.dropped);
}
