//! What the run was given, so that the page can be understood without its files.

use std::collections::BTreeMap;

use ratefan_store::tables::RunRow;

use crate::{Chapter, Overview, Section, Table};

pub(crate) fn section(overview: &Overview) -> Section {
    let mut section =
        Section::new(Chapter::Inputs, "Inputs", "A digest tells whether a file is the very one that the run had.");
    let Some(RunRow { input_digests, inputs_read, run_file, .. }) = &overview.run else { return section };
    let [digests, read] = [input_digests, inputs_read]
        .map(|json| serde_json::from_str::<BTreeMap<String, String>>(json).unwrap_or_default());
    let mut table = Table::new(&["Input", "What was read", "Digest"], &[]);
    for (name, digest) in digests {
        table.push([name.clone(), read.get(&name).cloned().unwrap_or_default(), format!("{digest:.8}")]);
    }
    section.table("Files", table.filled());
    section.listing("The run file", run_file);
    section
}
