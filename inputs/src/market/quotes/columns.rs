//! The columns of a file of vols.

use ratefan_tabular::table::Name;

use crate::dated::DATE;

pub(super) const VOL: Name = Name::new("vol", &["volatility", "vols", "value", "quote", "mid"]).or_last_word();
pub(super) const BID: Name = Name::new("bid", &["bidvol", "volbid", "pxbid", "geld"]);
pub(super) const ASK: Name = Name::new("ask", &["offer", "askvol", "offervol", "volask", "pxask", "brief"]);
pub(super) const WEIGHT: Name = Name::new("weight", &[]);
pub(super) const MATURITY: Name =
    Name::new("maturity", &["tenor", "term", "expiry", "years", "laufzeit"]).or_last_word();
pub(super) const STRIKE: Name = Name::new("strike", &["strikerate", "k"]);
pub(super) const OFFSET: Name = Name::new("offset", &["strikeoffset", "strikespread", "relativestrike", "atmoffset"]);
pub(super) const EXPIRY: Name =
    Name::new("expiry", &["expiration", "option", "optiontenor", "optionexpiry", "optionterm"]);
pub(super) const TENOR: Name =
    Name::new("tenor", &["swap", "swaptenor", "swapterm", "swaplength", "length", "term", "underlying"]);
pub(crate) const CAP_NAMES: [Name; 7] = [MATURITY, STRIKE, VOL, BID, ASK, DATE, WEIGHT];
pub(crate) const SWAPTION_NAMES: [Name; 9] = [EXPIRY, TENOR, STRIKE, OFFSET, VOL, BID, ASK, DATE, WEIGHT];
