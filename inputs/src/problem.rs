//! What can be wrong with an input beyond the form of its table. Each message gives the value and the remedy.

use jiff::civil::Date;
use ratefan_quant::basics::{Currency, Tenor};
use ratefan_quant::market::{HistoryError, MarketError};
use ratefan_quant::products::BookingError;
use ratefan_tabular::TableProblem;
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::wording::{Quoted, hint, list, quoted, rounded};

/// What an option or the `lmm` model [needs](Problem::Needs).
pub const VOLATILITIES: &str = "volatilities from market.caps, market.swaptions or lmm.loadings";

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error(transparent)]
    Table(#[from] TableProblem),

    // Files
    #[error("there is no file {path}{}: correct the path, which starts from the run file's folder", hint(.likely))]
    NoSuchFile { path: String, likely: Option<String> },
    #[error("there is no such file{}: correct the path", hint(.likely))]
    NoFile { likely: Option<String> },
    #[error("there is no such run file: correct the path, or write an example with `ratefan init DIR`")]
    NoRunFile,
    #[error("{path} cannot be read ({cause}): name a file that you may read")]
    Unreadable { path: String, cause: std::io::Error },
    #[error("the path {0} holds the valuation date, and the run has none: give --as-of, or set `as_of`")]
    PathNeedsDate(Quoted),
    #[error("the date in the path {0} cannot be filled in: write {{as_of}}, or a form such as {{as_of:%Y%m%d}}")]
    BadDateInPath(Quoted),
    #[error("{0}: get the file again with `ratefan inputs`")]
    DamagedFile(String),
    #[error("these are the inputs of {pinned}, and the date given is {given}: give no date, or delete this file")]
    PinnedDate { pinned: Date, given: Date },
    #[error(
        "the inputs of run {0}, the night before, cannot be read again, for the reasons that follow: run that night again"
    )]
    NightBefore(String),

    // The run file
    #[error("this is no text, so it is no run file: name the .toml file, or write an example with `ratefan init DIR`")]
    NotARunFile,
    #[error("{message}, in {line}: correct the TOML (text needs straight quotes, as in horizon = \"10D\")")]
    Syntax { message: String, line: Quoted },
    #[error("the key `{key}` is missing: set it to {expected}")]
    MissingKey { key: String, expected: String },
    #[error("`{key}` cannot be {value}: write {expected}")]
    BadSetting { key: String, value: String, expected: String },
    #[error("{what} needs {needed}: add that to the run file")]
    Needs { what: String, needed: &'static str },
    #[error(transparent)]
    UnknownName(ratefan_quant::basics::UnknownName),
    #[error("{what} is described twice: keep one of the two")]
    SecondTable { what: String },
    #[error("the calendars {} join each other in a circle: remove one from a `join`", list(.0))]
    CalendarCircle(Vec<String>),
    #[error("the index {name} is not built in{}: correct the name, or add {}", hint(.likely), .missing.join(", "))]
    IncompleteIndex { name: Quoted, likely: Option<String>, missing: Vec<&'static str> },
    #[error(
        "no index is named {name:?}{}: correct the name, or describe the index under [index.{name}]. A curve for bonds needs `currency`{}",
        hint(.likely),
        if *.is_index { ", a name unlike an index's, and neither fixings nor vols" } else { "" }
    )]
    UnknownCurve { name: String, likely: Option<String>, is_index: bool },
    #[error("both {} and {} are set to discount {currency}: remove `discounts` from one", .names[0], .names[1])]
    TwoDiscountCurves { names: [String; 2], currency: Currency },
    #[error("there are two {what} named {name}: give each its own `name`")]
    RepeatedName { what: &'static str, name: Quoted },
    #[error(
        "a table was given for {0}, but the run names no file there: add that key to the run, or leave the table out"
    )]
    UnusedTable(Quoted),

    #[error(
        "the hierarchy {hierarchy} has the level {level}, which is no attribute: add it to portfolio.attributes, spelt alike"
    )]
    UnknownLevel { hierarchy: Quoted, level: Quoted },
    #[error("the hierarchy {hierarchy} has the level {level} twice: remove one")]
    RepeatedLevel { hierarchy: Quoted, level: Quoted },
    #[error(
        "two nodes with different trades are named {0}, so a limit could mean either: rename a book or an attribute's value, in the file or with portfolio.words"
    )]
    AmbiguousNode(Quoted),
    #[error(
        "positions = \"held\" needs to know what was held on each date: put {{as_of}} in the portfolio's path, or give its file the column `trade_date`"
    )]
    NoPositionDates,

    // Tables
    #[error(
        "column {heading} is unknown, and there is none named `{likely}`: if that is meant, correct the heading; if not, name the column in portfolio.ignore"
    )]
    MisspeltColumn { heading: Quoted, likely: &'static str },
    #[error("{heading} says that these are {says}: {remedy}")]
    OtherQuantity { heading: Quoted, says: &'static str, remedy: &'static str },
    #[error(
        "{value} is not this row's date, {date}: give the file one date column, with each row's rates from that day"
    )]
    SecondDate { value: Quoted, date: Date },
    #[error("the tenors {} have no unit, and look like months: write them like 3M and 24M, or 3Y and 24Y", list(.0))]
    BareMonths(Vec<f64>),
    #[error("{what} is also given in row {first_row}, with another value: remove one of the two")]
    Repeated { what: String, first_row: usize },
    #[error("{what} has a row already, which is row {first_row}: keep one of the two")]
    SecondRow { what: String, first_row: usize },
    #[error("the run has several that this row could mean: give it one of {among} in a column `{column}`")]
    Unchosen { column: &'static str, among: String },

    // Market files
    #[error("it is not clear which of the columns {} holds the figures: set {key}.column to its heading", quoted(.headings))]
    SeveralValueColumns { headings: Vec<String>, key: String },
    #[error(
        "{heading} speaks of {says}, but {key}.kind is \"{stated}\": set it to \"{likely}\", or give other figures"
    )]
    OtherKind { heading: Quoted, says: &'static str, stated: &'static str, likely: &'static str, key: String },
    #[error(
        "{heading} names another rate than the fixings of {index}: give that index's, or correct `conventions`, {key}.series or {key}.column"
    )]
    OtherIndex { heading: Quoted, index: String, key: String },
    #[error(
        "{value} looks like the price of a future, which is 100 less a forward rate: give zero rates, par rates or discount factors by tenor (if it is a rate, write its unit after it)"
    )]
    FuturesPrice { value: Quoted },
    #[error(
        "{value} speaks of {says}, and its row would be taken for a deposit or a swap from spot: give each row its type in a column `instrument`, as with {key}.column = {{ instrument = {column} }}, or choose the other rows with {key}.where. If it says no such thing, set {key}.ignore = [{column}]"
    )]
    ForwardQuote { value: Quoted, says: &'static str, column: String, key: String },
    #[error(
        "this quote starts at {value}, and would be taken for one from spot: give each row its type in a column `instrument`, or all of them with {key}.defaults = {{ instrument = \"swap\" }}"
    )]
    ForwardStart { value: Quoted, key: String },
    #[error(
        "{value} speaks of another rate than {index}, whose quote this row would be taken for: choose this curve's rows with {key}.where. If it says no such thing, set {key}.ignore = [{column}]"
    )]
    QuoteOfOtherIndex { value: Quoted, index: String, column: String, key: String },
    #[error(
        "the code of {code} is that of a future on {listed}, and it would be read as another on {index}: move it to the file of its own index, correct its `tenor`, or choose the other rows with {key}.where"
    )]
    OtherContract { code: Quoted, listed: String, index: String, key: String },
    #[error("{code} does not show whether it lasts one month or three: set {key}.futures to \"1M\" or \"3M\"")]
    FutureLength { code: Quoted, key: String },
    #[error(
        "the adjustment {value} is negative, and a futures rate exceeds its forward: if the file adds its adjustments to the futures rate, set {key}.convexity_sign = \"negative\"; if the figure is right as it is, set \"positive\""
    )]
    NegativeConvexity { value: Quoted, key: String },
    #[error("{0} is no line of ORE's, as the others are: write a date, a key and a number, or start it with #")]
    NotAnOreLine(Quoted),
    #[error(
        "this file of ORE's has no {wanted}: correct the run file's dates and keys, such as {key}.series, or use another file"
    )]
    NoOreLines { wanted: String, key: String },
    #[error("the file shifts these vols by {written}, and {key}.shift is {stated}: correct one of the two")]
    OtherShift { written: Quoted, stated: f64, key: String },
    #[error(
        "the figures run from {shortest} to {longest}, as discount factors do: set {key}.kind to \"discount\" (if they are rates, write % after each)"
    )]
    LikeDiscountFactors { shortest: f64, longest: f64, key: String },
    #[error("{value}, read as {unit}, is no discount factor for its maturity: correct it, {key}.kind or {key}.unit")]
    NoDiscountFactor { value: Quoted, unit: Unit, key: String },
    #[error("{value} is not {tenor} from {as_of}: check that the curve is that of as_of")]
    OtherMaturity { value: Quoted, tenor: Quoted, as_of: Date },
    #[error("a {instrument} needs {needed}")]
    IncompleteQuote { instrument: &'static str, needed: String },
    #[error(
        "the columns name currencies, and nothing says what they are the price of: set {key}.base, such as \"EUR\" if each figure is the units for one euro"
    )]
    NoBaseCurrency { key: String },
    #[error(
        "no exchange rates are found: head the columns with currencies such as USD, or pairs such as EURUSD, or give the columns `pair` and `rate`; or say which pair each column holds, as in {key}.pairs = {{ DEXUSEU = \"EURUSD\" }}"
    )]
    NoCurrencies { key: String },
    #[error(
        "{code} is a vendor's code for a rate against the dollar, and {key}.base is {base}: remove `base`, or say which pair it is with {key}.pairs"
    )]
    CodeAgainstDollar { code: Quoted, base: Currency, key: String },
    #[error(
        "{value} may turn or scale the rate: say which pair it is with {key}, where \"100 JPYCHF\" is the price of a hundred yen"
    )]
    QualifiedRate { value: Quoted, key: String },
    #[error(
        "on {date} one {base} is {implied} {quote} by the other pairs, and {value} here: correct or remove one of them"
    )]
    Triangle { date: Date, base: Currency, quote: Currency, implied: f64, value: Quoted },
    #[error(
        "{value} makes a yen worth a tenth of a {other} or more, so the rate is upside down: correct {key}.base, or say which pair it is with {key}.pairs"
    )]
    InvertedRate { value: Quoted, other: Currency, key: String },
    #[error("there are dates, but no rates beside them: export the file again")]
    NoRates,
    #[error("no column holds dates: give each row its day, such as 2024-01-31 (monthly figures will not do)")]
    NoDates,
    #[error("the file runs from {} to {}, and the run needs dates {wanted}: correct the run file's dates, or use another file", .span[0], .span[1])]
    NoDatesInRange { span: [Date; 2], wanted: String },
    #[error("none of the headings {} names a tenor: write them like 3M or 10Y, or set {key}.columns, as in {{ HEADING = \"5Y\" }}", quoted(.headings))]
    NoTenors { headings: Vec<String>, key: String },
    #[error("there is no tenor {tenor}: choose `tenors` from {}", list(.present))]
    NoSuchTenor { tenor: Tenor, present: Vec<Tenor> },
    #[error("no heading or label contains {series}: correct the key `series`")]
    NoSuchSeries { series: Quoted },
    #[error("{} and {} cannot belong to one curve: remove one, or set {key}.series to text that only the wanted series contain", .labels[0], .labels[1])]
    SeveralCurves { labels: [Quoted; 2], key: String },
    #[error("it is not clear which of the columns {} holds the rates: set {key}.column to its heading, or {key}.series to text that only its heading contains", quoted(.headings))]
    NoRateColumn { headings: Vec<String>, key: String },
    #[error("the fixings are all below 0.1% while the curve starts at {}%: if they are decimals, set {key}.unit to \"decimal\"; if they are right, write % after each", rounded(*.curve_percent))]
    TinyFixings { curve_percent: f64, key: String },
    #[error(
        "the corner says {corner}, and the rows may be expiries or swap tenors: set {key}.rows to \"expiry\", or to \"tenor\" for a transposed matrix"
    )]
    MatrixSideways { corner: Quoted, key: String },
    #[error("both {} and {} may hold the vols at the money: set {key}.column to one of them", .headings[0], .headings[1])]
    TwoAtTheMoney { headings: [Quoted; 2], key: String },
    #[error("columns {} and {} are both the {what}: remove one", .numbers[0], .numbers[1])]
    SameInstrument { numbers: [usize; 2], what: String },
    #[error(
        "there are {rows} rows and {columns} columns of numbers, and a correlation matrix is square: add or remove some"
    )]
    NotSquare { rows: usize, columns: usize },
    #[error(
        "{value} differs from {mirror}, across the diagonal in row {mirror_row}: make the correlation matrix symmetric"
    )]
    NotSymmetric { value: f64, mirror: f64, mirror_row: usize },
    #[error("there is no row with `periods` {0}: give one for each number from 1 to the last")]
    MissingPeriod(usize),
    #[error("the quotes have no dates, so this is no history: give each row its day, in a column `date`")]
    UndatedHistory,
    #[error("no date has a rate for {0}, the run's currency: add it to the file")]
    NoOwnRate(Currency),
    #[error(transparent)]
    History(HistoryError),
    #[error(transparent)]
    Market(MarketError),

    // Trades
    #[error("unknown trade type {value}{}: write {choices}", hint(.likely))]
    UnknownType { value: Quoted, likely: Option<&'static str>, choices: String },
    #[error("duplicate trade id {id}, first used in row {first_row}: give each trade its own")]
    DuplicateId { id: Quoted, first_row: usize },
    #[error(
        "portfolio.where leaves out this row of trade {id} and keeps row {kept}, so the trade would lack a part: choose by a column that is alike in all its rows"
    )]
    PartLeftOut { id: Quoted, kept: usize },
    #[error(
        "{0} looks like a total, and only portfolio.defaults makes its row a trade: leave it out with portfolio.where, or give the row its own `type`"
    )]
    TotalRow(Quoted),
    #[error("the {what} {name} has the name of the whole portfolio, ALL: rename it")]
    ReservedName { what: String, name: Quoted },
    #[error("the {what} {name} is written {first} in row {first_row}: spell both alike, or rename one")]
    OtherSpelling { what: String, name: Quoted, first: Quoted, first_row: usize },
    #[error(
        "trade {id} has no {attribute}, which [hierarchy] needs: fill the cell, or gather such trades with portfolio.words = {{ {attribute} = {{ \"\" = \"No {}\" }} }}", .attribute.trim_matches('"')
    )]
    BlankLevel { id: Quoted, attribute: String },
    #[error(
        "trade {id} has no {attribute}, which [hierarchy] needs: give it a column, or give the book {book} one in portfolio.books"
    )]
    BookWithoutLevel { id: Quoted, attribute: Quoted, book: Quoted },
    #[error("{value} is not the {attribute} that {other} gives this trade, {first}: correct one of the two")]
    OtherAttribute { value: Quoted, attribute: Quoted, other: String, first: Quoted },
    #[error("none of portfolio.attributes is a column here: head a column with one, or remove portfolio.books")]
    NoAttributes,
    #[error("a {kind} needs `{column}`, and there is no such column: add it")]
    ColumnNeeded { kind: &'static str, column: &'static str },
    #[error("a {kind} has no use for {value} here: empty the cell, or correct the type")]
    IdleCell { kind: &'static str, value: Quoted },
    #[error(
        "trade {id} has {value} here, and would be valued otherwise, because {instead}. Correct the cell or remove the trade; if no value depends on this column, add {column} to portfolio.ignore"
    )]
    UnvaluedTerm { id: Quoted, value: Quoted, instead: String, column: String },
    #[error(
        "{} here and {} in column {first_column} both give `{name}`, and differ: correct one, or name one column in portfolio.ignore", .values[0], .values[1]
    )]
    TwoValues { name: &'static str, values: [Quoted; 2], first_column: String },
    #[error(
        "the bond starts on {start}, after its issue date and after the valuation date, and ratefan cannot value a forward purchase: empty `start` to value the bond itself"
    )]
    ForwardPurchase { start: Quoted },
    #[error(
        "this trade has floating interest alone, which is {own} and not {value}: correct or empty the cell, or book the trade as legs"
    )]
    FloatingDayCount { value: Quoted, own: &'static str },
    #[error("{value} names no index that the run knows{}: write a name such as EUR-EURIBOR-3M, or describe it under [index.NAME] in the run file", hint(.likely))]
    NoSuchIndex { value: Quoted, likely: Option<String> },
    #[error("{value} may be {}: write the one that is meant", .names.join(" or "))]
    SeveralIndices { value: Quoted, names: Vec<String> },
    #[error("{0}")]
    Conflict(&'static str),
    #[error("the rows of trade {id} differ in their {what}, which row {first_row} gives: write it alike in all")]
    RowsDiffer { id: Quoted, what: &'static str, first_row: usize },
    #[error("both `coupon` and `strike` give this bond's coupon: empty one")]
    TwoCoupons,
    #[error("{value} as a decimal is {}%: write its unit after it (3.5%, 25bp), or set portfolio.unit", rounded(*.percent))]
    RateWithoutUnit { value: Quoted, percent: f64 },
    #[error("{value} in {unit} is {}%, which is implausible: write its unit after it (3.5%, 25bp)", rounded(*.percent))]
    RateInOtherUnit { value: Quoted, unit: Unit, percent: f64 },
    #[error("the notional {notional} is not in {currency}, which is the trade's currency: correct one of the two")]
    ForeignCurrency { notional: Quoted, currency: Currency },
    #[error(
        "the trade is in {currency} and that of row {first_row} in {first}, but the market has one currency: give each its curves under [market]"
    )]
    SecondCurrency { currency: Quoted, first: Quoted, first_row: usize },
    #[error("trade {id} cannot be valued, because {cause}")]
    Booking { id: Quoted, cause: BookingError },
    #[error("{} trades cannot be valued ({}), each because {cause}", .ids.len(), list(.ids))]
    Bookings { ids: Vec<Quoted>, cause: BookingError },
    #[error(
        "{bad} of {all} trades have problems, and controls.rejected_trades sets aside at most {most}: correct them, or raise that key"
    )]
    TooManyRejected { bad: usize, all: usize, most: usize },
}
