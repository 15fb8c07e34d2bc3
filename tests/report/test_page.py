"""The report in headless Chromium. The variable RATEFAN names the binary, and `chromium` must be on the path."""

import functools
import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Locator, Page, expect, sync_playwright

PROJECT = Path(__file__).parents[2]
MARKUP = "</template></script><img src=x onerror=alert(1)>&amp;"
BOOKS = [MARKUP, *(f"desk {number}" for number in range(1, 30))]
RUN = f"""portfolio = "trades.csv"
market.history = {{ file = "{PROJECT}/examples/eur-book/history.csv", kind = "zero", unit = "percent" }}
sensitivities = {{}}
risk = [{{ horizon = "10D", scenarios = 1000, window = 500 }}]
stress = [{{ name = "{MARKUP}", parallel = "100bp" }}]
exposure = [{{ scenarios = 200, step = "1Y", horizon = "5Y", window = 500 }}]
"""


@pytest.fixture(scope="module")
def nights(tmp_path_factory: pytest.TempPathFactory) -> list[dict]:
    """What `--json` printed on each of three nights."""
    folder, printed = tmp_path_factory.mktemp("report"), []
    rows = (
        f"T{i},{book},{book},swap,{['receiver', 'payer'][i % 2]},1e{5 + i % 5},2014-01-15,{2016 + i % 25}-01-15,2%\n"
        for i, book in enumerate(BOOKS)
    )
    (folder / "trades.csv").write_text("id,book,counterparty,type,side,notional,start,end,strike\n" + "".join(rows))
    for day in (16, 17, 18):
        explain = f'explain.previous = "{day - 1}.toml"' if printed else ""
        (folder / f"{day}.toml").write_text(f"as_of = 2013-04-{day}\n{RUN}{explain}")
        line = [PROJECT / os.environ["RATEFAN"], "run", folder / f"{day}.toml", "--out", folder / "out", "--json"]
        printed.append(json.loads(subprocess.run(line, check=True, stdout=subprocess.PIPE).stdout))
    return printed


@pytest.fixture(scope="module")
def bad_night(tmp_path_factory: pytest.TempPathFactory) -> dict:
    """The last night of the example `morning`, with markup in the names of an attribute, a node and a hierarchy."""
    folder = tmp_path_factory.mktemp("morning") / "example"
    shutil.copytree(PROJECT / "examples/morning", folder)
    names = {"Rates": MARKUP, "desk": f"desk{MARKUP}", "org =": f'"org{MARKUP}" =', "S7,": f"S7{MARKUP},"}
    for file in folder.glob("**/*.*"):
        text = functools.reduce(lambda text, name: text.replace(*name), names.items(), file.read_text())
        # Outside quotes, the markup's semicolon would pass for the separator.
        file.write_text(re.sub(r"[^,\n]*;", r'"\g<0>"', text) if file.suffix == ".csv" else text)
    for day in (13, 14):
        line = [PROJECT / os.environ["RATEFAN"], "run", "night.toml", "--as-of", f"2025-02-{day}", "--json", "--out"]
        printed = subprocess.run([*line, folder / "out"], cwd=folder, check=True, stdout=subprocess.PIPE).stdout
    return json.loads(printed)


@pytest.fixture
def page(nights: list[dict]) -> Iterator[Page]:
    yield from opened(nights[-1])


@pytest.fixture
def morning(bad_night: dict) -> Iterator[Page]:
    yield from opened(bad_night)


def opened(night: dict) -> Iterator[Page]:
    """Afterwards, it must have had no error, opened no dialog, and asked for nothing but itself."""
    faults, address = [], Path(night["report"]).as_uri()
    chromium = shutil.which("chromium") or pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: request.url == address or faults.append(request.url))
        page.goto(address)
        yield page
    assert faults == []


def long_table(page: Page) -> Locator:
    return page.locator(".table", has=page.locator("input")).filter(has_text="desk 7").first


def test_a_column_sorts_by_number_both_ways_and_the_total_stays_last(page: Page) -> None:
    table = long_table(page)
    place = table.locator("th").evaluate_all("all => all.findIndex(one => !one.classList.contains('left'))")
    for descending in (False, True):
        table.locator("th button").nth(place).click()
        cells = table.locator(f"tbody tr:not(:has(.total)) td:nth-child({place + 1})").all_text_contents()
        figures = [float(cell.replace(",", "")) for cell in cells]
        assert len(figures) == len(BOOKS) and min(figures) < -1000 < 1000 < max(figures)
        assert figures == sorted(figures, reverse=descending)
        expect(table.locator("tbody tr").last).to_contain_text("ALL")


def test_a_filter_keeps_the_rows_with_all_its_words(page: Page) -> None:
    table = long_table(page)
    for words, count in [("ONERROR img", 1), ("desk", len(BOOKS) - 1), ("nothing", 0), ("", len(BOOKS) + 1)]:
        table.locator("input").fill(words)
        expect(table.locator("tbody tr:visible")).to_have_count(count)


def test_markup_in_names_stays_text(page: Page) -> None:
    assert page.locator("img").count() == 0 and page.locator("script").count() == 1
    expect(long_table(page).get_by_text(MARKUP, exact=True)).to_have_count(1)
    expect(page.locator(".cards")).to_contain_text(MARKUP)


def test_every_chart_shows_figures_under_the_pointer(page: Page) -> None:
    charts = page.locator(".plot svg:visible").all()
    assert len(charts) > 10
    for chart in charts:
        page.mouse.move(0, 0)
        expect(page.locator("#tip")).to_be_hidden()
        chart.hover()
        assert any(letter.isdigit() for letter in page.locator("#tip:visible").inner_text())


def test_it_opens_with_the_change_since_the_night_before(page: Page, nights: list[dict]) -> None:
    before, today = (next(row["var"] for row in night["var"] if row["book"] == "ALL") for night in nights[1:])
    card = page.locator(".card", has=page.locator(".label", has_text="VaR")).first
    expect(card.locator(".figure")).to_have_text(f"{round(today):,}")
    expect(card.locator(".change")).to_contain_text(f"{abs(round(today - before)):,}")


def test_a_phone_needs_no_scrolling_sideways_and_print_has_no_controls(page: Page) -> None:
    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.emulate_media(media="print")
    expect(page.locator("input:visible")).to_have_count(0)


def tree(page: Page, title: str) -> Locator:
    return page.locator(".tree", has=page.locator("> h4", has_text=title))


def labels(tree: Locator) -> list[str]:
    return tree.locator(".line:not(.head) .name:visible").all_inner_texts()


def test_a_bad_morning_opens_on_its_failed_control_its_exceptions_and_its_breaches(morning: Page) -> None:
    boxes = morning.locator("main > *")
    expect(boxes.nth(0)).to_contain_text("The control `notional` fails")
    assert boxes.nth(1).bounding_box()["y"] < 400
    expect(boxes.nth(1)).to_contain_text("ALL lost")
    expect(boxes.nth(1)).to_contain_text(f"Markets/{MARKUP}: DV01")
    assert morning.locator("img").count() == 0 and morning.locator("script").count() == 1


def test_the_tree_is_open_down_to_a_breach_and_unfolds_to_a_book(morning: Page, bad_night: dict) -> None:
    org = tree(morning, f"By org{MARKUP}")
    assert labels(org) == ["ALL", "Markets", MARKUP, "Bonds", "Treasury"]
    org.locator("summary", has_text=MARKUP).click()
    assert labels(org)[3:6] == ["eur-long-end", "usd-flow", "eur-flow"]
    var = next(row["var"] for row in bad_night["node_var"] if row["node"] == "usd-flow")
    expect(org.locator("div.line", has_text="usd-flow").locator("span").nth(1)).to_have_text(f"{round(var):,}")
    org.locator("summary").first.press("Enter")
    assert labels(org) == ["ALL"]


def test_a_worst_scenario_unfolds_into_its_factors_and_trades_also_on_a_phone(morning: Page) -> None:
    morning.set_viewport_size({"width": 380, "height": 800})
    worst = morning.locator("section", has_text="Worst scenarios").locator("details").first
    expect(worst.locator("summary")).to_contain_text("2025-02-13 to 2025-02-14: most on EUR-ESTR")
    expect(worst.locator("table:visible")).to_have_count(0)
    worst.locator("summary").click()
    expect(worst.locator("tr", has_text="EUR-ESTR 10Y")).to_contain_text("+20.0 bp")
    expect(worst.get_by_text(f"S7{MARKUP}", exact=True)).to_be_visible()
    assert morning.evaluate("document.documentElement.scrollWidth") <= 380
