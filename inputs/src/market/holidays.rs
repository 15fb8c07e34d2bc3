//! A file of holidays.

use jiff::civil::Date;
use ratefan_tabular::error::InputErrors;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::Sheet;
use ratefan_tabular::values::date::Century;
use ratefan_tabular::wording::count;

use crate::dated::Dated;

pub(crate) fn holidays(sheet: &Sheet, notes: &mut Notes) -> Result<Vec<Date>, InputErrors> {
    let mut dated = Dated::find(sheet, Century::AGREED, notes)?;
    let [first, last] = dated.span();
    let dates = dated.remove(|_| true);
    notes.read(format!("{} from {first} to {last}{}", count(dates.len(), "holiday"), dated.order));
    Ok(dates)
}
