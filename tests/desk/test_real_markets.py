"""Five currencies from real quotes, and every real cap and swaption booked as a trade."""

import math
from collections import defaultdict
from pathlib import Path

import pytest
import QuantLib as ql
from runs import Row, Run, read_csv, real_data, write_csv

DATES = ["2016-02-05", "2025-02-10"]
OVERNIGHT = {
    "2016-02-05": {
        "EUR": "EUR-EONIA",
        "USD": "USD-FEDFUNDS",
        "GBP": "GBP-SONIA",
        "CHF": "CHF-SARON",
        "JPY": "JPY-TONA",
    },
    "2025-02-10": {"EUR": "EUR-ESTR", "USD": "USD-SOFR", "GBP": "GBP-SONIA", "CHF": "CHF-SARON", "JPY": "JPY-TONA"},
}


def months(tenor: str) -> float:
    count, unit = tenor[:-1].rpartition("Y")[2], tenor[-1]
    years = int(tenor[:-1].rpartition("Y")[0] or 0)
    return 12 * years + int(count) * {"D": 1 / 30, "W": 1 / 4, "M": 1, "Y": 12}[unit]


def split(day: str, quotes: list[Row]) -> dict[str, list[Row]]:
    """The rows of each curve's file. A term index takes its own swaps if it has any, and else its basis swaps."""

    def index(currency: str, tenor: str) -> str:
        family = "EURIBOR" if currency == "EUR" else "LIBOR"
        return OVERNIGHT[day][currency] if tenor == "1D" else f"{currency}-{family}-{tenor}"

    curves: dict[str, list[Row]] = defaultdict(list)
    for quote in quotes:
        kind, currency, tenor, detail = (
            quote["instrument"],
            quote["currency"],
            quote["tenor"],
            quote["detail"].split("/"),
        )
        row = {"tenor": tenor, "quote": quote["quote"]}
        if kind == "IR_SWAP" and (day, currency, detail[0]) != ("2025-02-10", "USD", "2D") and tenor != "2D":
            curves[index(currency, detail[-1])].append(row | {"instrument": "swap"})
        elif kind == "OI_FUTURE" and tenor[5:] in ("03", "06", "09", "12"):
            curves["USD-SOFR"].append(row | {"instrument": "future"})
        elif kind == "MM_FUTURE" and tenor[5:] in ("03", "06", "09", "12"):
            curves["EUR-EURIBOR-3M"].append(row | {"instrument": "future"})
        elif kind == "FRA" and tenor == "6M" and months(detail[0]) <= 12:
            curves[index(currency, "6M")].append(row | {"instrument": "FRA", "start": detail[0]})
        elif kind == "MM" and tenor == "6M":
            curves[index(currency, "6M")].append(row | {"instrument": "deposit"})
        elif kind == "FXFWD" and currency == "EUR/USD" and tenor in ("1M", "3M", "6M", "9M"):
            curves["EUR-IN-USD"].append(row | {"instrument": "FX swap"})
    with_swaps = {name for name, rows in curves.items() if any(row["instrument"] == "swap" for row in rows)}
    for quote in quotes:
        kind, currency, tenor, detail = (
            quote["instrument"],
            quote["currency"],
            quote["tenor"],
            quote["detail"].split("/"),
        )
        row = {"tenor": tenor, "quote": quote["quote"]}
        if kind == "BASIS_SWAP" and 24 <= months(tenor) <= 360:
            flat, spread = ("USD-SOFR", "USD-FEDFUNDS") if len(detail) > 2 else (index(currency, one) for one in detail)
            own, other = (spread, flat) if flat in with_swaps else (flat, spread)
            if own not in with_swaps:
                curves[own].append(row | {"instrument": "basis swap", "against": other, "spread_on": spread})
        elif kind == "CC_BASIS_SWAP" and currency.startswith("USD/") and months(tenor) <= 360:
            legs = {"index": index(currency[4:], detail[1]), "against": index("USD", detail[0])}
            curves[f"{currency[4:]}-IN-USD"].append(row | legs | {"instrument": "cross-currency swap"})
    return curves


@pytest.mark.parametrize("day", DATES)
def test_five_currencies_return_every_quote(tmp_path: Path, day: str) -> None:
    quotes = read_csv(real_data(f"markets/five_currencies_{day}.csv"))
    spots = [quote for quote in quotes if quote["instrument"] == "FX" and quote["currency"].startswith("EUR")]
    write_csv(tmp_path / "fx.csv", ({"pair": spot["currency"], "rate": spot["quote"]} for spot in spots))
    text, curves = f'as_of = {day}\ncurrency = "EUR"\nmarket.fx = "fx.csv"\n', split(day, quotes)
    for name, rows in curves.items():
        write_csv(tmp_path / f"{name}.csv", rows)
        text += (
            f'[market.{name}]\ncurve = {{ file = "{name}.csv", kind = "par", unit = "decimal", fx_swaps = "points" }}\n'
        )
        text += 'futures_vol = "90bp"\n' * ("-IN-" not in name)
    run = Run(tmp_path, text)
    used = [row for row in run.table("curve_quotes") if row["used"]]
    assert {row["curve"] for row in used} == set(curves) and len(used) > 0.97 * sum(map(len, curves.values()))
    assert max(abs(row["returned"] - row["quote"]) for row in used) < 1e-8
    assert {row["currency"] for row in run.table("curves")} == set(OVERNIGHT[day])
    print(
        day,
        len(curves),
        "curves,",
        len(used),
        "quotes, at most",
        max(abs(r["returned"] - r["quote"]) for r in used),
        run.warnings(),
    )


def bachelier(gain: float, deviation: float) -> float:
    d = gain / deviation
    return deviation * (d * math.erfc(-d / math.sqrt(2)) / 2 + math.exp(-d * d / 2) / math.sqrt(2 * math.pi))


def run_file(market: str, conventions: str, discount: str, vols: str) -> str:
    def file(name: str) -> str:
        return f'file = "{real_data(f"quotes/{market}_{name}.csv")}", unit = "decimal"'

    text = f'as_of = {market[-10:]}\nconventions = "{conventions}"\nportfolio = "trades.csv"\n[market]\n'
    text += f'curve = {{ {file("curve")}, kind = "par" }}\n'
    text += f'discount = {{ {file(discount)}, kind = "par" }}\n' if discount else ""
    return text + f'{"caps" if vols == "caps" else "swaptions"} = {{ {file(vols)}, quote = "normal" }}\n'


EUR_2016, EUR_2025 = (
    ("eur_2016-02-05", "EUR-EURIBOR-6M", "curve_eonia"),
    ("eur_2025-02-10", "EUR-EURIBOR-6M", "curve_estr"),
)
USD_2024 = ("usd_sofr_2024-03-19", "USD-SOFR", "")


def flows_by_trade(run: Run) -> dict[str, list[Row]]:
    flows = defaultdict(list)
    for row in run.table("cashflows"):
        flows[row["trade_id"]].append(row)
    return flows


def fixing_day(conventions: str, day: object) -> int:
    calendar = ql.TARGET() if conventions.startswith("EUR") else ql.UnitedStates(ql.UnitedStates.SOFR)
    return int(calendar.advance(ql.Date(str(day), "%Y-%m-%d"), -2, ql.Days).to_date().toordinal())


@pytest.mark.parametrize(("market", "name"), [(EUR_2016, "swaptions"), (USD_2024, "swaptions"), (EUR_2025, "cube")])
def test_every_quoted_swaption_returns_its_vol(tmp_path: Path, market: tuple[str, str, str], name: str) -> None:
    """Forwards and annuities come from the cash flows of the swaps, and Bachelier's formula from here."""
    reach = max(
        months(row["tenor"])
        for curve in ("curve", market[2])
        if curve
        for row in read_csv(real_data(f"quotes/{market[0]}_{curve}.csv"))
    )
    trades = {}
    for number, quote in enumerate(read_csv(real_data(f"quotes/{market[0]}_{name}.csv"))):
        start, end = months(quote["expiry"]), months(quote["expiry"]) + months(quote["tenor"])
        if end <= reach and start >= 1:
            trades[str(number)] = quote, {"id": number, "notional": 1, "start": f"{start:.0f}M", "end": f"{end:.0f}M"}
    write_csv(
        tmp_path / "trades.csv",
        (row | {"type": "swap", "side": "payer", "strike": "atm"} for _, row in trades.values()),
    )
    text = run_file(*market, name)
    swaps, options, expected = flows_by_trade(Run(tmp_path, text, "swaps")), [], {}
    for key, (quote, row) in trades.items():
        fixed, offset = [flow for flow in swaps[key] if flow["leg"] == 1], float(quote.get("offset_bp", 0)) / 1e4
        annuity, forward = sum(-flow["pv"] / flow["rate"] for flow in fixed), fixed[0]["rate"]
        root_time = math.sqrt((fixing_day(market[1], fixed[0]["start"]) - fixed[0]["as_of"].toordinal()) / 365)
        expected[key] = [
            annuity * bachelier(-abs(offset), (float(quote["vol"]) + miss) * root_time) for miss in (-1e-6, 1e-6)
        ]
        options.append(
            row
            | {
                "type": "swaption",
                "side": "payer" if offset > 0 else "receiver",
                "strike": f"{100 * (forward + offset):.14f}%",
            }
        )
    write_csv(tmp_path / "trades.csv", options)
    values = Run(tmp_path, text).values()
    assert len(values) > 100
    assert [trades[key][0] for key, (low, high) in expected.items() if not low <= values[key] <= high + 1e-300] == []


@pytest.mark.parametrize("market", [EUR_2016, USD_2024])
def test_every_quoted_cap_returns_its_vol_or_is_listed(tmp_path: Path, market: tuple[str, str, str]) -> None:
    quotes, is_term = read_csv(real_data(f"quotes/{market[0]}_caps.csv")), market[1] != "USD-SOFR"
    rows = [{"id": "swap", "type": "swap", "side": "payer", "end": "20Y", "strike": "1%", "frequency": "3M"}]
    for number, quote in enumerate(quotes):
        row = {
            "end": quote["maturity"],
            "strike": f"{100 * float(quote['strike']):.6f}%",
            "first_caplet": str(not is_term),
        }
        rows += [row | {"id": f"{kind}{number}", "type": kind} for kind in ("cap", "floor")]
    write_csv(tmp_path / "trades.csv", (row | {"notional": 1, "start": "0D"} for row in rows))
    run = Run(tmp_path, run_file(*market, "caps"))
    periods, values = [flow for flow in flows_by_trade(run)["swap"] if flow["leg"] == 2], run.values()

    def variance_time(flow: Row) -> float:
        today, start, end = (flow[key].toordinal() for key in ("as_of", "start", "end"))
        return float((fixing_day(market[1], flow["start"]) if is_term else start + (end - start) / 3) - today) / 365

    times, missed = [variance_time(flow) for flow in periods], set()
    for number, quote in enumerate(quotes):
        strike, count = float(quote["strike"]), int(months(quote["maturity"])) // (6 if is_term else 3)
        caplets = list(zip(periods, times, strict=True))[is_term:count]
        kind, sign = ("cap", 1) if strike > caplets[-1][0]["rate"] else ("floor", -1)
        low, high = (
            sum(
                f["pv"]
                / f["rate"]
                * bachelier(sign * (f["rate"] - strike), (float(quote["vol"]) + miss) * math.sqrt(t))
                for f, t in caplets
            )
            for miss in (-1e-6, 1e-6)
        )
        if not low * (1 - 1e-12) <= values[f"{kind}{number}"] <= high * (1 + 1e-12):
            missed.add((months(quote["maturity"]) / 12, strike))
    listed = {(row["tenor_years"], row["strike"]) for row in run.table("arbitrage") if row["kind"] == "calendar"}
    assert missed == listed and len(listed) < 0.05 * len(quotes)
    print(market[0], len(quotes), "caps,", len(listed), "left out;", run.warnings())
