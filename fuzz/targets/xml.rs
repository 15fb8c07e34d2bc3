//! Any bytes as files of FpML or ORE's XML, through the importer to the trades that are booked.
//!
//! A form feed ends a file. Few changes leave XML well-formed, so a file that starts with a letter is in a shorthand
//! that always is: `trade@id=T1{text}`.

#![no_main]

use std::collections::BTreeMap;

use ratefan_import::Import;
use ratefan_inputs::{Given, Run};

const INDICES: [&str; 4] = ["EUR-ESTR", "EUR-EURIBOR-3M", "USD-SOFR", "EUR-EURIBOR-6M"];

/// A name, or a text, is all since the last brace.
fn spelled_out(shorthand: &str) -> String {
    let (mut xml, mut open) = (String::new(), Vec::new());
    let escaped = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
    for piece in shorthand.split_inclusive(['{', '}']) {
        if let Some(tag) = piece.strip_suffix('{') {
            let mut parts = tag.split('@');
            let name = parts.next().unwrap_or_default().replace(|letter: char| !letter.is_ascii_alphanumeric(), "");
            let attributes = parts.filter_map(|part| part.split_once('='));
            let attributes: String = attributes.map(|(key, value)| format!(" {key}=\"{}\"", escaped(value))).collect();
            xml += &format!("<f:{name}{attributes}>");
            open.push(name);
        } else {
            xml += &escaped(piece.trim_end_matches('}'));
            xml.extend(open.pop().map(|name| format!("</f:{name}>\n")));
        }
    }
    xml.extend(open.iter().rev().map(|name| format!("</f:{name}>")));
    xml
}

fn book(trades: Vec<u8>) {
    let mut text = "as_of = 2025-02-10\ncurrency = 'EUR'\nportfolio = 'trades'\nmarket.fx = 'fx'\n".to_owned();
    text.extend(INDICES.map(|index| format!("[market.{index}]\ncurve = {{ file = 'curve', kind = 'zero' }}\n")));
    text += "caps = { file = 'caps', quote = 'normal' }\n";
    let market =
        [("curve", "tenor,rate\n60Y,3%\n"), ("caps", "tenor,vol\n2Y,80bp\n"), ("fx", "pair,rate\nEURUSD,1.04\n")];
    let mut tables: BTreeMap<_, _> = market.into_iter().map(|(name, table)| (name.to_owned(), table.into())).collect();
    tables.insert("trades".to_owned(), trades.into());
    let given = Given { tables, ..Given::new(Run::Text { text, folder: "/nonexistent".into() }) };
    if let Err(errors) = ratefan_inputs::load_given(given) {
        assert!(!errors.to_string().is_empty());
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut import = Import::new(Some("A"));
    for (number, file) in bytes.split(|&byte| byte == b'\x0c').enumerate() {
        let is_shorthand = file.first().is_some_and(u8::is_ascii_alphabetic);
        let xml = if is_shorthand { spelled_out(&String::from_utf8_lossy(file)).into_bytes() } else { file.to_vec() };
        if let Err(error) = import.add(&number.to_string(), &xml[..]) {
            return assert!(!error.to_string().is_empty());
        }
    }
    let (mut output, mut trades) = (import.finish().unwrap(), Vec::new());
    output.write_trades(&mut trades).unwrap();
    assert!(output.take_notes().unwrap().all(|note| note.is_ok()));
    // No cell holds a line end, and each trade has a row.
    assert!(str::from_utf8(&trades).unwrap().lines().count() > output.trade_count());
    if output.trade_count() > 0 {
        book(trades);
    }
});
