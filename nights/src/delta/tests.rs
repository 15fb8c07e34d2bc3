use ratefan_store::tables::{Row, RunRow};

use super::*;

async fn paths(store: &Store) -> Vec<String> {
    Log::open(store, "t".into(), RunRow::TABLE).await.unwrap().files().await.unwrap().into_keys().collect()
}

/// Other readers' verdict on these logs is in `tests/bi`.
#[tokio::test]
async fn a_log_gives_the_same_files_from_its_checkpoint_and_from_all_its_commits() {
    let root = tempfile::tempdir().unwrap();
    let store = Store::open(root.path().to_str().unwrap()).unwrap();
    // Each of eight days is written four times over, and the last run of each is what remains.
    for run in 0..32 {
        let folder = format!("date=2025-02-0{}/", 1 + run % 8);
        for _repeat in 0..2 {
            let log = Log::open(&store, "t".into(), RunRow::TABLE).await.unwrap();
            let file = DataFile::of(&format!("{folder}{run}.parquet"), 100, 0);
            let mut listed = log.files().await.unwrap();
            listed.retain(|path, _| path.starts_with(&folder));
            log.replace(listed, vec![file]).await.unwrap();
        }
    }
    let expected: Vec<String> = (1..=8).map(|day| format!("date=2025-02-0{day}/{}.parquet", 23 + day)).collect();
    assert_eq!(paths(&store).await, expected);

    let log = store.list("t/_delta_log").await.unwrap();
    assert_eq!(log.iter().filter(|path| path.ends_with(".json")).count(), 32);
    let checkpoints: Vec<&String> = log.iter().filter(|path| path.ends_with(".parquet")).collect();
    assert_eq!(checkpoints.len(), 2);
    assert_eq!(checkpoint::decode(store.get(checkpoints[1]).await.unwrap()).unwrap().len(), 8);
    std::fs::write(root.path().join(checkpoints[1]), "cut").unwrap();
    assert_eq!(paths(&store).await, expected);
}
