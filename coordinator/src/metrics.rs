//! The status in Prometheus's text format.

use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::ConstCounter;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::info::Info;
use prometheus_client::registry::Registry;
use ratefan_proto::v1::StatusReply;

pub(crate) const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

pub(crate) fn render(status: &StatusReply) -> String {
    let mut registry = Registry::with_prefix("ratefan");
    let labels = vec![
        ("run_id", status.run_id.clone()),
        ("as_of", status.as_of.clone()),
        ("phase", status.phase().label().to_owned()),
    ];
    registry.register("run", "The run and its phase", Info::new(labels));
    registry.register("elapsed_seconds", "Time since the coordinator started", ConstGauge::new(status.elapsed_seconds));
    for (name, help, value) in [
        ("blocks", "Blocks in the plan", status.blocks),
        ("blocks_done", "Blocks in the store", status.blocks_done),
        ("blocks_running", "Blocks that a worker holds", status.blocks_running),
        ("workers", "Connected workers", status.workers.len() as u32),
        ("threads", "Threads of the connected workers", status.workers.iter().map(|worker| worker.threads).sum()),
    ] {
        registry.register(name, help, ConstGauge::new(i64::from(value)));
    }
    for (name, help, value) in [
        ("blocks_failed", "Tries that a worker reported as failed", status.blocks_failed),
        ("blocks_lost", "Leases that ended with the loss of their worker", status.blocks_lost),
        ("blocks_damaged", "Blocks that were run again because they failed verification", status.blocks_damaged),
        ("blocks_doubled", "Overdue blocks that were given to a second worker", status.blocks_doubled),
    ] {
        registry.register(name, help, ConstCounter::new(value));
    }
    let mut text = String::new();
    encode(&mut text, &registry).expect("writing to a string cannot fail");
    text
}
