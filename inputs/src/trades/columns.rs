//! The columns of the trades file.

use ratefan_quant::products::Position;

use crate::error::{InputError, InputErrors};
use crate::keywords::Keyword;
use crate::notes::Notes;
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
    End: "end" | "enddate" | "maturity" | "maturitydate",
    Strike: "strike" | "fixedrate" | "rate",
    Frequency: "frequency" | "freq" | "payfreq" | "paymentfrequency" | "couponfrequency" | "fixedfrequency",
    Spread: "spread" | "margin",
    Coupon: "coupon",
    Exercises: "exercises",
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
/// A heading with one of these words may hold a term of the trade.
const TERMS: [&str; 16] = [
    "amortisation",
    "amortization",
    "basis",
    "call",
    "convention",
    "coupon",
    "direction",
    "expiry",
    "freq",
    "frequency",
    "lag",
    "margin",
    "rate",
    "spread",
    "start",
    "strike",
];

/// Each field's column, if the file has it.
pub(super) struct Columns<'a>(Vec<Option<&'a Column>>);

impl<'a> Columns<'a> {
    pub(super) const REQUIRED: [Name; 4] =
        [Field::Id.name(), Field::Type.name(), Field::Notional.name(), Field::End.name()];

    /// Other columns are passed over. One that looks like a slip for an absent one is an error, because
    /// passing over `postion` would turn every short trade into a long one.
    pub(super) fn find(table: &'a Table<'a>) -> Result<Self, InputErrors> {
        let mut columns = Self(InputErrors::gather(Field::ALL.iter().map(|field| table.column(field.name())))?);
        if let Some(Column { heading, .. }) =
            columns.get(Field::Notional).filter(|column| says(&column.heading, &SCALES))
        {
            let (says, remedy) = ("scaled amounts", "write each notional in full, and head the column `notional`");
            return Err(table
                .sheet
                .place_of(table.header)
                .error(Problem::OtherQuantity { heading: heading.as_str().into(), says, remedy })
                .into());
        }
        let absent = || Field::ALL.iter().filter(|&&field| columns.get(field).is_none()).map(|field| field.name().main);
        let slip = |column: &Column| -> Option<InputError> {
            let problem = Problem::MisspeltColumn {
                heading: column.heading.as_str().into(),
                likely: closest(&column.heading, absent())?,
            };
            Some(table.sheet.place_of(table.header).error(problem))
        };
        let slips: InputErrors = table.unused(&columns.present()).filter_map(slip).collect();
        slips.or(())?;
        if columns.get(Field::Position).is_none() {
            // Whatever its heading, a column of nothing but `buy` and `sell` is the position.
            let is_position = |cell: Cell<'_>| cell.is_missing() || Position::from_word(cell.text()).is_some();
            let found = table
                .unused(&columns.present())
                .find(|column| table.cells(column).all(is_position))
                .map(|column| column.index);
            columns.0[Field::Position as usize] = found.map(|index| &table.columns[index]);
        }
        Ok(columns)
    }

    pub(super) fn warn_of_unused(&self, table: &Table<'_>, notes: &mut Notes) {
        for column in table.unused(&self.present()).filter(|column| says(&column.heading, &TERMS)) {
            notes.warn(format!(
                "column {column} is not used: if it holds a term of the trades, give it that term's name"
            ));
        }
    }

    pub(super) fn get(&self, field: Field) -> Option<&'a Column> {
        self.0[field as usize]
    }

    pub(super) fn present(&self) -> Vec<&'a Column> {
        self.0.iter().flatten().copied().collect()
    }
}
