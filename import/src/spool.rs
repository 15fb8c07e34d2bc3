//! Values that wait in a nameless temporary file, or in memory while they are few.

use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::SpooledTempFile;

use crate::error::ScratchError;

const BYTES_IN_MEMORY: usize = 1 << 20;

pub(crate) struct Spool<T> {
    file: BufWriter<SpooledTempFile>,
    length: u64,
    kind: PhantomData<T>,
}

/// Gives the values in their order, or any one by its offset.
pub(crate) struct Spooled<T> {
    file: BufReader<SpooledTempFile>,
    length: u64,
    offset: u64,
    kind: PhantomData<T>,
}

impl<T> Default for Spool<T> {
    fn default() -> Self {
        Spool { file: BufWriter::new(SpooledTempFile::new(BYTES_IN_MEMORY)), length: 0, kind: PhantomData }
    }
}

impl<T: Serialize> Spool<T> {
    /// Gives its offset.
    pub(crate) fn push(&mut self, value: &T) -> Result<u64, ScratchError> {
        let (offset, bytes) = (self.length, postcard::to_stdvec(value).map_err(io::Error::other)?);
        let size = (bytes.len() as u64).to_le_bytes();
        self.file.write_all(&size)?;
        self.file.write_all(&bytes)?;
        self.length += (size.len() + bytes.len()) as u64;
        Ok(offset)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.length == 0
    }

    pub(crate) fn close(self) -> Result<Spooled<T>, ScratchError> {
        let mut file = self.file.into_inner().map_err(io::IntoInnerError::into_error)?;
        file.rewind()?;
        Ok(Spooled { file: BufReader::new(file), length: self.length, offset: 0, kind: PhantomData })
    }
}

impl<T: DeserializeOwned> Spooled<T> {
    pub(crate) fn at(&mut self, offset: u64) -> Result<T, ScratchError> {
        self.file.seek_relative(offset as i64 - self.offset as i64)?;
        let mut size = [0; 8];
        self.file.read_exact(&mut size)?;
        let mut bytes = vec![0; u64::from_le_bytes(size) as usize];
        self.file.read_exact(&mut bytes)?;
        self.offset = offset + (size.len() + bytes.len()) as u64;
        Ok(postcard::from_bytes(&bytes).map_err(io::Error::other)?)
    }
}

impl<T: DeserializeOwned> Iterator for Spooled<T> {
    type Item = Result<T, ScratchError>;

    fn next(&mut self) -> Option<Self::Item> {
        (self.offset < self.length).then(|| self.at(self.offset))
    }
}
