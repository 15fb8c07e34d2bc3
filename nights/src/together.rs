//! Many small requests at once, which hides a bucket's latency.

use futures_util::{StreamExt, TryStreamExt, stream};
use ratefan_store::CONCURRENT_READS;

/// Gives the results in the order of the `requests`.
pub(crate) fn together<T, E, F: Future<Output = Result<T, E>>>(
    requests: Vec<F>,
) -> impl Future<Output = Result<Vec<T>, E>> {
    stream::iter(requests).buffered(CONCURRENT_READS).try_collect()
}
