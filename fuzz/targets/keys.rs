//! A run file with `where`, `words`, `ignore`, `defaults` and `pairs`, through to built curves and booked trades.
//!
//! A form feed ends the run file, and each of the tables `a`, `b` and `c` after it. It may also name `curve` and `bond`.

#![no_main]

use ratefan_inputs::{Given, Run};

const READY: [(&str, &[u8]); 2] =
    [("curve", b"tenor,rate\n1Y,3%\n10Y,3.5%\n"), ("bond", b"id,type,notional,end\nZ,zero_bond,100,1Y\n")];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut files = bytes.split(|&byte| byte == b'\x0c');
    let Some(Ok(keys)) = files.next().map(str::from_utf8) else { return };
    // A path from the root would leave the folder that is given. An escape may spell one.
    if ["\"/", "'/", "\\", "\"\"\"", "'''"].iter().any(|start| keys.contains(start)) {
        return;
    }
    // Other crates decode these. Their panics are caught in ratefan, but would end the fuzzer first.
    let is_text = |table: &&[u8]| !["PAR1".as_bytes(), b"PK", b"\xd0\xcf"].iter().any(|start| table.starts_with(start));
    // A table that the run file does not name is an error.
    let tables = ["a", "b", "c"].into_iter().zip(files.filter(is_text)).chain(READY);
    let tables = tables.filter(|(name, _)| keys.contains(&format!("\"{name}\"")));
    let given = Given {
        tables: tables.map(|(name, table)| (name.to_owned(), table.to_vec().into())).collect(),
        ..Given::new(Run::Text { text: format!("as_of = 2024-01-15\n{keys}\n"), folder: "/nonexistent".into() })
    };
    match ratefan_measures::Request::load_given(given) {
        Ok(request) => assert!(request.inputs.notes.iter().all(|note| !note.text.is_empty())),
        Err(errors) => assert!(!errors.to_string().is_empty()),
    }
});
