//! Events and messages. Each test gives its files in every order.

use super::writing::{
    Stream, document, european, ids, message, money, payment, references, streams, swap, swaption, tag, tags, trade,
};
use super::{Imported, import};

fn orders(files: &[String]) -> Vec<Vec<String>> {
    if files.len() < 2 {
        return vec![files.to_vec()];
    }
    let led_by = |first: usize| {
        let rest = [&files[..first], &files[first + 1..]].concat();
        orders(&rest).into_iter().map(move |order| [&files[first..=first], &order[..]].concat())
    };
    (0..files.len()).flat_map(led_by).collect()
}

fn in_every_order(files: &[&String]) -> impl Iterator<Item = Imported> {
    orders(&files.iter().map(|&file| file.clone()).collect::<Vec<_>>()).into_iter().map(|order| import(&order))
}

/// Each of `rows` has the id, the counterparty and the notional of a trade's fixed leg, or of a payment, and its side.
#[track_caller]
fn assert_stands(files: &[&String], words: &str, rows: &[&str]) {
    for imported in in_every_order(files) {
        let mut all = imported.says(0, words).cells("id counterparty notional side index");
        all.retain(|row| !row.contains("EURIBOR"));
        all.sort();
        assert_eq!(all, rows);
    }
}

#[track_caller]
fn assert_refused(files: &[&String], words: &str) {
    for imported in in_every_order(files) {
        imported.says(1, "\"S1\" is left out, because").refuses(words);
    }
}

fn advice(event: &str) -> String {
    message("executionAdvice", event)
}

/// With its place in the thread of this correlation id.
fn threaded(name: &str, thread: &str, sequence: u32, event: &str) -> String {
    let heading = format!("isCorrection={} correlationId={thread} sequenceNumber={sequence}", sequence > 1);
    message(name, &(tags(&heading) + event))
}

fn on(day: u32) -> String {
    tags(&format!("agreementDate=2025-02-0{day} effectiveDate=2025-02-0{day}"))
}

fn amendment(day: u32, millions: u32) -> String {
    tag("amendment", trade("trade", "a=S1", &swap(millions)) + &on(day))
}

/// It cites the trade by the counterparty's id alone.
fn resizing(name: &str, day: u32, [change, left]: [u32; 2]) -> String {
    let amounts = money("changeInNotionalAmount", change) + &money("outstandingNotionalAmount", left);
    tag(name, ids("tradeIdentifier", "b=77") + &on(day) + &amounts)
}

#[test]
fn a_withdrawn_or_retracted_trade_is_left_out_by_name() {
    let (new, whole) = (document(&swap(80)), trade("trade", "a=S1", &swap(80)));
    let withdrawal =
        |subject: &str| advice(&tag("withdrawal", format!("{subject}{}", tags("effectiveDate=2025-02-04"))));
    let words = "trade \"S1\" is left out, because of <withdrawal>";
    assert_stands(&[&withdrawal(&whole)], words, &[]);
    assert_stands(&[&new, &withdrawal(&ids("partyTradeIdentifier", "b=77"))], words, &[]);
    let (retracted, words) =
        (message("executionAdviceRetracted", &whole), "\"S1\" is left out, because of the retraction");
    assert_stands(&[&retracted], words, &[]);
    assert_stands(&[&new, &retracted], words, &[]);
    let bare = threaded("executionAdviceRetracted", "X", 2, "");
    assert_stands(&[&threaded("executionAdvice", "X", 1, &whole), &bare], words, &[]);
    import(&[&new, &bare]).says(1, "the message that it takes back is in none of the files");
}

#[test]
fn the_latest_amendment_holds() {
    let (new, [first, second]) = (document(&swap(80)), [amendment(3, 50), amendment(5, 65)].map(|one| advice(&one)));
    assert_stands(&[&new, &first, &second], "stands after <amendment> of 2025-02-03", &["S1 BIRCH 65000000 pay"]);
    assert_stands(&[&first], "<amendment>", &["S1 BIRCH 50000000 pay"]);
    assert_refused(&[&new, &first, &advice(&amendment(3, 65))], "no version, date or time says which came later");
    let versions =
        [("a=S1/2", 70), ("a=S1/10", 40)].map(|(id, size)| message("dataDocument", &trade("trade", id, &swap(size))));
    assert_stands(&[&versions[0], &versions[1]], "", &["S1 BIRCH 40000000 pay"]);
}

#[test]
fn a_correction_takes_the_place_of_its_message_and_a_retraction_undoes_it() {
    let new = document(&swap(80));
    let [wrong, right] = [(1, [30, 50]), (2, [20, 60])]
        .map(|(sequence, amounts)| threaded("executionAdvice", "T", sequence, &resizing("termination", 4, amounts)));
    assert_stands(&[&new, &wrong, &right], "the correction", &["S1 BIRCH 60000000 pay"]);
    let retraction = threaded("executionAdviceRetracted", "T", 3, &resizing("termination", 4, [20, 60]));
    assert_stands(&[&new, &wrong, &right, &retraction], "the retraction", &["S1 BIRCH 80000000 pay"]);
    let [mistyped, mended] = [(1, "a=SI"), (2, "a=S1")]
        .map(|(sequence, id)| threaded("executionAdvice", "N", sequence, &trade("trade", id, &swap(80))));
    assert_stands(&[&mistyped, &mended], "\"SI\" is left out", &["S1 BIRCH 80000000 pay"]);
}

#[test]
fn increases_and_terminations_change_the_notional_once_each() {
    let new = document(&swap(80));
    let [less, more, rest] = [("termination", 3, [30, 50]), ("increase", 3, [15, 65]), ("termination", 6, [65, 0])]
        .map(|(name, day, amounts)| advice(&resizing(name, day, amounts)));
    assert_stands(&[&new, &less, &more], "<increase>", &["S1 BIRCH 65000000 pay"]);
    let confirmed = less.replace("executionAdvice", "confirmationAgreed");
    assert_stands(&[&new, &less, &confirmed], "<termination>", &["S1 BIRCH 50000000 pay"]);
    assert_stands(&[&new, &less, &rest], "\"S1\" is left out, because of", &[]);
    assert_refused(&[&new, &more], "a message before it may be missing");
    import(&[&less]).refuses("its terms are in none of the files");
    assert_eq!(import(&[&new, &less]).cells("notional"), ["50000000"; 2]);
}

#[test]
fn a_termination_may_bring_its_own_trade_and_leaves_its_fee() {
    let ending = |millions, more: &str| {
        let original = trade("originalTrade", "a=S1", &swap(80));
        advice(&tag("termination", original + more + &on(7) + &money("changeInNotionalAmount", millions)))
    };
    assert_stands(&[&document(&swap(80)), &ending(80, "")], "\"S1\" is left out, because of <termination>", &[]);
    assert_stands(&[&ending(25, "")], "", &["S1 BIRCH 55000000 pay"]);
    assert_stands(&[&ending(25, &trade("resultingTrade", "a=S1", &swap(55)))], "", &["S1 BIRCH 55000000 pay"]);
    assert_stands(
        &[&ending(80, &payment("payment", "ba", 9100, "2025-02-12"))],
        "but for its payments",
        &["S1 BIRCH 9100 receive"],
    );
    assert_refused(&[&ending(90, "")], "does not fit its notional");
    assert_refused(
        &[&ending(80, "").replace("effectiveDate>2025-02-07", "effectiveDate>2026-02-07")],
        "only on 2026-02-07",
    );
    let step = tag("step", tags("stepDate=2027-04-15 stepValue=40000000"));
    let amortising = document(&tag("swap", Stream { notional_more: [step, String::new()], ..Stream::fixed() }.xml()));
    assert_refused(&[&amortising, &advice(&resizing("termination", 3, [30, 50]))], "a notional that steps");
}

fn novation(trades: &str, roles: [&str; 3], [novated, left]: [u32; 2]) -> String {
    let [leaving, entering, staying] = roles;
    let roles = references(&format!("transferor={leaving} transferee={entering} remainingParty={staying}"));
    let amounts = money("novatedAmount", novated) + &money("remainingAmount", left);
    advice(&tag("novation", format!("{trades}{roles}{}{amounts}", tags("novationDate=2025-02-06"))))
}

#[test]
fn a_novation_is_seen_from_each_of_its_three_sides() {
    let (new, old) = (document(&swap(80)), ids("oldTradeIdentifier", "a=S1"));
    let between = |name, id, parties, millions| trade(name, id, &tag("swap", streams(parties, millions)));
    let handed_on = old.clone() + &between("newTrade", "c=N1", ["cb", "bc"], 80);
    assert_stands(&[&new, &novation(&handed_on, ["a", "c", "b"], [80, 0])], "because of <novation>", &[]);
    assert_stands(&[&new, &novation(&old, ["a", "c", "b"], [30, 50])], "", &["S1 BIRCH 50000000 pay"]);

    assert_stands(&[&new, &novation(&old, ["b", "c", "a"], [80, 0])], "", &["S1 CEDAR 80000000 pay"]);
    let split = ["S1 BIRCH 50000000 pay", "S1-2 CEDAR 30000000 pay"];
    assert_stands(&[&new, &novation(&old, ["b", "c", "a"], [30, 50])], "", &split);
    let renamed = old + &between("newTrade", "a=S2", ["ac", "ca"], 30);
    assert_stands(&[&new, &novation(&renamed, ["b", "c", "a"], [30, 50])], "", &[split[0], "S2 CEDAR 30000000 pay"]);

    let entered = between("oldTrade", "c=9", ["bc", "cb"], 80) + &ids("newTradeIdentifier", "a=S3");
    assert_stands(&[&novation(&entered, ["c", "a", "b"], [30, 50])], "", &["S3 BIRCH 30000000 receive"]);
}

#[test]
fn an_exercise_leaves_what_it_delivers_and_an_expiry_nothing() {
    let [bought, sold] = ["ab", "ba"].map(|buying| document(&swaption(buying, &european(), "")));
    let exercise = |terms: &str| {
        advice(&tag(
            "optionExercise",
            ids("tradeIdentifier", "a=S1") + &tags("exerciseDate=2025-04-11 fullExercise=true") + terms,
        ))
    };
    // Whoever holds the right, this party pays the fixed rate of the swap.
    for option in [&bought, &sold] {
        assert_stands(&[option, &exercise("")], "the swap that was delivered", &["S1 BIRCH 80000000 pay"]);
    }
    let delivered = exercise(&tag("physicalSettlement", trade("resultingTrade", "a=S2", &swap(80))));
    assert_stands(&[&bought, &delivered], "\"S1\" is left out", &["S2 BIRCH 80000000 pay"]);
    let cash = exercise(&payment("cashSettlement", "ba", 412_000, "2025-04-15"));
    assert_stands(&[&bought, &cash], "", &["S1 BIRCH 412000 receive"]);
    assert_refused(&[&bought, &exercise(&tags("settlementType=Cash"))], "does not give the cash");

    let expiry = message(
        "maturityNotification",
        &tag("optionExpiry", ids("tradeIdentifier", "a=S1") + &tags("date=2025-04-11")),
    );
    assert_stands(&[&sold, &expiry], "because of <optionExpiry>", &[]);
    let right = references("buyerPartyReference=b sellerPartyReference=a") + &european();
    let cancellable = document(&tag("swap", streams(["ab", "ba"], 80) + &tag("cancelableProvision", right)));
    assert_stands(&[&cancellable, &expiry], "", &["S1 BIRCH 80000000 pay"]);
}

#[test]
fn what_is_not_understood_leaves_out_the_trades_that_it_names_and_no_others() {
    let (new, whole) = (document(&swap(80)), trade("trade", "a=S1", &swap(80)));
    let other = message("dataDocument", &trade("trade", "a=S9 b=78", &swap(10)));
    for (odd, words) in [
        (advice(&tag("deClear", ids("tradeIdentifier", "b=77"))), "<deClear> in line 2 is not understood"),
        (message("requestQuote", &whole), "the message <requestQuote>"),
        (advice(&(tags("bookingState=Void") + &whole)), "<bookingState>"),
        (advice(&amendment(3, 50).replace("</amendment>", "<backdated>true</backdated></amendment>")), "<backdated>"),
        (advice(&resizing("termination", 3, [80, 0]).replace("href='b'", "href='c'")), "this trade or another"),
        (
            new.replace("</tradeHeader>", "<status>TERMINATED</status></tradeHeader>")
                .replace("dataDocument", "clearingConfirmed"),
            "",
        ),
    ] {
        for imported in in_every_order(&[&new, &odd, &other]) {
            assert_eq!(imported.says(1, words).says(1, "\"S1\" is left out").cells("id"), ["S9"; 2]);
        }
    }
    import(&[tag("cancelledTrades", &whole)]).refuses("in no FpML message");
}

#[test]
fn one_trade_in_two_documents_is_booked_once_and_two_with_one_id_are_both_kept() {
    let new = document(&swap(80));
    assert_stands(&[&new, &new], "another document has the same trade", &["S1 BIRCH 80000000 pay"]);
    // Two that are alike, and share the id of their package.
    let [one, other] = ["b=1 c=P", "b=2 c=P"].map(|ids| message("dataDocument", &trade("trade", ids, &swap(80))));
    assert_stands(&[&one, &other], "", &["1 BIRCH 80000000 pay", "2 BIRCH 80000000 pay"]);
    let theirs = message("dataDocument", &trade("trade", "b=77", &swap(80)));
    assert_eq!(import(&[&new, &theirs]).says(0, "the same trade").cells("id"), ["S1"; 2]);
    let both = import(&[&new, &document(&swap(20))]).says(0, "so it is named \"S1-2\"");
    assert_eq!(both.cells("id notional")[1..3], ["S1 80000000", "S1-2 20000000"]);
    assert_stands(
        &[&new, &message("executionAdviceAcknowledgement", &tags("correlationId=X"))],
        "",
        &["S1 BIRCH 80000000 pay"],
    );
}

/// Sent at this hour of 4 February, in the thread of this correlation id if it is not empty.
fn sent(name: &str, thread: &str, hour: u32, event: &str) -> String {
    let header = tag("header", tag("creationTimestamp", format!("2025-02-04T{hour:02}:00:00Z")));
    message(name, &(header + &tag("correlationId", thread) + event))
}

#[test]
fn an_event_counts_again_after_another_has_undone_it() {
    let (new, advised) =
        (document(&swap(80)), |thread, hour, event: &str| sent("executionAdvice", thread, hour, event));
    let (less, more) = (resizing("termination", 4, [30, 50]), resizing("increase", 4, [30, 80]));
    for threads in [["X", "Y", "Z"], ["X"; 3], [""; 3]] {
        for [there, back] in [[&less, &more], [&amendment(4, 50), &amendment(4, 80)]] {
            let files = [advised(threads[0], 9, there), advised(threads[1], 10, back), advised(threads[2], 11, there)];
            assert_stands(&[&new, &files[0], &files[1], &files[2]], "", &["S1 BIRCH 50000000 pay"]);
        }
    }
    let [first, second] = [advised("X", 9, &less), advised("Y", 10, &more)];
    let answer = |thread| sent("confirmationAgreed", thread, 11, &less);
    assert_stands(&[&new, &first, &second, &answer("X")], "", &["S1 BIRCH 80000000 pay"]);
    assert_refused(&[&new, &first, &second, &answer("")], "one event or two");

    let relative = less.replace(&money("outstandingNotionalAmount", 50), "");
    assert_stands(&[&new, &advised("X", 9, &relative), &advised("Y", 10, &relative)], "", &["S1 BIRCH 20000000 pay"]);
    assert_refused(&[&new, &advised("", 9, &relative), &advised("", 10, &relative)], "one event or two");
    let paid =
        |amount| less.replace("</termination>", &(payment("payment", "ba", amount, "2025-02-12") + "</termination>"));
    assert_refused(&[&new, &advice(&paid(100)), &advice(&paid(200))], "different payments");
}

#[test]
fn no_event_is_applied_long_before_it_takes_effect() {
    let new = sent("executionAdvice", "", 8, &trade("trade", "a=S1 b=77", &swap(80)));
    let (ahead, named) = (tags("effectiveDate=2027-06-01"), ids("tradeIdentifier", "a=S1"));
    for event in [
        tag("amendment", trade("trade", "a=S1", &swap(50)) + &tags("agreementDate=2025-02-05") + &ahead),
        tag("termination", named.clone() + &ahead + &money("outstandingNotionalAmount", 0)),
        tag("withdrawal", ids("partyTradeIdentifier", "a=S1") + &ahead),
        tag("optionExpiry", named + &tags("date=2027-06-01")),
    ] {
        assert_refused(&[&new, &advice(&event)], "takes effect only on 2027-06-01");
    }
    let agreed = amendment(4, 50).replace("effectiveDate>2025-02-04", "effectiveDate>2027-06-01");
    let sent_then = sent("confirmationAgreed", "", 9, &agreed).replace("2025-02-04T", "2027-06-02T");
    assert_stands(&[&new, &advice(&agreed), &sent_then], "", &["S1 BIRCH 50000000 pay"]);
}

#[test]
fn a_trade_is_not_booked_beside_those_that_came_from_it() {
    let citing = |id: &str, millions, link: &str, other: &str| {
        let link = ids(link, other) + "</partyTradeIdentifier>";
        advice(&trade("trade", id, &swap(millions)).replace("</partyTradeIdentifier>", &link))
    };
    let block = document(&swap(80));
    let [one, other] = [("a=A1", 50), ("a=A2", 30)].map(|(id, millions)| citing(id, millions, "blockTradeId", "a=S1"));
    let shares = ["A1 BIRCH 50000000 pay", "A2 BIRCH 30000000 pay"];
    assert_stands(&[&block, &one, &other], "\"S1\" is left out, because of its replacement by", &shares);
    assert_stands(&[&one, &other], "", &shares);
    assert_eq!(import(&[&block, &one]).says(1, "\"A1\" came from it").cells("id"), ["A1"; 2]);

    let cleared = citing("a=C1", 80, "originatingTradeId", "b=77");
    assert_stands(&[&block, &cleared], "its replacement by \"C1\"", &["C1 BIRCH 80000000 pay"]);
    let retracted = cleared.replace("executionAdvice", "executionAdviceRetracted");
    assert_stands(&[&block, &cleared, &retracted], "", &["S1 BIRCH 80000000 pay"]);
    let (pointing, plain) =
        (citing("a=S1", 80, "resultingTradeId", "a=C1"), advice(&trade("trade", "a=C1", &swap(80))));
    assert_stands(&[&pointing, &plain], "its replacement", &["C1 BIRCH 80000000 pay"]);
    assert_stands(&[&pointing], "", &["S1 BIRCH 80000000 pay"]);

    // The half that is left is as large as the half that has gone.
    let halved = novation(&ids("oldTradeIdentifier", "a=S1"), ["a", "c", "b"], [40, 40]);
    let half = citing("a=N1", 40, "originatingTradeId", "a=S1");
    assert_stands(&[&block, &halved, &half], "", &["N1 BIRCH 40000000 pay", "S1 BIRCH 40000000 pay"]);
}

#[test]
fn a_payment_that_is_not_yet_due_outlasts_a_termination() {
    let fees =
        [(700, "2025-01-22"), (900, "2025-03-03")].map(|(amount, day)| payment("additionalPayment", "ab", amount, day));
    let new = document(&tag("swap", streams(["ab", "ba"], 80) + &fees.concat()));
    let ended = resizing("termination", 4, [80, 0]);
    for event in [&ended, &ended.replace(&money("outstandingNotionalAmount", 0), "")] {
        assert_stands(&[&new, &advice(event)], "but for its payments", &["S1 BIRCH 900 pay"]);
    }
    let handed_on = novation(&ids("oldTradeIdentifier", "a=S1"), ["a", "c", "b"], [80, 0]);
    assert_stands(&[&new, &handed_on], "its own payments up to 2025-03-03", &[]);
}

#[test]
fn a_withdrawal_from_a_regulator_leaves_the_trade_live() {
    let withdrawal = |more: &str| advice(&tag("withdrawal", ids("partyTradeIdentifier", "a=S1") + more));
    let (new, regime) = (document(&swap(80)), tag("reportingRegime", tags("name=EMIR")));
    for more in [&regime, &tag("partyTradeInformation", &regime), &tags("reason=PortedOut")] {
        assert_stands(&[&new, &withdrawal(more)], "withdraws only its report", &["S1 BIRCH 80000000 pay"]);
    }
    assert_refused(&[&new, &withdrawal(&(tags("reason=Error") + &regime))], "the trade or its report");
}

#[test]
fn messages_name_what_has_happened_and_what_is_lacking() {
    let (new, both) = (document(&swap(80)), ids("oldTradeIdentifier", "a=S1") + &ids("newTradeIdentifier", "a=S2"));
    let novated = novation(&both, ["b", "c", "a"], [30, 50]);
    import(&[&new, &novated]).says(1, "\"S2\" is left out, because <novation>").says(1, "gives only its id");
    let retracted = novated.replace("executionAdvice", "executionAdviceRetracted");
    assert_stands(&[&new, &novated, &retracted], "the retraction", &["S1 BIRCH 80000000 pay"]);
    for subject in [ids("tradeIdentifier", "a=S1"), trade("trade", "a=S1", &swap(80))] {
        let compressed = advice(&(tags("terminatingEvent=PortfolioCompression") + &subject));
        assert_stands(&[&new, &compressed], "because of <terminatingEvent>", &[]);
    }
    let [mistyped, mended] = [(1, "a=SI"), (2, "a=S1")]
        .map(|(sequence, id)| threaded("executionAdvice", "N", sequence, &trade("trade", id, &swap(80))));
    import(&[&mistyped, &mended]).says(0, "\"SI\" is left out, because of the correction");
}
