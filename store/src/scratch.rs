//! What a block leaves for later blocks alone, in slices that are read apart. It is deleted when the run is complete.
//!
//! Blocks of scenarios write a slice for each book, and a later block reads a few books of them all, so
//! nobody fetches more than it needs. A file holds the offset of each slice and of its own end, and then the slices.
//! Each is followed by a digest of its number and its content, and so needs no receipt.

use std::ops::Range;

use bytes::Bytes;

use crate::{OutputFile, RunKey, Store, StoreError};

const WORD: usize = size_of::<u64>();

fn seal(number: usize, content: &[u8]) -> [u8; blake3::OUT_LEN] {
    blake3::Hasher::new().update(content).update(&(number as u64).to_le_bytes()).finalize().into()
}

/// A block has at most one.
pub fn file(run: &RunKey, block: u32, slices: &[impl AsRef<[u8]>]) -> OutputFile {
    let (mut bytes, mut end) = (Vec::new(), WORD * (slices.len() + 1));
    bytes.extend((end as u64).to_le_bytes());
    for slice in slices {
        end += slice.as_ref().len() + blake3::OUT_LEN;
        bytes.extend((end as u64).to_le_bytes());
    }
    bytes.reserve_exact(end - bytes.len());
    for (number, slice) in slices.iter().enumerate() {
        bytes.extend_from_slice(slice.as_ref());
        bytes.extend_from_slice(&seal(number, slice.as_ref()));
    }
    OutputFile { path: run.scratch_path(block), bytes: bytes.into() }
}

/// `None` if they are not as they were written.
pub(crate) async fn read(store: &Store, path: &str, slices: Range<usize>) -> Result<Option<Vec<Bytes>>, StoreError> {
    let index = store.get_range(path, (WORD * slices.start) as u64..(WORD * (slices.end + 1)) as u64).await?;
    let offsets: Vec<u64> = index.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect();
    if offsets.len() != slices.len() + 1 || !offsets.is_sorted_by(|start, end| start < end) {
        return Ok(None);
    }
    let mut rest = store.get_range(path, offsets[0]..offsets[slices.len()]).await?;
    let unseal = |(number, ends): (usize, &[u64])| {
        let length = usize::try_from(ends[1] - ends[0]).ok().filter(|&length| length <= rest.len())?;
        let content = rest.split_to(length.checked_sub(blake3::OUT_LEN)?);
        (rest.split_to(blake3::OUT_LEN) == seal(number, &content)[..]).then_some(content)
    };
    Ok(slices.zip(offsets.windows(2)).map(unseal).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn slices_read_back_apart_and_no_changed_or_lost_byte_goes_unnoticed() {
        let root = tempfile::tempdir().unwrap();
        let store = Store::open(root.path().to_str().unwrap()).unwrap();
        let run = RunKey { run_id: "a1".into(), as_of: jiff::civil::date(2013, 4, 18) };
        let file = file(&run, 7, &["swaps", "", "caps"]);
        store.put(&file).await.unwrap();
        assert_eq!(read(&store, &file.path, 1..3).await.unwrap().unwrap(), ["", "caps"]);
        assert_eq!(read(&store, &file.path, 2..4).await.unwrap(), None);

        for place in 0..file.bytes.len() {
            let mut changed = file.bytes.to_vec();
            changed[place] ^= 0x80;
            for damaged in [&changed, &file.bytes[..place]] {
                std::fs::write(root.path().join(&file.path), damaged).unwrap();
                assert_eq!(read(&store, &file.path, 0..3).await.unwrap(), None, "byte {place}");
            }
        }
    }
}
