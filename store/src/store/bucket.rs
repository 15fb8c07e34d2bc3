//! A store under a prefix of an S3 bucket, where an object appears whole and durable, or not at all.

use std::error::Error;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bytes::Bytes;
use futures_util::TryStreamExt;
use jiff::Timestamp;
use object_store::aws::{AmazonS3, AmazonS3ConfigKey};
use object_store::path::Path;
use object_store::prefix::PrefixStore;
use object_store::{ClientConfigKey, ObjectMeta, ObjectStore, ObjectStoreExt, RetryConfig};

use super::listed::Listed;
use super::{s3_settings, transient};
use crate::Digest;
use crate::error::{Cause, LONGEST_OUTAGE, StoreError};

/// A request is tried again when it has had no answer, or no more of it, for this long.
const SILENCE: Duration = Duration::from_secs(30);
/// Nothing is heard while an upload is under way, so one of more than `SMALL_BYTES` may take this long instead.
const LONGEST_UPLOAD: Duration = Duration::from_mins(3);
const SMALL_BYTES: usize = 64 << 10;
/// A download that keeps coming may take as long as it needs.
const LONGEST_REQUEST: Duration = Duration::from_hours(24);
/// S3's limits on a multipart upload: the smallest part but the last, and the most parts.
const PART_BYTES: usize = 5 << 20;
const MAX_PARTS: usize = 10_000;

#[derive(Debug)]
pub(super) struct Bucket {
    url: String,
    /// Until a write has succeeded, silence is most likely a wrong setting, and is reported within seconds.
    on_trial: PrefixStore<AmazonS3>,
    /// From then on it is an outage, and is waited out.
    patient: PrefixStore<AmazonS3>,
    uploading: PrefixStore<AmazonS3>,
    is_proven: AtomicBool,
}

impl Bucket {
    /// Opens `bucket/prefix` with the settings of the `AWS_*` environment variables.
    pub(super) fn open(bucket_and_prefix: &str) -> Result<Self, String> {
        let variables =
            std::env::vars_os().filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
        Self::with_variables(bucket_and_prefix, &variables.collect::<Vec<_>>())
    }

    fn with_variables(bucket_and_prefix: &str, variables: &[(String, String)]) -> Result<Self, String> {
        let bucket_and_prefix = bucket_and_prefix.trim_end_matches('/');
        let (name, prefix) = bucket_and_prefix.split_once('/').unwrap_or((bucket_and_prefix, ""));
        if name.is_empty() {
            return Err("it names no bucket; write s3://bucket/prefix".into());
        }
        let prefix = Path::parse(prefix).map_err(|error| error.to_string())?;

        // This fails only when a provider is installed already.
        #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but needs no cmake")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let builder = s3_settings::builder(name, variables.iter().cloned())?.with_http_connector(transient::Connector);
        let client = |max_retries: usize, retry_timeout: Duration, silence: Duration| {
            let retry = RetryConfig { max_retries, retry_timeout, ..RetryConfig::default() };
            let limits = [(ClientConfigKey::Timeout, LONGEST_REQUEST), (ClientConfigKey::ReadTimeout, silence)];
            let client = limits.into_iter().fold(builder.clone().with_retry(retry), |client, (key, limit)| {
                let variable = format!("AWS_{}", key.as_ref().to_uppercase());
                let is_set = variables.iter().any(|(name, _)| *name == variable);
                let limit = format!("{}s", limit.as_secs());
                if is_set { client } else { client.with_config(AmazonS3ConfigKey::Client(key), limit) }
            });
            client.build().map(|client| PrefixStore::new(client, prefix.clone())).map_err(|error| why_no_client(&error))
        };
        Ok(Self {
            url: format!("s3://{bucket_and_prefix}"),
            on_trial: client(8, Duration::from_secs(60), SILENCE)?,
            patient: client(usize::MAX, LONGEST_OUTAGE, SILENCE)?,
            uploading: client(usize::MAX, LONGEST_OUTAGE, LONGEST_UPLOAD)?,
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
        let outcome = self.upload(&path.into(), bytes).await;
        self.is_proven.fetch_or(outcome.is_ok(), Ordering::Relaxed);
        outcome.map_err(|error| self.write_error(path, &error))
    }

    async fn upload(&self, path: &Path, mut bytes: Bytes) -> object_store::Result<()> {
        if bytes.len() <= SMALL_BYTES {
            return self.objects().put(path, bytes.into()).await.map(drop);
        }
        if !self.is_proven.load(Ordering::Relaxed) {
            // Any answer will do. Without one, a wrong endpoint would be waited for like an outage.
            if let Err(error @ object_store::Error::Generic { .. }) = self.on_trial.head(path).await {
                return Err(error);
            }
        }
        if bytes.len() <= PART_BYTES {
            return self.uploading.put(path, bytes.into()).await.map(drop);
        }
        let (mut upload, part) = (self.uploading.put_multipart(path).await?, part_bytes(bytes.len()));
        let parts = async {
            while !bytes.is_empty() {
                upload.put_part(bytes.split_to(part.min(bytes.len())).into()).await?;
            }
            upload.complete().await.map(drop)
        };
        let outcome = parts.await;
        if outcome.is_err() {
            // Parts that stay cost only space.
            let _ = tokio::time::timeout(SILENCE, upload.abort()).await;
        }
        outcome
    }

    pub(super) async fn digest(&self, path: &str) -> Result<Digest, StoreError> {
        let digest = async {
            let mut pieces = self.objects().get(&path.into()).await?.into_stream();
            let mut hasher = blake3::Hasher::new();
            while let Some(piece) = pieces.try_next().await? {
                hasher.update(&piece);
            }
            Ok(Digest(hasher.finalize().into()))
        };
        digest.await.map_err(|error| self.read_error(path, &error))
    }

    pub(super) async fn get(&self, path: &str) -> Result<Bytes, StoreError> {
        let download = async { self.objects().get(&path.into()).await?.bytes().await };
        download.await.map_err(|error| self.read_error(path, &error))
    }

    pub(super) async fn get_range(&self, path: &str, range: Range<u64>) -> Result<Bytes, StoreError> {
        let (object, start) = (Path::from(path), range.start);
        match self.objects().get_range(&object, range).await {
            Ok(bytes) => Ok(bytes),
            // S3 refuses a range that starts beyond the end.
            Err(_) if self.on_trial.head(&object).await.is_ok_and(|found| found.size <= start) => Ok(Bytes::new()),
            Err(error) => Err(self.read_error(path, &error)),
        }
    }

    pub(super) async fn list(&self, prefix: &str) -> Result<Vec<Listed>, StoreError> {
        let listed = |object: ObjectMeta| Listed {
            path: object.location.to_string(),
            bytes: object.size,
            modified: Timestamp::from_millisecond(object.last_modified.timestamp_millis()).unwrap_or_default(),
        };
        let files = self.objects().list(Some(&prefix.into())).map_ok(listed).try_collect();
        files.await.map_err(|error| self.read_error(prefix, &error))
    }

    pub(super) async fn folders(&self, prefix: &str) -> Result<Vec<String>, StoreError> {
        let found = self.objects().list_with_delimiter(Some(&prefix.into())).await;
        let folders = found.map_err(|error| self.read_error(prefix, &error))?.common_prefixes;
        Ok(folders.iter().filter_map(|folder| Some(folder.filename()?.to_owned())).collect())
    }

    /// The server copies it, and says nothing until it has.
    pub(super) async fn copy(&self, from: &str, to: &str) -> Result<(), StoreError> {
        self.uploading.copy(&from.into(), &to.into()).await.map_err(|error| self.write_error(to, &error))
    }

    pub(super) async fn delete(&self, path: &str) -> Result<(), StoreError> {
        match self.objects().delete(&path.into()).await {
            Ok(()) | Err(object_store::Error::NotFound { .. }) => Ok(()),
            Err(error) => Err(self.write_error(path, &error)),
        }
    }

    fn read_error(&self, path: &str, error: &object_store::Error) -> StoreError {
        match error {
            object_store::Error::NotFound { .. } => StoreError::Missing { path: self.locate(path) },
            error => StoreError::Read { path: self.locate(path), cause: with_root_cause(error) },
        }
    }

    fn write_error(&self, path: &str, error: &object_store::Error) -> StoreError {
        StoreError::Write { path: self.locate(path), cause: with_root_cause(error) }
    }
}

fn part_bytes(file_bytes: usize) -> usize {
    PART_BYTES.max(file_bytes.div_ceil(MAX_PARTS))
}

/// Before any request, TLS can only fail for lack of certificates to trust.
fn why_no_client(error: &object_store::Error) -> String {
    match std::iter::successors(error.source(), |&cause| cause.source()).any(|cause| cause.is::<rustls::Error>()) {
        true => "this machine has no CA certificates, which the S3 client needs; install its ca-certificates package, \
            or set SSL_CERT_FILE to a file of them"
            .into(),
        false => with_root_cause(error).to_string(),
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

#[cfg(test)]
mod tests;
