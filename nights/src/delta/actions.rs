//! The lines of a commit, under the names that Delta's protocol gives them.

use std::collections::BTreeMap;

use arrow_schema::DataType;
use jiff::Timestamp;
use ratefan_store::tables::Table;
use ratefan_store::tables::declaration::column_name;
use ratefan_store::{Digest, Listed, TableFolder};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

/// A reader must know this feature to read a time that has no zone.
const ZONELESS_TIMES: &str = "timestampNtz";

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Action {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) add: Option<DataFile>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) remove: Option<Removed>,
    /// ratefan writes the other kinds, and never needs to read them.
    #[serde(flatten)]
    other: Map<String, Value>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct DataFile {
    /// It starts from the table's folder, and has no letter that a URL would escape.
    pub(crate) path: String,
    pub(super) partition_values: BTreeMap<String, String>,
    pub(super) size: i64,
    /// In milliseconds since 1970, as all times are.
    pub(super) modification_time: i64,
    data_change: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Removed {
    pub(super) path: String,
    deletion_timestamp: i64,
    data_change: bool,
}

impl DataFile {
    pub(crate) fn new(path: &str, listed: &Listed) -> DataFile {
        DataFile::of(path, listed.bytes.cast_signed(), listed.modified.as_millisecond())
    }

    pub(super) fn of(path: &str, size: i64, modification_time: i64) -> DataFile {
        let partition = path.split('/').filter_map(|folder| folder.split_once('='));
        let partition_values = partition.map(|(column, value)| (column.to_owned(), value.to_owned())).collect();
        DataFile { path: path.to_owned(), partition_values, size, modification_time, data_change: true }
    }
}

impl Action {
    fn other(kind: &str, content: Value) -> Action {
        Action { other: Map::from_iter([(kind.to_owned(), content)]), ..Action::default() }
    }

    pub(super) fn commit_info(now: Timestamp) -> Action {
        Action::other(
            "commitInfo",
            json!({ "timestamp": now.as_millisecond(), "operation": "WRITE", "engineInfo": "ratefan" }),
        )
    }

    pub(super) fn add(file: DataFile) -> Action {
        Action { add: Some(file), ..Action::default() }
    }

    pub(super) fn remove(file: &DataFile, now: Timestamp) -> Action {
        let removed = Removed { path: file.path.clone(), deletion_timestamp: now.as_millisecond(), data_change: true };
        Action { remove: Some(removed), ..Action::default() }
    }
}

/// What never changes of a table: its columns, and what a reader must be able to do.
pub(super) struct Definition {
    pub(super) id: String,
    pub(super) name: &'static str,
    pub(super) schema: String,
    pub(super) partition: &'static str,
    /// The least version of the protocol for a reader, and for a writer.
    pub(super) versions: [i32; 2],
    pub(super) feature: Option<&'static str>,
}

impl Definition {
    pub(super) fn of(table: Table) -> Definition {
        let partition = TableFolder::from(table).partition();
        let own = table.columns.iter().map(|column| (column_name(column.field), column.data_type));
        let all = [("run_id", &DataType::Utf8), ("as_of", &DataType::Date32)].into_iter().chain(own);
        // Spark reads every column of Parquet as one that may hold nulls.
        let field = |(name, kind)| json!({ "name": name, "type": type_name(kind), "nullable": true, "metadata": {} });
        let fields: Vec<Value> = all.chain([(partition, &DataType::Date32)]).map(field).collect();
        let has_times = table.columns.iter().any(|column| matches!(column.data_type, DataType::Timestamp(..)));
        let digest = Digest::of(table.name.as_bytes()).to_string();
        Definition {
            id: [&digest[..8], &digest[8..12], &digest[12..16], &digest[16..20], &digest[20..32]].join("-"),
            name: table.name,
            schema: json!({ "type": "struct", "fields": fields }).to_string(),
            partition,
            versions: if has_times { [3, 7] } else { [1, 2] },
            feature: has_times.then_some(ZONELESS_TIMES),
        }
    }

    pub(super) fn actions(&self) -> [Action; 2] {
        let mut protocol = json!({ "minReaderVersion": self.versions[0], "minWriterVersion": self.versions[1] });
        if let Some(feature) = self.feature {
            protocol["readerFeatures"] = json!([feature]);
            protocol["writerFeatures"] = json!([feature]);
        }
        let metadata = json!({
            "id": self.id,
            "name": self.name,
            "format": { "provider": "parquet", "options": {} },
            "schemaString": self.schema,
            "partitionColumns": [self.partition],
            "configuration": {},
        });
        [Action::other("protocol", protocol), Action::other("metaData", metadata)]
    }
}

fn type_name(kind: &DataType) -> &'static str {
    match kind {
        DataType::Boolean => "boolean",
        DataType::Float64 => "double",
        DataType::Int32 => "integer",
        DataType::Int64 => "long",
        DataType::Date32 => "date",
        DataType::Timestamp(..) => "timestamp_ntz",
        _ => "string",
    }
}
