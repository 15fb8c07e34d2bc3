//! The columns of the trades file.

use ratefan_quant::products::Position;

use super::checked::Term;
use crate::error::InputErrors;
use crate::keywords::Keyword;
use crate::problem::Problem;
use crate::table::{Cell, Column, Heading, Name, Table};
use crate::values::{closest, says};

macro_rules! fields {
    ($($field:ident: $name:literal $(| $other:literal)*,)+) => {
        #[derive(Clone, Copy, PartialEq, PartialOrd)]
        pub(super) enum Field {
            $($field,)+
        }

        impl Field {
            pub(super) const ALL: &[Field] = &[$(Field::$field,)+];

            pub(super) const fn name(self) -> Name {
                let name = match self {
                    $(Field::$field => Name::new($name, &[$($other),*]),)+
                };
                name.needed_if(matches!(self, Field::Id | Field::Type | Field::Notional | Field::End))
            }

            fn synonyms(self) -> &'static [&'static str] {
                match self {
                    $(Field::$field => &[$($other),*],)+
                }
            }
        }
    };
}

fields! {
    Id: "id" | "tradeid" | "dealid",
    Book: "book" | "portfolio" | "desk",
    Type: "type" | "tradetype" | "product" | "producttype" | "instrument",
    Position: "position" | "longshort" | "buysell",
    Side: "side" | "payreceive" | "payrec",
    Notional: "notional" | "nominal" | "principal",
    Start: "start" | "startdate" | "effectivedate" | "effective" | "valuedate",
    IssueDate: "issue_date",
    End: "end" | "enddate" | "maturity" | "maturitydate",
    Strike: "strike" | "fixedrate" | "rate",
    Frequency: "frequency" | "freq" | "payfreq" | "paymentfrequency" | "couponfrequency" | "fixedfrequency",
    Spread: "spread" | "margin",
    Coupon: "coupon",
    Exercises: "exercises",
    FirstCaplet: "first_caplet" | "includefirstcaplet",
    LongTenor: "long_tenor",
    ShortTenor: "short_tenor",
    PutDates: "put_dates",
    Notice: "notice",
    DayCount: "day_count" | "daycountbasis" | "daycountconvention" | "dcc",
    Roll: "roll" | "businessdayconvention",
    Stub: "stub",
    EndOfMonth: "end_of_month" | "eom",
    Currency: "currency" | "ccy",
    Counterparty: "counterparty" | "cpty" | "counterpartyid" | "counterpartyname",
    Index: "index",
    Curve: "curve",
    ZSpread: "z_spread",
    CleanPrice: "clean_price",
    Amortisation: "amortisation",
    PayLag: "pay_lag",
    Calendar: "calendar",
    PayCalendar: "pay_calendar",
    PayRoll: "pay_roll",
    StartRoll: "start_roll",
    EndRoll: "end_roll",
    FirstRegular: "first_regular_date",
    LastRegular: "last_regular_date",
    PeriodDates: "period_dates",
    Against: "against",
    AgainstNotional: "against_notional",
    Cap: "cap",
    Floor: "floor",
    Settlement: "settlement",
    ExerciseDates: "exercise_dates",
    CallPrice: "call_price",
    Holder: "holder",
    Right: "right",
    Premium: "premium",
    PremiumDate: "premium_date",
    PremiumCurrency: "premium_currency",
    Fee: "fee",
    FeeDate: "fee_date",
    FeeCurrency: "fee_currency",
    Gearing: "gearing",
    OptionsOnly: "options_only",
    InArrears: "in_arrears",
    InAdvance: "in_advance",
    FixingDays: "fixing_days",
    ResetFrequency: "reset_frequency",
    FixingWeekday: "fixing_weekday",
    Compounding: "compounding",
    Lookback: "lookback",
    ObservationShift: "observation_shift",
    Lockout: "lockout",
    SwapTenor: "swap_tenor",
    FirstStubRate: "first_stub_rate",
    LastStubRate: "last_stub_rate",
    AgreedFixings: "agreed_fixings",
    Exchange: "notional_exchange",
    ExchangeLag: "exchange_lag",
    FxResetCurrency: "fx_reset_currency",
    FxResetNotional: "fx_reset_notional",
    FxResetDays: "fx_reset_days",
    FxResetFirst: "fx_reset_first",
}

const SCALES: [&str; 13] =
    ["000", "000s", "k", "thousand", "thousands", "m", "mm", "mn", "mio", "million", "millions", "bn", "billions"];
/// Further headings of a field. Such a column fills the gaps of the field's own, and must agree with it elsewhere.
const KIN: &[(Field, &str)] = &[
    (
        Field::Start,
        "dateddate accrualstart accrualstartdate accrualdate firstaccrualdate interestaccrualdate intaccdt intereststart \
         intereststartdate interestfrom interestcommencementdate effdate effdt startdt begindate",
    ),
    (Field::End, "terminationdate finalmaturity"),
    (Field::IssueDate, "issued issuedt issdate issuedon dateofissue issuancedate originalissuedate firstissuedate"),
    (
        Field::Frequency,
        "couponfreq cpnfreq fixedfreq fixfreq fixedlegfreq fixedlegfrequency fixedpayfreq fixedpaymentfrequency \
         paymentfreq payfrequency interestfrequency couponperiod fixedperiod periodicity couponsperyear",
    ),
    (
        Field::Spread,
        "floatspread floatingspread floatlegspread floatinglegspread floatingratespread floatmargin floatingmargin \
         indexspread spreadoverindex quotedmargin",
    ),
    (Field::Coupon, "couponrate cpn"),
    (Field::Notice, "noticedays noticeperiod exercisenotice"),
    (
        Field::DayCount,
        "fixeddaycount fixedlegdaycount fixeddcc fixedbasis coupondaycount daycountfraction daycounter daycnt basis \
         daybasis accrualbasis interestbasis yearbasis",
    ),
    (Field::Roll, "bdc busdayconv businessdayadjustment businessdayrule dateadjustment dateroll paymentconvention"),
    (Field::Stub, "stubtype stubconvention stubperiod stubposition"),
    (Field::EndOfMonth, "endofmonthrule eomrule monthend"),
    (Field::Currency, "notionalcurrency notionalccy tradecurrency tradeccy paycurrency payccy"),
    (
        Field::Index,
        "floatindex floatingindex floatingrateindex floatrateindex floatlegindex floatinglegindex rateindex indexname \
         referencerate referenceindex refrate refindex floatingrateoption rateoption referenzzins referenzzinssatz",
    ),
    (Field::Curve, "discountcurve discountingcurve"),
    (Field::ZSpread, "oas creditspread"),
    (Field::Amortisation, "amortization amortisationtype amortizationtype"),
    (Field::PayLag, "paymentlag pmtlag paydelay paymentdelay paymentdaysoffset"),
    (Field::Cap, "caprate capstrike couponcap"),
    (Field::Floor, "floorrate floorstrike couponfloor"),
    (Field::Settlement, "settlementtype settlementmethod settlementstyle"),
    (Field::ExerciseDates, "calldates"),
    (Field::Premium, "premiumamount"),
    (Field::PremiumDate, "premiumpaydate premiumpaymentdate premiumsettlementdate"),
    (Field::PremiumCurrency, "premiumccy"),
    (Field::Gearing, "leverage"),
    (Field::Lookback, "lookbackdays"),
    (Field::Lockout, "lockoutdays ratecutoff"),
];
/// Fields that only some types of trade take, and the term that checks them in the others.
const CHECKED_AS: &[(Field, &str)] = &[
    (Field::Index, "index"),
    (Field::Curve, "label"),
    (Field::CleanPrice, "label"),
    (Field::Amortisation, "amortisation"),
    (Field::PayLag, "pay_lag"),
    (Field::Calendar, "calendar"),
    (Field::Cap, "cap_rate"),
    (Field::Floor, "floor_rate"),
    (Field::Settlement, "settlement"),
    (Field::ExerciseDates, "exercise_dates"),
    (Field::CallPrice, "call"),
    (Field::Holder, "label"),
    (Field::Right, "direction"),
    (Field::PremiumDate, "premium_detail"),
    (Field::PremiumCurrency, "premium_detail"),
    (Field::FeeDate, "premium_detail"),
    (Field::FeeCurrency, "premium_detail"),
    (Field::Gearing, "gearing"),
    (Field::InArrears, "arrears"),
    (Field::FixingDays, "fixing_lag"),
    (Field::ResetFrequency, "float_frequency"),
    (Field::Compounding, "compounding"),
    (Field::Lookback, "lookback"),
    (Field::ObservationShift, "lookback"),
    (Field::Lockout, "lookback"),
    (Field::SwapTenor, "label"),
    (Field::Exchange, "notional_exchange"),
];

/// Beside a field's own column, these headings more often mean something else.
const LOOSE: &[&str] = &["valuedate", "rate", "principal"];

/// What each column of the file is.
pub(super) struct Columns<'a> {
    /// By field, the best heading first.
    fields: Vec<Vec<&'a Column>>,
    /// With the field that each is, in the types of trade that take it.
    pub(super) checked: Vec<(&'a Column, &'static Term, Option<Field>)>,
    /// Those that hold something, and are not known.
    pub(super) unknown: Vec<&'a Column>,
}

impl<'a> Columns<'a> {
    pub(super) const REQUIRED: [Name; 4] =
        [Field::Id.name(), Field::Type.name(), Field::Notional.name(), Field::End.name()];

    /// `stated` is the column of market values.
    pub(super) fn find(table: &'a Table<'a>, stated: Option<&'a Column>) -> Result<Self, InputErrors> {
        let own = |field: &Field| table.column(field.name()).map(Vec::from_iter);
        let fields = InputErrors::gather(Field::ALL.iter().map(own))?;
        let mut columns = Self { fields, checked: Vec::new(), unknown: Vec::new() };
        let used: Vec<&Column> = columns.used().into_iter().chain(stated).collect();
        let others: Vec<usize> = table.unused(&used).map(|column| column.index).collect();
        others.into_iter().for_each(|index| columns.classify(table, &table.columns[index]));
        for &(field, name) in CHECKED_AS {
            let terms = columns.fields[field as usize].iter().map(|&column| (column, Term::named(name), Some(field)));
            columns.checked.extend(terms);
        }
        columns.check_headings(table)?;
        Ok(columns)
    }

    fn classify(&mut self, table: &Table<'_>, column: &'a Column) {
        let heading = Heading::new(&column.heading);
        let term = Term::headed(&heading);
        // Under any heading but a slip, a column of nothing but `buy` and `sell` is the position.
        let is_position = |cell: Cell<'_>| cell.is_missing() || Position::from_word(cell.text()).is_some();
        let may_be_position = self.is_absent(table, Field::Position)
            && term.is_none_or(|term| term.name == "direction")
            && closest(&column.heading, [Field::Position.name().main]).is_none();
        // A field that the `column` key places has no other column.
        let field = Field::ALL.iter().find(|field| field.is_kin(&heading) && table.sheet.keyed(field.name()).is_none());
        match (field, term) {
            (Some(&field), _) => self.fields[field as usize].push(column),
            _ if may_be_position && table.cells(column).all(is_position) => {
                self.fields[Field::Position as usize].push(column);
            }
            (None, Some(term)) => self.checked.push((column, term, None)),
            (None, None) => self.unknown.push(column),
        }
    }

    /// A heading that looks like a slip for an absent one is an error, because passing over `postion` would turn
    /// every short trade into a long one.
    fn check_headings(&self, table: &Table<'_>) -> Result<(), InputErrors> {
        let error = |problem| table.sheet.place_of(table.header).error(problem);
        if let Some(Column { heading, .. }) = self.get(Field::Notional).filter(|column| says(&column.heading, &SCALES))
        {
            let (says, remedy) = ("scaled amounts", "write each notional in full, and head the column `notional`");
            return Err(error(Problem::OtherQuantity { heading: heading.as_str().into(), says, remedy }).into());
        }
        if let Some(Column { heading, .. }) =
            self.get(Field::CleanPrice).filter(|column| says(&column.heading, &["dirty"]))
        {
            let (says, remedy) =
                ("prices with accrued interest", "give clean prices, or compare with portfolio.market_value");
            return Err(error(Problem::OtherQuantity { heading: heading.as_str().into(), says, remedy }).into());
        }
        // Among short names, such as `fee` and `cap`, any word is near one.
        let is_absent = |field: &&Field| {
            self.is_absent(table, **field) && (**field <= Field::Currency || field.name().main.len() > 8)
        };
        let absent = || Field::ALL.iter().filter(is_absent).map(|field| field.name().main);
        let slip = |column: &&Column| {
            let likely = closest(&column.heading, absent())?;
            Some(error(Problem::MisspeltColumn { heading: column.heading.as_str().into(), likely }))
        };
        self.unknown.iter().filter_map(slip).collect::<InputErrors>().or(())
    }

    /// Whether the file has no column for it, though `defaults` may have added one.
    fn is_absent(&self, table: &Table<'_>, field: Field) -> bool {
        self.all(field)
            .iter()
            .all(|column| column.heading == field.name().main && table.cells(column).all(Cell::is_default))
    }

    pub(super) fn get(&self, field: Field) -> Option<&'a Column> {
        self.all(field).first().copied()
    }

    pub(super) fn all(&self, field: Field) -> &[&'a Column] {
        &self.fields[field as usize]
    }

    /// Those that are read, or checked.
    pub(super) fn used(&self) -> Vec<&'a Column> {
        self.fields.iter().flatten().copied().chain(self.checked.iter().map(|&(column, ..)| column)).collect()
    }
}

impl Field {
    pub(super) fn is_checked(self) -> bool {
        CHECKED_AS.iter().any(|(field, _)| *field == self)
    }

    /// Whether a column that is not the field's own holds it too. Ids, books and types have many namesakes.
    fn is_kin(self, heading: &Heading) -> bool {
        let mut kin = KIN.iter().filter(|(field, _)| *field == self).flat_map(|(_, names)| names.split_whitespace());
        let is_synonym = heading.is(self.synonyms()) && !heading.is(LOOSE);
        !matches!(self, Field::Id | Field::Book | Field::Type) && (is_synonym || kin.any(|name| heading.is(&[name])))
    }
}
