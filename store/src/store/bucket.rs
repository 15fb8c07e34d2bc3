//! A store under a prefix of an S3 bucket, where a single PUT is already whole and durable.

use std::error::Error;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bytes::Bytes;
use futures_util::TryStreamExt;
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey};
use object_store::path::Path;
use object_store::prefix::PrefixStore;
use object_store::{ObjectStore, ObjectStoreExt, RetryConfig};

use super::{Cause, LONGEST_OUTAGE, StoreError};

#[derive(Debug)]
pub(super) struct Bucket {
    url: String,
    /// Until a write has succeeded, silence is most likely a wrong setting, and is reported within seconds.
    on_trial: PrefixStore<AmazonS3>,
    /// From then on it is an outage, and is waited out.
    patient: PrefixStore<AmazonS3>,
    is_proven: AtomicBool,
}

impl Bucket {
    /// Opens `bucket/prefix` with the settings of the `AWS_*` environment variables.
    pub(super) fn open(bucket_and_prefix: &str) -> Result<Self, String> {
        let bucket_and_prefix = bucket_and_prefix.trim_end_matches('/');
        let (name, prefix) = bucket_and_prefix.split_once('/').unwrap_or((bucket_and_prefix, ""));
        if name.is_empty() {
            return Err("it names no bucket; write s3://bucket/prefix".into());
        }
        let prefix = Path::parse(prefix).map_err(|error| error.to_string())?;

        // This fails only when a provider is installed already.
        #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but needs no cmake")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let mut builder = AmazonS3Builder::from_env().with_bucket_name(name);
        // As for the AWS tools, an endpoint that says http:// is consent enough.
        let plain_http = [AmazonS3ConfigKey::Endpoint, AmazonS3ConfigKey::S3Endpoint]
            .iter()
            .filter_map(|key| builder.get_config_value(key))
            .any(|endpoint| endpoint.starts_with("http://"));
        if plain_http {
            builder = builder.with_allow_http(true);
        }
        let client = |max_retries: usize, retry_timeout: Duration| {
            let client =
                builder.clone().with_retry(RetryConfig { max_retries, retry_timeout, ..RetryConfig::default() });
            client.build().map(|client| PrefixStore::new(client, prefix.clone())).map_err(|error| error.to_string())
        };
        Ok(Self {
            url: format!("s3://{bucket_and_prefix}"),
            on_trial: client(8, Duration::from_secs(60))?,
            patient: client(usize::MAX, LONGEST_OUTAGE)?,
            is_proven: AtomicBool::new(false),
        })
    }

    fn objects(&self) -> &PrefixStore<AmazonS3> {
        if self.is_proven.load(Ordering::Relaxed) { &self.patient } else { &self.on_trial }
    }

    pub(super) fn locate(&self, path: &str) -> String {
        format!("{}/{path}", self.url)
    }

    pub(super) async fn put(&self, path: &str, bytes: Bytes) -> Result<(), StoreError> {
        let outcome = self.objects().put(&path.into(), bytes.into()).await;
        self.is_proven.fetch_or(outcome.is_ok(), Ordering::Relaxed);
        outcome.map(drop).map_err(|error| self.write_error(path, &error))
    }

    pub(super) async fn get(&self, path: &str) -> Result<Bytes, StoreError> {
        let download = async { self.objects().get(&path.into()).await?.bytes().await };
        download.await.map_err(|error| match error {
            object_store::Error::NotFound { .. } => StoreError::Missing { path: self.locate(path) },
            error => self.read_error(path, &error),
        })
    }

    pub(super) async fn list(&self, prefix: &str) -> Result<Vec<String>, StoreError> {
        let objects = self.objects().list(Some(&prefix.into()));
        let paths = objects.map_ok(|object| object.location.to_string()).try_collect();
        paths.await.map_err(|error| self.read_error(prefix, &error))
    }

    pub(super) async fn delete(&self, path: &str) -> Result<(), StoreError> {
        match self.objects().delete(&path.into()).await {
            Ok(()) | Err(object_store::Error::NotFound { .. }) => Ok(()),
            Err(error) => Err(self.write_error(path, &error)),
        }
    }

    fn read_error(&self, path: &str, error: &object_store::Error) -> StoreError {
        StoreError::Read { path: self.locate(path), cause: with_root_cause(error) }
    }

    fn write_error(&self, path: &str, error: &object_store::Error) -> StoreError {
        StoreError::Write { path: self.locate(path), cause: with_root_cause(error) }
    }
}

/// The client's own text stops at "error sending request"; the reason is at the end of the chain.
fn with_root_cause(error: &object_store::Error) -> Cause {
    let text = error.to_string();
    let root = std::iter::successors(error.source(), |&cause| cause.source()).last();
    match root.map(ToString::to_string) {
        Some(root) if !text.contains(&root) => format!("{text}: {root}").into(),
        _ => text.into(),
    }
}
