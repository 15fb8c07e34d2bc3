//! The terms, and their headings in booking systems.

use super::super::heading::Heading;
use super::entry::{Entry, Verdict};
use super::{checks, date_checks};

pub(in crate::trades) struct Term {
    pub(in crate::trades) name: &'static str,
    /// Headings in lower case, each with its words run together. One after a `=` must be the whole heading; any other
    /// may be part of a longer one.
    headings: &'static str,
    pub(super) check: fn(&Entry<'_>) -> Verdict,
    /// What ratefan does, to complete "the trade has this, but".
    pub(super) instead: &'static str,
}

/// A heading with one of these words describes a term, and does not hold it.
const LABELS: &[&str] = &["id", "source", "comment", "comments", "note", "notes", "user", "by", "pv", "npv", "delta"];

impl Term {
    /// The first term that has this as a whole heading, or else as a part.
    pub(in crate::trades) fn headed(heading: &Heading) -> Option<&'static Term> {
        let names = |term: &Term| term.headings.split_whitespace();
        let is_whole = |term: &&Term| names(term).any(|name| heading.is(&[name.trim_start_matches('=')]));
        let is_part = |term: &&Term| names(term).any(|name| heading.holds(&[name]));
        TERMS.iter().find(is_whole).or_else(|| TERMS.iter().find(is_part).filter(|_| !heading.holds(LABELS)))
    }
}

/// A term comes before any whose heading is part of its own: `index tenor` before `index`.
const TERMS: &[Term] = &[
    Term { name: "currency", headings: "currency ccy", check: checks::currency, instead: "a run has one currency" },
    Term {
        name: "float_day_count",
        headings: "floatdaycount floatingdaycount floatlegdaycount floatinglegdaycount indexdaycount floatdcc \
            floatingdcc floatbasis floatingbasis",
        check: checks::float_day_count,
        instead: "floating interest is ACT/360",
    },
    Term {
        name: "leg_day_count",
        headings: "daycount dcc",
        check: checks::leg_day_count,
        instead: "fixed interest follows `day_count`, and floating interest is ACT/360",
    },
    Term {
        name: "index_tenor",
        headings: "indextenor floattenor floatingtenor ratetenor resettenor fixingtenor designatedmaturity \
            indexterm",
        check: checks::float_period,
        instead: "the floating rate and its period are those of the conventions, {conventions}",
    },
    Term {
        name: "exercise_dates",
        headings: "exercisedates exerciseschedule exercisefrequency exercisefreq",
        check: date_checks::exercise_dates,
        instead: "an option is exercised at `start`, and a Bermudan at the start of any fixed period",
    },
    Term {
        name: "float_frequency",
        headings: "floatfreq floatfrequency floatingfreq floatingfrequency floatlegfreq floatlegfrequency \
            floatinglegfreq floatinglegfrequency floatpayfreq floatpaymentfrequency floatingpaymentfrequency \
            floatperiod resetfreq resetfrequency resetperiod fixingfreq fixingfrequency indexfreq \
            indexfrequency",
        check: checks::float_period,
        instead: "the floating rate and its period are those of the conventions, {conventions}",
    },
    Term {
        name: "compounding",
        headings: "compounding compounded compound",
        check: checks::compounding,
        instead: "an overnight rate is compounded over its period, and other interest is simple",
    },
    Term {
        name: "leg_frequency",
        headings: "freq frequency",
        check: checks::leg_frequency,
        instead: "fixed interest follows `frequency`, and floating interest the conventions, {conventions}",
    },
    Term {
        name: "fixing_lag",
        headings: "fixinglag resetlag indexlag fixlag fixingdays resetdays fixingoffset resetoffset \
            fixingdateoffset",
        check: checks::fixing_lag,
        instead: "Euribor fixes two business days before its period, and other rates have no lag",
    },
    Term {
        name: "pay_lag",
        headings: "=lag =delay paylag paymentlag pmtlag paydelay paymentdelay payoffset paymentoffset \
            paymentdaysoffset paymentdateoffset paymentdays paydays delaydays",
        check: checks::absent,
        instead: "interest is paid at the end of its period, with no lag",
    },
    Term {
        name: "lookback",
        headings: "lookback lockout observationshift obsshift observationlag ratecutoff cutoffdays",
        check: checks::absent_if_floating,
        instead: "an overnight rate is compounded with no lookback, shift or lockout",
    },
    Term {
        name: "averaging",
        headings: "averaging averaged isaverage",
        check: checks::averaging,
        instead: "no rate is averaged",
    },
    Term {
        name: "payment_timing",
        headings: "paymenttiming paytiming payrelativeto paymentrelativeto",
        check: checks::payment_timing,
        instead: "interest is paid at the end of its period",
    },
    Term {
        name: "arrears",
        headings: "arrears arrear inarrears isinarrears",
        check: checks::arrears,
        instead: "a term rate fixes before its period",
    },
    Term {
        name: "fixing_timing",
        headings: "=reset =fixing resettype fixingtype resettiming fixingtiming resetrelativeto fixingrelativeto \
            resetposition",
        check: checks::fixing_timing,
        instead: "a term rate fixes before its period, and an overnight rate during it",
    },
    Term {
        name: "gearing",
        headings: "gearing leverage multiplier participation indexfactor ratefactor",
        check: checks::gearing,
        instead: "the floating rate is paid once, with no gearing",
    },
    Term {
        name: "factor",
        headings: "=factor =quantity =qty =units =lots =contracts poolfactor bondfactor notionalfactor \
            currentfactor indexratio",
        check: checks::factor,
        instead: "the size of a trade is its `notional`",
    },
    Term {
        name: "inflation",
        headings: "inflation cpi indexlinked linker indexation",
        check: checks::absent,
        instead: "no payment is linked to inflation",
    },
    Term {
        name: "index",
        headings: "=floatingrate =floatrate =floating =float =underlyingrate =floatleg =floatingleg =referenzzins \
            =referenzzinssatz =tauxvariable index indices indice benchmark referencerate refrate rateoption \
            floatingrateoption floatref floatingreference floatreference ibor",
        check: checks::index,
        instead: "the floating rate is that of the conventions, {conventions}",
    },
    Term {
        name: "projection_curve",
        headings: "projectioncurve forwardcurve forecastcurve fwdcurve forwardingcurve",
        check: checks::projection_curve,
        instead: "the floating rate is that of the conventions, {conventions}",
    },
    Term {
        name: "cash_settled",
        headings: "cashsettled cashsettle iscashsettled",
        check: checks::cash_settled,
        instead: "an option is settled physically",
    },
    Term {
        name: "settlement",
        headings: "=settlement =settle =delivery =cashphysical =physicalcash settlementtype settlementmethod \
            settlementstyle settlementmode settletype settlemethod deliverytype deliverymethod \
            cashsettlement optionsettlement swaptionsettlement exercisesettlement",
        check: checks::settlement,
        instead: "an option is settled physically",
    },
    Term {
        name: "premium_date",
        headings: "premiumdate premiumpaydate premiumpaymentdate premiumsettlementdate premdate",
        check: checks::unused,
        instead: "",
    },
    Term {
        name: "premium_detail",
        headings: "feedate feepaydate feepaymentdate upfrontdate premiumtype feetype",
        check: checks::unused,
        instead: "",
    },
    Term {
        name: "premium",
        headings: "premium premiums prem",
        check: checks::premium,
        instead: "a value holds no premium that is still to be paid",
    },
    Term {
        name: "fee",
        headings: "fee fees upfront additionalpayment otherpayment",
        check: checks::absent,
        instead: "a value holds no fee or upfront payment",
    },
    Term {
        name: "amortisation",
        headings: "=repayment amortisation amortization amortising amortizing amortised amortized amort accreting \
            accretion sinking sinkable notionalschedule notionalstep notionalsteps notionaltype \
            notionalprofile principalschedule repaymenttype repaymentschedule redemptiontype",
        check: checks::constant,
        instead: "the notional is constant",
    },
    Term {
        name: "steps",
        headings: "=step =steps stepup stepdown rateschedule couponschedule strikeschedule spreadschedule ratestep \
            couponstep",
        check: checks::constant,
        instead: "rates, strikes and spreads are constant",
    },
    Term {
        name: "notional_exchange",
        headings: "notionalexchange principalexchange exchangenotional exchangeprincipal exchangeofprincipal \
            initialexchange finalexchange fxreset",
        check: checks::absent_if_floating,
        instead: "a swap exchanges no notional",
    },
    Term {
        name: "other_notional",
        headings: "=outstanding =notional2 =currentface currentnotional outstandingnotional remainingnotional \
            finalnotional endnotional paynotional receivenotional recnotional floatnotional floatingnotional \
            fixednotional legnotional",
        check: checks::notional,
        instead: "a trade has one constant `notional`",
    },
    Term {
        name: "redemption",
        headings: "=redemption redemptionprice redemptionvalue redemptionamount",
        check: checks::redemption,
        instead: "a bond is redeemed at par",
    },
    Term {
        name: "cap_rate",
        headings: "=cap caprate capstrike caplevel couponcap ratecap capped maxrate maximumrate upperstrike",
        check: checks::cap_rate,
        instead: "a coupon has no cap: book the cap as a trade of its own",
    },
    Term {
        name: "floor_rate",
        headings: "=floor floorrate floorstrike floorlevel couponfloor ratefloor floored zerofloor minrate \
            minimumrate lowerstrike",
        check: checks::floor_rate,
        instead: "a coupon has no floor: book the floor as a trade of its own",
    },
    Term {
        name: "payoff",
        headings: "=strike2 collar barrier knockin knockout digital rebate cms rangeaccrual",
        check: checks::absent,
        instead: "the payoff is that of the trade's `type` alone",
    },
    Term {
        name: "first_caplet_left_out",
        headings: "excludefirst skipfirst omitfirst",
        check: checks::first_caplet_left_out,
        instead: "the first caplet follows the column `first_caplet`",
    },
    Term {
        name: "call",
        headings: "=call =put =break callable calldate calldates callschedule callprice nextcall firstcall puttable \
            putable putdate putschedule putprice cancellable cancelable cancellationdate canceldate \
            breakdate breakdates breakclause earlytermination extendible extendable convertible",
        check: checks::call,
        instead: "a trade runs to its `end`, with no right to end it sooner or later",
    },
    Term {
        name: "exercise_style",
        headings: "=exercise =style exercisestyle exercisetype optionstyle",
        check: checks::exercise_style,
        instead: "exercise follows the trade's `type`",
    },
    Term {
        name: "expiry",
        headings: "expiry expiration exercisedate",
        check: date_checks::expiry,
        instead: "an option expires at `start`, or `notice` business days before it",
    },
    Term {
        name: "first_coupon",
        headings: "firstcoupondate firstcpndate firstcoupon firstpaymentdate firstpaydate firstregular \
            frontstubdate",
        check: date_checks::first_coupon,
        instead: "periods follow from `start`, `end`, `frequency` and `stub`",
    },
    Term {
        name: "coupon_date",
        headings: "nextcoupondate lastcoupondate penultimate lastregular stubdate backstubdate rolldate",
        check: date_checks::coupon_date,
        instead: "periods follow from `start`, `end`, `frequency` and `stub`",
    },
    Term {
        name: "stub_rate",
        headings: "stubrate",
        check: checks::absent,
        instead: "a stub pays the floating rate of its own period",
    },
    Term {
        name: "roll_convention",
        headings: "rollconvention rollconv rollday rollrule businessdayconvention bdc",
        check: date_checks::roll_convention,
        instead: "dates follow from `start`, `end`, `roll` and `end_of_month`",
    },
    Term {
        name: "calendar",
        headings: "=holidays calendar calendars businesscenter businesscenters businesscentre businesscentres \
            holidaycenters holidaycentres",
        check: date_checks::calendar,
        instead: "the calendar is that of the conventions, {conventions}",
    },
    Term {
        name: "ex_coupon",
        headings: "exdividenddays exdivdays excoupondays excouponperiod",
        check: checks::absent,
        instead: "a bond never trades ex coupon",
    },
    Term {
        name: "direction",
        headings: "=direction =bs =ls =sign =way =boughtsold =payerreceiver =optiontype =callput =putcall =capfloor \
            tradedirection dealdirection",
        check: checks::direction,
        instead: "the direction follows `position` and `side`",
    },
    Term {
        name: "structure",
        headings: "=product =instrument =producttype =tradetype =structure =payoff subtype coupontype cpntype \
            ratetype interesttype swaptype bondtype legtype instrumenttype securitytype payofftype",
        check: checks::structure,
        instead: "the payoff is that of the trade's `type` alone",
    },
    Term {
        name: "status",
        headings: "=state status tradestate dealstate lifecycle",
        check: checks::status,
        instead: "every row is valued as a live trade",
    },
    Term {
        name: "live",
        headings: "=active =live =isactive =islive =alive",
        check: checks::live,
        instead: "every row is valued as a live trade",
    },
    Term {
        name: "ended",
        headings: "cancelled canceled terminated deleted exercised novated unwound",
        check: checks::absent,
        instead: "every row is valued as a live trade",
    },
];
