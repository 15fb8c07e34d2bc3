//! The columns of the trades file.

use ratefan_quant::products::Position;

use super::heading::{Heading, is_ignored};
use super::unvalued::Term;
use crate::error::InputErrors;
use crate::keywords::Keyword;
use crate::problem::Problem;
use crate::table::{Cell, Column, Name, Table};
use crate::values::{closest, says};

macro_rules! fields {
    ($($field:ident: $name:literal $(| $other:literal)*,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Field {
            $($field,)+
        }

        impl Field {
            pub(super) const ALL: &[Field] = &[$(Field::$field,)+];

            pub(super) const fn name(self) -> Name {
                match self {
                    $(Field::$field => Name::new($name, &[$($other),*]),)+
                }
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
];
/// Beside a field's own column, these headings more often mean something else.
const LOOSE: &[&str] = &["valuedate", "rate", "principal"];

/// What each column of the file is.
pub(super) struct Columns<'a> {
    /// By field, the best heading first.
    fields: Vec<Vec<&'a Column>>,
    pub(super) unvalued: Vec<(&'a Column, &'static Term)>,
    /// Those that hold something, and that neither ratefan nor `portfolio.ignore` knows.
    pub(super) unknown: Vec<&'a Column>,
}

impl<'a> Columns<'a> {
    pub(super) const REQUIRED: [Name; 4] =
        [Field::Id.name(), Field::Type.name(), Field::Notional.name(), Field::End.name()];

    pub(super) fn find(table: &'a Table<'a>, ignore: &[String]) -> Result<Self, InputErrors> {
        let own = |field: &Field| {
            let is_kept = |column: &&Column| Self::REQUIRED.contains(&field.name()) || !is_ignored(column, ignore);
            table.column(field.name()).map(|column| Vec::from_iter(column.filter(is_kept)))
        };
        let fields = InputErrors::gather(Field::ALL.iter().map(own))?;
        let mut columns = Self { fields, unvalued: Vec::new(), unknown: Vec::new() };
        let others: Vec<usize> = table.unused(&columns.used()).map(|column| column.index).collect();
        for column in others.into_iter().map(|index| &table.columns[index]) {
            if !is_ignored(column, ignore) {
                columns.place(table, column);
            }
        }
        columns.check_headings(table)?;
        Ok(columns)
    }

    fn place(&mut self, table: &Table<'_>, column: &'a Column) {
        let heading = Heading::new(&column.heading);
        let term = Term::headed(&heading);
        // Under any heading but a slip, a column of nothing but `buy` and `sell` is the position.
        let is_position = |cell: Cell<'_>| cell.is_missing() || Position::from_word(cell.text()).is_some();
        let may_be_position = self.get(Field::Position).is_none()
            && term.is_none_or(|term| term.name == "direction")
            && closest(&column.heading, [Field::Position.name().main]).is_none();
        // A field that the `column` key places has no other column.
        let field = Field::ALL.iter().find(|field| field.is_kin(&heading) && table.sheet.keyed(field.name()).is_none());
        match (field, term) {
            (Some(&field), _) => self.fields[field as usize].push(column),
            _ if may_be_position && table.cells(column).all(is_position) => {
                self.fields[Field::Position as usize].push(column);
            }
            (None, Some(term)) => self.unvalued.push((column, term)),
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
        let absent = || Field::ALL.iter().filter(|&&field| self.get(field).is_none()).map(|field| field.name().main);
        let slip = |column: &&Column| {
            let likely = closest(&column.heading, absent())?;
            Some(error(Problem::MisspeltColumn { heading: column.heading.as_str().into(), likely }))
        };
        self.unknown.iter().filter_map(slip).collect::<InputErrors>().or(())
    }

    pub(super) fn get(&self, field: Field) -> Option<&'a Column> {
        self.all(field).first().copied()
    }

    pub(super) fn all(&self, field: Field) -> &[&'a Column] {
        &self.fields[field as usize]
    }

    /// The column of one of the terms that are only checked.
    pub(super) fn of_term(&self, name: &str) -> Option<&'a Column> {
        self.unvalued.iter().find(|(_, term)| term.name == name).map(|&(column, _)| column)
    }

    /// Those that are read, or checked.
    pub(super) fn used(&self) -> Vec<&'a Column> {
        self.fields.iter().flatten().copied().chain(self.unvalued.iter().map(|&(column, _)| column)).collect()
    }
}

impl Field {
    /// Whether a column that is not the field's own holds it too. Ids, books and types have many namesakes.
    fn is_kin(self, heading: &Heading) -> bool {
        let mut kin = KIN.iter().filter(|(field, _)| *field == self).flat_map(|(_, names)| names.split_whitespace());
        let is_synonym = heading.is(self.synonyms()) && !heading.is(LOOSE);
        !matches!(self, Field::Id | Field::Book | Field::Type) && (is_synonym || kin.any(|name| heading.is(&[name])))
    }
}
