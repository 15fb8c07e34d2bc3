//! The fields that a row of the trades file can have, and their headings.

use std::sync::LazyLock;

use ratefan_tabular::table::{Heading, Name};

use super::row_type::PRODUCTS;

macro_rules! fields {
    ($($field:ident: $name:literal $(| $other:literal)*,)+) => {
        #[derive(Clone, Copy, PartialEq, PartialOrd)]
        pub(super) enum Field {
            $($field,)+
            /// A product has added it. It holds an index into [`OWN`].
            Own(u8),
        }

        impl Field {
            const SHARED: &[Field] = &[$(Field::$field,)+];

            /// Returns its position in [`Field::all`].
            pub(super) fn index(self) -> usize {
                enum Shared {
                    $($field,)+
                }
                match self {
                    $(Field::$field => Shared::$field as usize,)+
                    Field::Own(own) => Field::SHARED.len() + usize::from(own),
                }
            }

            /// Returns its documented heading, and the others.
            fn headings(self) -> (&'static str, &'static [&'static str]) {
                match self {
                    $(Field::$field => ($name, &[$($other),*]),)+
                    Field::Own(own) => (OWN[usize::from(own)], &[]),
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
    FirstCaplet: "first_caplet" | "includefirstcaplet",
    PutDates: "put_dates",
    Notice: "notice",
    DayCount: "day_count" | "daycountbasis" | "daycountconvention" | "dcc",
    Roll: "roll" | "businessdayconvention",
    Stub: "stub",
    EndOfMonth: "end_of_month" | "eom",
    Currency: "currency" | "ccy",
    Counterparty: "counterparty" | "cpty" | "counterpartyid" | "counterpartyname",
    NettingSet: "netting_set" | "nettingsetid",
    Index: "index",
    Curve: "curve",
    ZSpread: "z_spread",
    CleanPrice: "clean_price",
    SpreadHistory: "spread_history",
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
    LongTenor: "long_tenor",
    ShortTenor: "short_tenor",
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

/// These are the columns that products add, each named once.
static OWN: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let mut names = Vec::new();
    for &name in PRODUCTS.iter().flat_map(|product| product.description.own_columns) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names
});

/// These are further headings of a field. Such a column fills the gaps of the field's own, and must agree with it
/// elsewhere.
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
/// Only some types of trade take these fields. In the others, the named term checks them.
pub(super) const CHECKED_AS: &[(Field, &str)] = &[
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

impl Field {
    pub(super) const REQUIRED: [Field; 4] = [Field::Id, Field::Type, Field::Notional, Field::End];

    pub(super) fn all() -> impl Iterator<Item = Field> {
        Field::SHARED.iter().copied().chain((0..OWN.len() as u8).map(Field::Own))
    }

    /// Finds it by its documented heading.
    pub(super) fn named(name: &str) -> Option<Field> {
        Field::all().find(|field| field.headings().0 == name)
    }

    pub(super) fn name(self) -> Name {
        let (main, others) = self.headings();
        Name::new(main, others).needed_if(Field::REQUIRED.contains(&self))
    }

    pub(super) fn is_checked(self) -> bool {
        CHECKED_AS.iter().any(|(field, _)| *field == self)
    }

    /// Tells whether a column that is not the field's own holds it too. Ids, books and types have many namesakes.
    pub(super) fn is_kin(self, heading: &Heading) -> bool {
        let mut kin = KIN.iter().filter(|(field, _)| *field == self).flat_map(|(_, names)| names.split_whitespace());
        let is_synonym = heading.is(self.headings().1) && !heading.is(LOOSE);
        !matches!(self, Field::Id | Field::Book | Field::Type) && (is_synonym || kin.any(|name| heading.is(&[name])))
    }
}

/// This set has a bit for each field.
#[derive(Clone, Copy, Default)]
pub(super) struct Fields(u128);

impl Fields {
    pub(super) fn has(self, field: Field) -> bool {
        self.0 & (1 << field.index()) != 0
    }

    pub(super) fn add(&mut self, field: Field) {
        self.0 |= 1 << field.index();
    }

    pub(super) fn add_all(&mut self, other: Fields) {
        self.0 |= other.0;
    }
}
