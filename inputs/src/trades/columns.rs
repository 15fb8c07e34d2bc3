//! The columns of the trades file.

use crate::error::{InputError, InputErrors};
use crate::problem::Problem;
use crate::table::{Column, Name, Table};
use crate::values::closest;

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
    Start: "start" | "startdate" | "effectivedate",
    End: "end" | "enddate" | "maturity" | "maturitydate",
    Strike: "strike" | "fixedrate" | "rate",
    Frequency: "frequency" | "freq",
    Spread: "spread",
    Coupon: "coupon",
    Exercises: "exercises",
    LongTenor: "long_tenor",
    ShortTenor: "short_tenor",
    PutDates: "put_dates",
    Notice: "notice",
    DayCount: "day_count",
    Roll: "roll" | "businessdayconvention",
    Stub: "stub",
    EndOfMonth: "end_of_month" | "eom",
    Currency: "currency" | "ccy",
}

/// Each field's column, if the file has it.
pub(super) struct Columns<'a>(Vec<Option<&'a Column>>);

impl<'a> Columns<'a> {
    pub(super) const REQUIRED: [Name; 4] =
        [Field::Id.name(), Field::Type.name(), Field::Notional.name(), Field::End.name()];

    /// Other columns are passed over. One that looks like a slip for an absent one is an error, because
    /// passing over `postion` would turn every short trade into a long one.
    pub(super) fn find(table: &'a Table<'a>) -> Result<Self, InputErrors> {
        let columns = Self(InputErrors::gather(Field::ALL.iter().map(|field| table.column(field.name())))?);
        let absent = || Field::ALL.iter().filter(|&&field| columns.get(field).is_none()).map(|field| field.name().main);
        let slip = |column: &Column| -> Option<InputError> {
            let problem = Problem::MisspeltColumn {
                heading: column.heading.as_str().into(),
                likely: closest(&column.heading, absent())?,
            };
            Some(table.sheet.place_of(table.header).error(problem))
        };
        let slips: InputErrors = table.unused(&columns.present()).filter_map(slip).collect();
        slips.or(columns)
    }

    pub(super) fn get(&self, field: Field) -> Option<&'a Column> {
        self.0[field as usize]
    }

    pub(super) fn present(&self) -> Vec<&'a Column> {
        self.0.iter().flatten().copied().collect()
    }
}
