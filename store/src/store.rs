//! The place that holds all of a run's state: a folder, or a prefix in an S3 bucket.

mod bucket;
mod folder;
mod listed;
mod s3_settings;
mod transient;

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use tokio::runtime::Handle;

use crate::{Digest, StoreError};
use bucket::Bucket;
use folder::Folder;
pub use listed::Listed;

/// So many reads at once hide a bucket's latency.
pub const CONCURRENT_READS: usize = 16;

/// A file that is ready to be stored, at a path relative to the store's root.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutputFile {
    pub path: String,
    pub bytes: Bytes,
}

/// Blocking access to stored files, for aggregation and reports.
pub trait Files: Sync {
    /// The whole file, or [`StoreError::Missing`].
    fn read(&self, path: &str) -> Result<Bytes, StoreError>;
}

/// Files in memory stand in for a store.
impl Files for Vec<OutputFile> {
    fn read(&self, path: &str) -> Result<Bytes, StoreError> {
        let file = self.iter().find(|file| file.path == path);
        file.map(|file| file.bytes.clone()).ok_or_else(|| StoreError::Missing { path: path.into() })
    }
}

/// A handle on a folder or a bucket. Paths are relative to its root, with `/` between their parts.
#[derive(Clone, Debug)]
pub struct Store(Backend);

#[derive(Clone, Debug)]
enum Backend {
    Folder(Arc<Folder>),
    Bucket(Arc<Bucket>),
}

impl Store {
    /// Opens a folder or `s3://bucket/prefix`. Nothing is created until the first write.
    pub fn open(location: &str) -> Result<Self, StoreError> {
        let backend = match location.split_once("://") {
            None => Folder::open(location).map(|folder| Backend::Folder(folder.into())),
            Some(("s3", rest)) => Bucket::open(rest).map(|bucket| Backend::Bucket(bucket.into())),
            Some((scheme, _)) => Err(format!("{scheme}:// is not supported; give a folder or s3://bucket/prefix")),
        };
        backend.map(Self).map_err(|reason| StoreError::Location { location: location.into(), reason })
    }

    /// The root, in a form that opens the same store from any working directory.
    pub fn location(&self) -> String {
        self.locate("").trim_end_matches('/').into()
    }

    /// The full name of `path`, for people to read.
    pub fn locate(&self, path: &str) -> String {
        match &self.0 {
            Backend::Folder(folder) => folder.locate(path),
            Backend::Bucket(bucket) => bucket.locate(path),
        }
    }

    /// Writes a file, replacing any other of that name. It appears whole and synced, or not at all.
    pub async fn put(&self, file: &OutputFile) -> Result<(), StoreError> {
        match &self.0 {
            Backend::Folder(folder) => {
                let bytes = file.bytes.clone();
                off_thread(folder, &file.path, move |folder, path| folder.put(path, &bytes)).await
            }
            Backend::Bucket(bucket) => bucket.put(&file.path, file.bytes.clone()).await,
        }
    }

    /// The whole file, or [`StoreError::Missing`].
    pub async fn get(&self, path: &str) -> Result<Bytes, StoreError> {
        match &self.0 {
            Backend::Folder(folder) => off_thread(folder, path, Folder::get).await,
            Backend::Bucket(bucket) => bucket.get(path).await,
        }
    }

    /// As much of a range, which is not empty, as the file has.
    pub(crate) async fn get_range(&self, path: &str, range: Range<u64>) -> Result<Bytes, StoreError> {
        match &self.0 {
            Backend::Folder(folder) => off_thread(folder, path, |folder, path| folder.get_range(path, range)).await,
            Backend::Bucket(bucket) => bucket.get_range(path, range).await,
        }
    }

    /// A file's digest. It is read in pieces, since each reading thread's allocator would keep a whole one.
    pub(crate) async fn digest(&self, path: &str) -> Result<Digest, StoreError> {
        match &self.0 {
            Backend::Folder(folder) => off_thread(folder, path, Folder::digest).await,
            Backend::Bucket(bucket) => bucket.digest(path).await,
        }
    }

    /// The paths of all files below the folder `prefix`, sorted. A folder that is absent has none.
    pub async fn list(&self, prefix: &str) -> Result<Vec<String>, StoreError> {
        Ok(self.list_in_detail(prefix).await?.into_iter().map(|file| file.path).collect())
    }

    /// The same files, with their sizes and times.
    pub async fn list_in_detail(&self, prefix: &str) -> Result<Vec<Listed>, StoreError> {
        let prefix = prefix.trim_end_matches('/');
        let mut files = match &self.0 {
            Backend::Folder(folder) => off_thread(folder, prefix, Folder::list).await,
            Backend::Bucket(bucket) => bucket.list(prefix).await,
        }?;
        files.sort_unstable_by(|a, b| a.path.cmp(&b.path));
        Ok(files)
    }

    /// The names of the folders right below `prefix`, sorted. It does not look into them.
    pub async fn folders(&self, prefix: &str) -> Result<Vec<String>, StoreError> {
        let mut names = match &self.0 {
            Backend::Folder(folder) => off_thread(folder, prefix, Folder::folders).await,
            Backend::Bucket(bucket) => bucket.folders(prefix).await,
        }?;
        names.sort_unstable();
        Ok(names)
    }

    /// Gives a file a second name, as [`Store::put`] would. In a folder that takes no space.
    pub async fn copy(&self, from: &str, to: &str) -> Result<(), StoreError> {
        match &self.0 {
            Backend::Folder(folder) => {
                let to = to.to_owned();
                off_thread(folder, from, move |folder, from| folder.copy(from, &to)).await
            }
            Backend::Bucket(bucket) => bucket.copy(from, to).await,
        }
    }

    /// Removes these files, and the folders that they leave empty.
    pub async fn clear(&self, paths: &[String]) -> Result<(), StoreError> {
        match &self.0 {
            Backend::Folder(folder) => {
                let paths = paths.to_vec();
                off_thread(folder, "", move |folder, _| paths.iter().try_for_each(|path| folder.clear(path))).await
            }
            Backend::Bucket(bucket) => {
                let paths = stream::iter(paths.iter().cloned()).map(Ok);
                paths.try_for_each_concurrent(CONCURRENT_READS, |path| async move { bucket.delete(&path).await }).await
            }
        }
    }

    /// The file at `path`, opened so that it can be locked. A bucket has none.
    pub(crate) async fn lock_file(&self, path: &str) -> Result<Option<File>, StoreError> {
        match &self.0 {
            Backend::Folder(folder) => off_thread(folder, path, Folder::lock_file).await.map(Some),
            Backend::Bucket(_) => Ok(None),
        }
    }

    /// Removes a file, if it is there.
    pub async fn delete(&self, path: &str) -> Result<(), StoreError> {
        match &self.0 {
            Backend::Folder(folder) => off_thread(folder, path, Folder::delete).await,
            Backend::Bucket(bucket) => bucket.delete(path).await,
        }
    }

    /// Frees the space of writes that killed processes left unfinished long ago.
    pub async fn sweep(&self) {
        if let Backend::Folder(folder) = &self.0 {
            off_thread(folder, "", |folder, _| folder.sweep()).await;
        }
    }

    /// A blocking view of the store. Make it inside the async runtime, and read from it outside,
    /// as in `spawn_blocking`.
    pub fn files(&self) -> impl Files + Send + use<> {
        BlockingStore { store: self.clone(), runtime: Handle::current() }
    }
}

struct BlockingStore {
    store: Store,
    runtime: Handle,
}

impl Files for BlockingStore {
    fn read(&self, path: &str) -> Result<Bytes, StoreError> {
        match &self.store.0 {
            Backend::Folder(folder) => folder.get(path),
            Backend::Bucket(bucket) => self.runtime.block_on(bucket.get(path)),
        }
    }
}

/// Keeps a slow disk away from the threads that send heartbeats.
async fn off_thread<T: Send + 'static>(
    folder: &Arc<Folder>,
    path: &str,
    operation: impl FnOnce(&Folder, &str) -> T + Send + 'static,
) -> T {
    let (folder, path) = (Arc::clone(folder), path.to_owned());
    match tokio::task::spawn_blocking(move || operation(&folder, &path)).await {
        Ok(result) => result,
        Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
        // Only a runtime that is shutting down cancels, and it is about to drop this task too.
        Err(_) => std::future::pending().await,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(path: &str, text: &'static str) -> OutputFile {
        OutputFile { path: path.into(), bytes: text.into() }
    }

    #[tokio::test]
    async fn opening_and_reading_create_nothing() {
        let parent = tempfile::tempdir().unwrap();
        let root = parent.path().join("out");
        let store = Store::open(root.to_str().unwrap()).unwrap();

        assert!(matches!(store.get("a/b").await, Err(StoreError::Missing { .. })));
        assert!(store.list("a").await.unwrap().is_empty());
        store.delete("a/b").await.unwrap();
        store.sweep().await;
        assert!(!root.exists());
    }

    #[tokio::test]
    async fn a_write_replaces_the_file_and_leaves_nothing_else() {
        let root = tempfile::tempdir().unwrap();
        let store = Store::open(root.path().to_str().unwrap()).unwrap();
        store.put(&file("pnl/date=1/b", "first")).await.unwrap();
        store.put(&file("pnl/date=1/b", "second")).await.unwrap();
        store.put(&file("pnl/date=1/a", "other")).await.unwrap();

        assert_eq!(store.files().read("pnl/date=1/b").unwrap(), "second");
        assert_eq!(store.list("").await.unwrap(), ["pnl/date=1/a", "pnl/date=1/b"]);
    }

    #[tokio::test]
    async fn a_failed_write_names_the_file_and_leaves_nothing() {
        let root = tempfile::tempdir().unwrap();
        let store = Store::open(root.path().to_str().unwrap()).unwrap();
        store.put(&file("pnl", "in the way")).await.unwrap();

        let error = store.put(&file("pnl/a", "rows")).await.unwrap_err();
        assert!(error.to_string().contains(&store.locate("pnl/a")), "{error}");
        assert_eq!(store.list("").await.unwrap(), ["pnl"]);
    }

    #[test]
    fn a_location_that_is_no_folder_or_bucket_is_refused() {
        let plain_file = tempfile::NamedTempFile::new().unwrap();
        for location in ["", "gs://bucket", "s3://", plain_file.path().to_str().unwrap()] {
            let outcome = Store::open(location);
            assert!(matches!(outcome, Err(StoreError::Location { .. })), "{location}");
        }
    }
}
