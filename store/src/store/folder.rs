//! A store on a local or shared file system.
//!
//! object_store's own local back end stages a write beside its target, where a killed process
//! would leave a stray file in a table's folder. This one stages in a folder of its own.

use std::fs::{self, DirEntry, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use bytes::Bytes;
use jiff::Timestamp;
use tempfile::NamedTempFile;

use super::listed::Listed;
use crate::Digest;
use crate::error::{LONGEST_OUTAGE, StoreError};
use crate::run_key::WORK_FOLDER;

/// No live writer keeps a staged file for this long.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);

#[derive(Debug)]
pub(super) struct Folder {
    root: PathBuf,
    staging: PathBuf,
}

impl Folder {
    pub(super) fn open(location: &str) -> Result<Self, String> {
        let root = std::path::absolute(location).map_err(|error| error.to_string())?;
        if root.exists() && !root.is_dir() {
            return Err("it is a file; give a folder".into());
        }
        let staging = root.join(WORK_FOLDER).join("staging");
        Ok(Self { root, staging })
    }

    pub(super) fn locate(&self, path: &str) -> String {
        self.root.join(path).display().to_string()
    }

    pub(super) fn put(&self, path: &str, bytes: &[u8]) -> Result<(), StoreError> {
        through_outage(|| self.stage_and_rename(&self.root.join(path), bytes))
            .map_err(|error| self.write_error(path, error))
    }

    fn stage_and_rename(&self, target: &Path, bytes: &[u8]) -> io::Result<()> {
        // A plain `create_new` follows the umask, where a temporary file would be its owner's alone.
        let mut staged = self.stage(|path| File::create_new(path))?;
        staged.as_file_mut().write_all(bytes)?;
        staged.as_file().sync_all()?;
        rename(&staged.into_temp_path(), target)
    }

    /// The staged name goes when the result is dropped.
    fn stage<T>(&self, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<NamedTempFile<T>> {
        create_folder(&self.staging)?;
        tempfile::Builder::new().rand_bytes(16).make_in(&self.staging, make)
    }

    /// Files are only ever replaced whole, so a hard link is as good as a copy. Some file systems have none.
    pub(super) fn copy(&self, from: &str, to: &str) -> Result<(), StoreError> {
        let link = self.stage(|staged| fs::hard_link(self.root.join(from), staged));
        link.and_then(|staged| rename(staged.path(), &self.root.join(to))).or_else(|_| self.put(to, &self.get(from)?))
    }

    pub(super) fn lock_file(&self, path: &str) -> Result<File, StoreError> {
        let file = self.root.join(path);
        let open = || {
            create_folder(file.parent().unwrap_or(&self.root))?;
            match File::options().append(true).create(true).open(&file) {
                // Another user has made it. Only NFS needs it to be writable.
                Err(error) if error.kind() == ErrorKind::PermissionDenied && file.exists() => File::open(&file),
                outcome => outcome,
            }
        };
        through_outage(open).map_err(|error| self.write_error(path, error))
    }

    pub(super) fn get(&self, path: &str) -> Result<Bytes, StoreError> {
        self.read(path, |file| fs::read(file)).map(Bytes::from)
    }

    pub(super) fn get_range(&self, path: &str, range: Range<u64>) -> Result<Bytes, StoreError> {
        self.read(path, |path| {
            let mut file = File::open(path)?;
            let size = file.metadata()?.len();
            let (start, end) = (range.start.min(size), range.end.min(size));
            let mut bytes = Vec::with_capacity((end - start) as usize);
            file.seek(SeekFrom::Start(start))?;
            file.take(end - start).read_to_end(&mut bytes)?;
            Ok(bytes.into())
        })
    }

    pub(super) fn digest(&self, path: &str) -> Result<Digest, StoreError> {
        self.read(path, |file| Digest::of_reader(File::open(file)?))
    }

    fn read<T>(&self, path: &str, read: impl Fn(&Path) -> io::Result<T>) -> Result<T, StoreError> {
        through_outage(|| unless_hidden(&self.root.join(path), &read)).map_err(|error| match error {
            error if is_absent(&error) => StoreError::Missing { path: self.locate(path) },
            error => self.read_error(path, error),
        })
    }

    pub(super) fn list(&self, prefix: &str) -> Result<Vec<Listed>, StoreError> {
        let list = || {
            let mut files = Vec::new();
            self.walk(prefix, &mut files).map(|()| files)
        };
        through_outage(list).map_err(|error| self.read_error(prefix, error))
    }

    fn entries(&self, folder: &str) -> io::Result<Vec<DirEntry>> {
        match unless_hidden(&self.root.join(folder), |folder| fs::read_dir(folder)?.collect()) {
            Err(error) if is_absent(&error) => Ok(Vec::new()),
            entries => entries,
        }
    }

    fn walk(&self, folder: &str, files: &mut Vec<Listed>) -> io::Result<()> {
        for entry in self.entries(folder)? {
            let name = entry.file_name().to_string_lossy().into_owned();
            let path = if folder.is_empty() { name } else { format!("{folder}/{name}") };
            match unless_hidden(&entry.path(), |path| path.symlink_metadata()) {
                // Another process has removed it since.
                Err(error) if is_absent(&error) => {}
                Ok(found) if found.is_dir() => self.walk(&path, files)?,
                found => {
                    let (bytes, modified) = found.and_then(|found| Ok((found.len(), found.modified()?)))?;
                    files.push(Listed { path, bytes, modified: Timestamp::try_from(modified).unwrap_or_default() });
                }
            }
        }
        Ok(())
    }

    pub(super) fn folders(&self, prefix: &str) -> Result<Vec<String>, StoreError> {
        let entries = through_outage(|| self.entries(prefix)).map_err(|error| self.read_error(prefix, error))?;
        let folders = entries.iter().filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()));
        Ok(folders.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect())
    }

    pub(super) fn delete(&self, path: &str) -> Result<(), StoreError> {
        match through_outage(|| fs::remove_file(self.root.join(path))) {
            Err(error) if !is_absent(&error) => Err(self.write_error(path, error)),
            _ => Ok(()),
        }
    }

    /// A folder that still holds anything refuses to go.
    pub(super) fn clear(&self, path: &str) -> Result<(), StoreError> {
        self.delete(path)?;
        let mut folders = Path::new(path).ancestors().skip(1).filter(|folder| !folder.as_os_str().is_empty());
        let _ = folders.try_for_each(|folder| fs::remove_dir(self.root.join(folder)));
        Ok(())
    }

    /// Errors are ignored: a file that stays costs only space, and the next run tries again.
    pub(super) fn sweep(&self) {
        for entry in fs::read_dir(&self.staging).into_iter().flatten().flatten() {
            let modified = entry.metadata().and_then(|metadata| metadata.modified());
            if modified.is_ok_and(|time| time.elapsed().is_ok_and(|age| age > ABANDONED_AFTER)) {
                let _ = fs::remove_file(entry.path());
            }
        }
    }

    fn read_error(&self, path: &str, error: io::Error) -> StoreError {
        StoreError::Read { path: self.locate(path), cause: error.into() }
    }

    fn write_error(&self, path: &str, error: io::Error) -> StoreError {
        StoreError::Write { path: self.locate(path), cause: error.into() }
    }
}

/// Tries again, after growing pauses, while a network file system is out of reach. A full or read-only disk needs a
/// person, and is reported at once.
fn through_outage<T>(mut operation: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let start = Instant::now();
    loop {
        match operation() {
            Err(error) if is_outage(&error) && start.elapsed() < LONGEST_OUTAGE => {
                std::thread::sleep(start.elapsed().clamp(Duration::from_millis(50), Duration::from_secs(10)));
            }
            outcome => return outcome,
        }
    }
}

fn is_outage(error: &io::Error) -> bool {
    use ErrorKind::{HostUnreachable, NetworkDown, NetworkUnreachable, NotConnected, StaleNetworkFileHandle, TimedOut};
    // What a soft NFS mount gives when its server is silent.
    const EIO: i32 = 5;
    [HostUnreachable, NetworkDown, NetworkUnreachable, NotConnected, StaleNetworkFileHandle, TimedOut]
        .contains(&error.kind())
        || (cfg!(unix) && error.raw_os_error() == Some(EIO))
}

/// NFS remembers for up to a minute that a look-up failed, also when another machine has made the file since. A listing
/// of the folder is fresh, so a name that it shows is not taken for absent, but waited for like an outage.
fn unless_hidden<T>(path: &Path, open: impl Fn(&Path) -> io::Result<T>) -> io::Result<T> {
    match open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let outermost = path.ancestors().take_while(|path| path.symlink_metadata().is_err()).last();
            match outermost {
                Some(absent) if is_listed(absent) => Err(hidden(absent)),
                // It may have come to light just now.
                _ => open(path),
            }
        }
        outcome => outcome,
    }
}

fn is_listed(path: &Path) -> bool {
    let entries = path.parent().and_then(|parent| fs::read_dir(parent).ok()).into_iter().flatten().flatten();
    entries.map(|entry| entry.file_name()).any(|name| Some(&*name) == path.file_name())
}

fn hidden(path: &Path) -> io::Error {
    io::Error::new(ErrorKind::StaleNetworkFileHandle, format!("{} exists, but cannot be looked up", path.display()))
}

fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

/// Moves a staged file into place. [`Folder::clear`] may remove the folder while it is still empty, so that is tried again.
fn rename(staged: &Path, target: &Path) -> io::Result<()> {
    let parent = target.parent().unwrap_or(target);
    let attempt = || create_folder(parent).and_then(|()| fs::rename(staged, target));
    attempt().or_else(|error| if error.kind() == ErrorKind::NotFound { attempt() } else { Err(error) })?;
    sync_folder(parent)
}

/// Like `create_dir_all`, but each new folder survives a power cut.
fn create_folder(folder: &Path) -> io::Result<()> {
    let Some(parent) = folder.parent().filter(|_| !folder.is_dir()) else {
        return Ok(());
    };
    create_folder(parent)?;
    match fs::create_dir(folder) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error),
        Err(_) if folder.symlink_metadata().is_err() => Err(hidden(folder)),
        // Another process made it first, unless it is a file.
        Err(_) if !folder.is_dir() => {
            Err(io::Error::new(ErrorKind::NotADirectory, format!("{} is not a folder", folder.display())))
        }
        _ => sync_folder(parent),
    }
}

/// Makes a folder's entries durable. Windows and some network file systems have no such call.
fn sync_folder(folder: &Path) -> io::Result<()> {
    if !cfg!(unix) {
        return Ok(());
    }
    match File::open(folder)?.sync_all() {
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
        outcome => outcome,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outage_is_waited_out_and_a_full_disk_is_not() {
        let after_two = |kind: ErrorKind| {
            let mut outcomes = [Err(kind.into()), Err(kind.into()), Ok(())].into_iter();
            through_outage(|| outcomes.next().unwrap())
        };
        assert!(after_two(ErrorKind::StaleNetworkFileHandle).is_ok());
        assert!(after_two(ErrorKind::StorageFull).is_err());
    }
}
