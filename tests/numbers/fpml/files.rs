//! How files are read: in pieces, in any encoding, and not at all if one is no portfolio.

use super::import;
use super::writing::{document, message, swap, tag, trade};

#[test]
fn a_file_that_outgrows_the_buffers_keeps_its_trades_their_order_and_their_lines() {
    let trades: Vec<String> =
        (0..1500).map(|number| trade("trade", &format!("a=Größe€{number}"), &swap(number + 1))).collect();
    let last = trade("trade", "a=last", &tag("creditDefaultSwap", "x"));
    let text = message("dataDocument", &(trades.concat() + &last));
    let line = text[..text.find("<creditDefaultSwap>").unwrap()].lines().count();
    let utf16: Vec<u8> = "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_be_bytes).collect();
    let western: Vec<u8> = text.chars().map(|letter| if letter == '€' { 0x80 } else { letter as u8 }).collect();
    let expected: Vec<String> = (0..3000).map(|row| format!("Größe€{} {}000000", row / 2, row / 2 + 1)).collect();
    for bytes in [text.into_bytes(), utf16, western] {
        let imported =
            import(&[bytes]).says(1, &format!("1 of 1,501 trades could not be converted\n  0.xml, line {line}:"));
        assert!(imported.cells("id notional") == expected);
    }
}

#[test]
fn each_message_of_a_batch_has_its_own_parties() {
    let second =
        message("dataDocument", &trade("trade", "b=S2", &swap(20))).replace("ALDER", "LARCH").replace("BIRCH", "ALDER");
    let imported =
        import(&[tag("batch", document(&swap(80)) + &second)]).says(0, "<batch> around the FpML is not read");
    assert_eq!(imported.cells("id counterparty side")[1..3], ["S1 BIRCH receive", "S2 LARCH receive"]);
}

#[test]
fn nothing_is_printed_if_any_file_is_no_portfolio() {
    let good = document(&swap(80));
    let cut_short = &good[..good.len() - "</dataDocument>".len()];
    let crowded = message("dataDocument", &tag("trade", "<a/>".repeat(1_000_001)));
    for (bad, words) in [
        (cut_short, "<dataDocument> is not closed"),
        ("<!DOCTYPE a><a/>", "DOCTYPE"),
        (&"<a>".repeat(100), "levels of nesting"),
        (&crowded, "elements in one trade"),
        (&message("dataDocument", ""), "neither"),
    ] {
        assert_eq!(import(&[&good, bad]).says(2, words).0.stdout, "");
    }
}
