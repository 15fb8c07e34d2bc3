//! A run's progress: a bar on a terminal, and elsewhere a line now and then.

use std::convert::Infallible;
use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressDrawTarget, ProgressStyle};
use ratefan_proto::v1::StatusReply;

use crate::arguments::LogFormat;
use crate::console::{BAR, Console};

const BAR_INTERVAL: Duration = Duration::from_millis(100);
const LINE_INTERVAL: Duration = Duration::from_secs(30);

/// Shows what `status` says for as long as `work` lasts.
pub(crate) async fn shown_during<T>(
    work: impl Future<Output = T>,
    status: impl Fn() -> StatusReply,
    console: Console,
) -> T {
    let wants_bar = !console.quiet && console.log_format == LogFormat::Text && std::io::stderr().is_terminal();
    let _cleared = ClearedOnDrop;
    tokio::select! {
        result = work => result,
        never = draw_bar(&status), if wants_bar => match never {},
        never = write_lines(&status, console), if !wants_bar => match never {},
    }
}

/// Takes the bar away, also when a signal cuts the work short.
struct ClearedOnDrop;

impl Drop for ClearedOnDrop {
    fn drop(&mut self) {
        BAR.finish_and_clear();
        BAR.set_draw_target(ProgressDrawTarget::hidden());
    }
}

async fn draw_bar(status: impl Fn() -> StatusReply) -> Infallible {
    let style = |template| ProgressStyle::with_template(template).expect("the templates are fixed");
    BAR.set_style(style("{spinner} {msg:11} {elapsed}"));
    BAR.set_draw_target(ProgressDrawTarget::stderr());
    loop {
        let status = status();
        if status.blocks > 0 && BAR.length().is_none() {
            BAR.set_length(status.blocks.into());
            BAR.set_style(style("{spinner} {msg:11} {wide_bar} {pos}/{len} blocks, {elapsed}"));
        }
        BAR.set_position(status.blocks_done.into());
        BAR.set_message(status.phase().label());
        BAR.tick();
        tokio::time::sleep(BAR_INTERVAL).await;
    }
}

async fn write_lines(status: impl Fn() -> StatusReply, console: Console) -> Infallible {
    loop {
        tokio::time::sleep(LINE_INTERVAL).await;
        console.say(crate::status::headline(&status()));
    }
}
