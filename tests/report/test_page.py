"""The report in headless Chromium. The variable RATEFAN names the binary, and `chromium` must be on the path."""

import json
import os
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


@pytest.fixture
def page(nights: list[dict]) -> Iterator[Page]:
    """Afterwards, it must have had no error, opened no dialog, and asked for nothing but itself."""
    faults, address = [], Path(nights[-1]["report"]).as_uri()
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
