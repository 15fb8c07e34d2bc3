//! `ratefan status`.

use std::time::Duration;

use ratefan_proto::CallError;
use ratefan_proto::v1::{StatusReply, StatusRequest};
use serde_json::json;

use crate::arguments::Connection;
use crate::console::{self, Console};
use crate::failure::Failure;
use crate::security;

const PATIENCE: Duration = Duration::from_secs(10);
/// The rest of a large cluster is in `--json`.
const WORKERS_SHOWN: usize = 40;

pub(crate) async fn run(connection: &Connection, console: Console) -> Result<(), Failure> {
    let link = security::link(connection)?;
    let call = async { Ok(link.connect().await?.status(StatusRequest {}).await?.into_inner()) };
    let reply = tokio::time::timeout(PATIENCE, call).await;
    let reply = reply.unwrap_or_else(|_| Err(CallError::Unreachable(format!("no answer in {PATIENCE:?}"))));
    let status = reply.map_err(|error| Failure::run(format!("cannot get the status from {}: {error}", link.url())))?;
    if console.json { console::print_json(&as_json(&status)) } else { console::print(as_text(status)) }
}

pub(crate) fn headline(status: &StatusReply) -> String {
    format!(
        "{}: {} of {} blocks done, {} running, after {:.0} s",
        status.phase().label(),
        status.blocks_done,
        status.blocks,
        status.blocks_running,
        status.elapsed_seconds
    )
}

fn as_text(mut status: StatusReply) -> String {
    let threads: u32 = status.workers.iter().map(|worker| worker.threads).sum();
    let mut lines = vec![
        format!("Run {} as of {}", status.run_id, status.as_of),
        headline(&status),
        format!(
            "blocks failed {}, lost {}, damaged {}, run twice {}",
            status.blocks_failed, status.blocks_lost, status.blocks_damaged, status.blocks_doubled
        ),
        format!("\nWorkers: {} (threads: {threads})", status.workers.len()),
    ];
    if status.workers.len() > WORKERS_SHOWN {
        status.workers.sort_by(|a, b| b.silent_seconds.total_cmp(&a.silent_seconds));
        status.workers.truncate(WORKERS_SHOWN);
        lines.push(format!("  the {WORKERS_SHOWN} that have been silent longest; --json lists all"));
    }
    if let Some(width) = status.workers.iter().map(|worker| worker.name.chars().count()).max() {
        lines.push(format!("  {:width$}  threads  running     done   silent", "name"));
        lines.extend(status.workers.iter().map(|worker| {
            format!(
                "  {:width$}  {:7}  {:7}  {:7}  {:5.1} s",
                worker.name, worker.threads, worker.blocks_running, worker.blocks_done, worker.silent_seconds
            )
        }));
    }
    if !status.failures.is_empty() {
        lines.push("\nLatest failures".into());
        lines.extend(status.failures.iter().map(|failure| format!("  {failure}")));
    }
    lines.join("\n")
}

fn as_json(status: &StatusReply) -> serde_json::Value {
    let workers = status.workers.iter().map(|worker| {
        json!({
            "name": worker.name,
            "threads": worker.threads,
            "blocks_running": worker.blocks_running,
            "blocks_done": worker.blocks_done,
            "silent_seconds": worker.silent_seconds,
        })
    });
    json!({
        "run_id": status.run_id,
        "as_of": status.as_of,
        "phase": status.phase().label(),
        "elapsed_seconds": status.elapsed_seconds,
        "blocks": status.blocks,
        "blocks_done": status.blocks_done,
        "blocks_running": status.blocks_running,
        "blocks_failed": status.blocks_failed,
        "blocks_lost": status.blocks_lost,
        "blocks_damaged": status.blocks_damaged,
        "blocks_doubled": status.blocks_doubled,
        "workers": workers.collect::<Vec<_>>(),
        "failures": status.failures,
    })
}
