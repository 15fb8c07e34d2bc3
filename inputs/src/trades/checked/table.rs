//! The terms, and their headings in booking systems.

use ratefan_tabular::table::Heading;

use super::entry::{Entry, Verdict};
use super::{checks, date_checks};

pub(in crate::trades) struct Term {
    pub(in crate::trades) name: &'static str,
    /// Headings are in lower case, each with its words run together. One after a `=` must be the whole heading; any
    /// other may be part of a longer one.
    headings: &'static str,
    pub(super) check: fn(&Entry<'_>) -> Verdict,
    /// This says what ratefan does, to complete "the trade has this, but".
    pub(super) instead: &'static str,
}

/// A heading with one of these words describes a term, and does not hold it.
const LABELS: &[&str] = &["id", "source", "comment", "comments", "note", "notes", "user", "by", "pv", "npv", "delta"];

impl Term {
    pub(in crate::trades) fn named(name: &str) -> &'static Term {
        TERMS.iter().find(|term| term.name == name).unwrap_or(&LABEL)
    }

    /// Finds the first term that has this as a whole heading, or else as a part.
    pub(in crate::trades) fn headed(heading: &Heading) -> Option<&'static Term> {
        let names = |term: &Term| term.headings.split_whitespace();
        let is_whole = |term: &&Term| names(term).any(|name| heading.is(&[name.trim_start_matches('=')]));
        let is_part = |term: &&Term| names(term).any(|name| heading.holds(&[name]));
        TERMS.iter().find(is_whole).or_else(|| TERMS.iter().find(is_part).filter(|_| !heading.holds(LABELS)))
    }
}

/// Such a column has a meaning in some types of trade, and may be a mere label in others.
const LABEL: Term = Term { name: "label", headings: "", check: checks::unused, instead: "" };

/// A term comes before any whose heading is part of its own: `index tenor` before `index`.
const TERMS: &[Term] = &[
    Term {
        name: "currency",
        headings: "currency ccy",
        check: checks::currency,
        instead: "its currency is that of its `index`, or of the column `currency`",
    },
    Term {
        name: "float_day_count",
        headings: "floatdaycount floatingdaycount floatlegdaycount floatinglegdaycount indexdaycount floatdcc \
            floatingdcc floatbasis floatingbasis",
        check: checks::float_day_count,
        instead: "floating interest has the day count of {index}: book the trade as legs",
    },
    Term {
        name: "leg_day_count",
        headings: "daycount dcc",
        check: checks::leg_day_count,
        instead: "fixed interest follows `day_count`, and floating interest {index}",
    },
    Term {
        name: "index_tenor",
        headings: "indextenor floattenor floatingtenor ratetenor resettenor fixingtenor designatedmaturity \
            indexterm",
        check: checks::float_period,
        instead: "the floating rate and its period are those of {index}: name another in the column `index`",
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
        instead: "the floating rate and its period are those of {index}: name another in the column `index`",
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
        instead: "fixed interest follows `frequency`, and floating interest {index}",
    },
    Term {
        name: "fixing_lag",
        headings: "fixinglag resetlag indexlag fixlag fixingdays resetdays fixingoffset resetoffset \
            fixingdateoffset",
        check: checks::fixing_lag,
        instead: "rates are fixed as {index} usually is: book the trade as legs, with `fixing_days`",
    },
    Term {
        name: "pay_lag",
        headings: "=lag =delay paylag paymentlag pmtlag paydelay paymentdelay payoffset paymentoffset \
            paymentdaysoffset paymentdateoffset paymentdays paydays delaydays",
        check: checks::pay_lag,
        instead: "its payment lag is that of {index}, or of the column `pay_lag`",
    },
    Term {
        name: "lookback",
        headings: "lookback lockout observationshift obsshift observationlag ratecutoff cutoffdays",
        check: checks::absent_if_floating,
        instead: "an overnight rate is compounded with no lookback, shift or lockout, unless it is booked as a leg with `lookback`, `observation_shift` or `lockout`",
    },
    Term {
        name: "averaging",
        headings: "averaging averaged isaverage",
        check: checks::averaging,
        instead: "only a leg with `compounding` set to `average` is averaged",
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
        instead: "only a leg has a `gearing`",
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
        instead: "the floating rate is that of {index}: head this column `index` to have it read",
    },
    Term {
        name: "projection_curve",
        headings: "projectioncurve forwardcurve forecastcurve fwdcurve forwardingcurve",
        check: checks::projection_curve,
        instead: "the floating rate is that of {index}",
    },
    Term {
        name: "cash_settled",
        headings: "cashsettled cashsettle iscashsettled",
        check: checks::cash_settled,
        instead: "an option is settled as the column `settlement` says, and else physically",
    },
    Term {
        name: "settlement",
        headings: "=settlement =settle =delivery =cashphysical =physicalcash settlementtype settlementmethod \
            settlementstyle settlementmode settletype settlemethod deliverytype deliverymethod \
            cashsettlement optionsettlement swaptionsettlement exercisesettlement",
        check: checks::settlement,
        instead: "an option is settled as the column `settlement` says, and else physically",
    },
    Term {
        name: "premium_detail",
        headings: "premdate feedate feepaydate feepaymentdate upfrontdate premiumtype feetype",
        check: checks::unused,
        instead: "",
    },
    Term {
        name: "premium",
        headings: "premium premiums prem",
        check: checks::absent,
        instead: "only the column `premium` is read, with `premium_date`",
    },
    Term {
        name: "fee",
        headings: "fee fees upfront additionalpayment otherpayment",
        check: checks::absent,
        instead: "only the column `fee` is read, with `fee_date`",
    },
    Term {
        name: "amortisation",
        headings: "=repayment amortisation amortization amortising amortizing amortised amortized amort accreting \
            accretion sinking sinkable notionalschedule notionalstep notionalsteps notionaltype \
            notionalprofile principalschedule repaymenttype repaymentschedule redemptiontype",
        check: checks::amortisation,
        instead: "the notional follows the columns `notional` and `amortisation`",
    },
    Term {
        name: "steps",
        headings: "=step =steps stepup stepdown rateschedule couponschedule strikeschedule spreadschedule ratestep \
            couponstep",
        check: checks::constant,
        instead: "only a leg has steps, which are listed in the cell of its rate or spread",
    },
    Term {
        name: "notional_exchange",
        headings: "notionalexchange principalexchange exchangenotional exchangeprincipal exchangeofprincipal \
            initialexchange finalexchange fxreset",
        check: checks::absent_if_floating,
        instead: "only a leg has a `notional_exchange`",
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
        instead: "only a leg, a note or a collar has a `cap`",
    },
    Term {
        name: "floor_rate",
        headings: "=floor floorrate floorstrike floorlevel couponfloor ratefloor floored zerofloor minrate \
            minimumrate lowerstrike",
        check: checks::floor_rate,
        instead: "only a leg, a note or a collar has a `floor`",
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
        instead: "only a callable_swap or a callable_bond can end early, on its `exercise_dates`",
    },
    Term {
        name: "exercise_style",
        headings: "=exercise =style exercisestyle exercisetype optionstyle",
        check: checks::exercise_style,
        instead: "exercise follows the trade's `type`, and is American only if `exercise_dates` holds a span, such as 2027-03-15..2029-03-15",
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
        instead: "only a leg has a `first_stub_rate`",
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
        instead: "the calendar is that of {index}",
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
